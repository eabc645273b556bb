/* SPDX-License-Identifier: GPL-2.0 */
/* A file's bytes, decompressed on the way if they begin as gzip or zstd do. */
#ifndef LAPCTL_UNPACK_H
#define LAPCTL_UNPACK_H

#include <stdio.h>

#include "core/base/types.h"

#define UNPACK_HEAD_BYTES	4
/*
 * No reader goes further than this without finding a job. That is room for a
 * spreadsheet's million empty rows, and an end to endless input.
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

/* The number of bytes read, which is below @want only at the end; or -1. */
long unpack_read(struct unpack *in, void *to, size_t want);

#endif
