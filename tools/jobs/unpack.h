/* SPDX-License-Identifier: GPL-2.0 */
/* Reads a file, and decompresses it on the way if it begins with gzip's or zstd's magic number. */
#ifndef LAPCTL_UNPACK_H
#define LAPCTL_UNPACK_H

#include <stdio.h>

#include "core/base/types.h"

#define UNPACK_HEAD_BYTES	4
/*
 * A reader gives up after this many bytes without a job. That leaves room for a
 * spreadsheet's million empty rows, and still ends an endless input.
 */
#define GAP_BYTES_MAX		(32 << 20)

struct unpack {
	u8 head[UNPACK_HEAD_BYTES];	/* the first bytes to be read, then zeros */
	u64 bytes;			/* read so far */
	const char *method;		/* "gzip", "zstd", or NULL for a plain file */
	bool cut;			/* the compressed data has ended too soon */

	FILE *file;
	struct decoder *decoder;	/* NULL for a plain file */
	const u8 *next;
	size_t left;
};

/* Call unpack_close() even if this fails. Neither closes @file. */
int unpack_open(struct unpack *in, FILE *file);
void unpack_close(struct unpack *in);

/* Returns the number of bytes read, which is below @want only at the end of the file, or -1. */
long unpack_read(struct unpack *in, void *to, size_t want);

#endif
