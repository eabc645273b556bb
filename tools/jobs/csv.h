/* SPDX-License-Identifier: GPL-2.0 */
/* Splits a record into fields: unquoted, trimmed and in UTF-8. */
#ifndef LAPCTL_CSV_H
#define LAPCTL_CSV_H

#include "lines.h"

#define CSV_FIELDS_MAX	16384

struct csv {
	u32 wanted;		/* if set, what follows so many fields is not looked at */
	char *field[CSV_FIELDS_MAX];
	u32 count;		/* at least 1 */
	u32 filled;		/* up to the last field that is not empty */
	char text[3 * LINE_BYTES_MAX + 2];
};

/* Those to try on a header. Blanks come last: any line splits at them. */
#define CSV_DELIMITERS	",;\t| "

/*
 * A @delimiter of ' ' stands for any run of blanks. A quoted field that goes on
 * past @line takes further lines from @more; if that is NULL, it is an error.
 */
int csv_split(struct csv *csv, const char *line, char delimiter, struct lines *more);

/* Blanks include no-break and zero-width spaces, and stray byte-order marks. */
char *csv_skip_blanks(char *text);
char *csv_trim(char *text);

#endif
