/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Text as editors save it, a line at a time and in bounded memory: UTF-8,
 * UTF-16, UTF-32 or a code page, with LF, CRLF or CR.
 */
#ifndef LAPCTL_LINES_H
#define LAPCTL_LINES_H

#include "unpack.h"

#define LINE_BYTES_MAX	65536

struct lines {
	u64 number;		/* of the line last asked for, from 1 */
	u64 bytes;		/* handed out so far */

	struct unpack *file;
	char *text, *next, *end;
	u8 *raw;
	size_t raw_count;
	u32 width;		/* bytes in a code unit */
	bool big_endian, at_end;
};

/* Call lines_close() even if this fails. */
int lines_open(struct lines *in, struct unpack *file);
void lines_close(struct lines *in);

/* 1 with a line that lasts until the next call, 0 at the end, or -1. */
int lines_next(struct lines *in, char **line);

/*
 * Append @line as UTF-8 at @to, which has room for three times its length, and
 * return the new end. What is not UTF-8 is read as Windows-1252.
 */
char *lines_copy_utf8(char *to, const char *line);
bool lines_is_utf8(const char *line);

#endif
