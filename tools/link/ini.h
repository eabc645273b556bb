/* SPDX-License-Identifier: GPL-2.0 */
/*
 * This reads sections and keys from text as editors save it. inih would not do:
 * it cuts lines at 200 bytes unless it was built otherwise, reads no UTF-16,
 * and tells neither of an empty section nor, by default, of a key's line.
 */
#ifndef LAPCTL_INI_H
#define LAPCTL_INI_H

#include "jobs/lines.h"

#define INI_BYTES_MAX	(1 << 20)

struct ini {
	u32 line;		/* where the last entry, or the fault, begins */
	struct unpack file;
	struct lines lines;
	char *text;
};

/* An entry has no comments, outer blanks or quotes. It lasts until the next is read. */
struct ini_entry {
	char *section;		/* what stands between the brackets; NULL for a key */
	char *key;
	char *value;		/* NULL if there is no "=" */
};

/* Call ini_close() even if this fails. Neither closes @file. */
int ini_open(struct ini *in, FILE *file);
void ini_close(struct ini *in);
/* Returns 1 for an entry, 0 at the end of the file, or -1. */
int ini_next(struct ini *in, struct ini_entry *entry);

/* Returns @text without its outer blanks, and a pair of quotes around it. */
char *ini_unquote(char *text);

#endif
