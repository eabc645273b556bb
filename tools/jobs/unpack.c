// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>
#include <zlib.h>
#include <zstd.h>

#include "base/fail.h"
#include "unpack.h"

#define CHUNK_BYTES	65536
#define GZIP_WINDOW	(16 + MAX_WBITS)
/* 128 MiB, as for zstd(1). It bounds the memory that a file can ask for. */
#define ZSTD_WINDOW_LOG	27

struct decoder {
	z_stream gzip;
	ZSTD_DCtx *zstd;	/* NULL for gzip */
	bool complete;		/* between two members or frames */
	size_t at, end;		/* in ->packed */
	u8 packed[CHUNK_BYTES], plain[CHUNK_BYTES + UNPACK_HEAD_BYTES];
};

static long read_file(struct unpack *in, void *to, size_t want)
{
	size_t got = fread(to, 1, want, in->file);

	return got < want && ferror(in->file) ? fail_errno("cannot read") : (long)got;
}

/* Each of these two returns the number of bytes that it has put in ->plain, or -1. */
static long step_gzip(struct decoder *d)
{
	z_stream *z = &d->gzip;
	int ret;

	/* Tapes and dd pad a file with zeros. */
	while (d->complete && d->at < d->end && !d->packed[d->at])
		d->at++;
	if (d->complete && d->at == d->end)
		return 0;
	z->next_in = d->packed + d->at;
	z->avail_in = d->end - d->at;
	z->next_out = d->plain;
	z->avail_out = CHUNK_BYTES;
	ret = inflate(z, Z_NO_FLUSH);
	if (ret != Z_OK && ret != Z_STREAM_END && ret != Z_BUF_ERROR)
		return fail("cannot decompress it as gzip: %s", z->msg ?: zError(ret));
	d->at = d->end - z->avail_in;
	d->complete = ret == Z_STREAM_END;
	if (d->complete)
		inflateReset(z);
	return CHUNK_BYTES - z->avail_out;
}

static long step_zstd(struct decoder *d)
{
	ZSTD_inBuffer from = { d->packed, d->end, d->at };
	ZSTD_outBuffer to = { d->plain, CHUNK_BYTES, 0 };
	size_t ret;

	if (d->complete && d->at == d->end)
		return 0;
	ret = ZSTD_decompressStream(d->zstd, &to, &from);
	if (ZSTD_isError(ret))
		return fail("cannot decompress it as zstd: %s", ZSTD_getErrorName(ret));
	d->at = from.pos;
	d->complete = !ret;
	return (long)to.pos;
}

/* Leaves ->left at 0 only at the end. */
static int refill(struct unpack *in)
{
	struct decoder *d = in->decoder;
	long got, made, idle = 0;

	do {
		if (d->at == d->end) {
			got = read_file(in, d->packed, CHUNK_BYTES);
			if (got < 0)
				return -1;
			d->at = 0;
			d->end = got;
			idle += got;
		}
		if (idle > GAP_BYTES_MAX)
			return fail("%d MiB that decompress to nothing, which is the limit",
				    GAP_BYTES_MAX >> 20);
		made = d->zstd ? step_zstd(d) : step_gzip(d);
	} while (!made && d->end);
	if (made < 0)
		return -1;
	in->cut = !made && !d->complete;
	in->next = d->plain;
	in->left = made;
	return 0;
}

long unpack_read(struct unpack *in, void *to, size_t want)
{
	size_t done = 0, part;
	long got;

	while (done < want) {
		if (!in->left && in->decoder && refill(in))
			return -1;
		if (!in->left)
			break;
		part = lap_min(in->left, want - done);
		memcpy((u8 *)to + done, in->next, part);
		in->next += part;
		in->left -= part;
		done += part;
	}
	/* No more than is wanted, since a pipe from tcpdump may be slow to give it. */
	got = in->decoder || done == want ? 0 : read_file(in, (u8 *)to + done, want - done);
	if (got < 0)
		return -1;
	in->bytes += done + got;
	return (long)done + got;
}

/* pzstd begins with a frame that is to be skipped. */
static bool is_zstd(const u8 *head)
{
	return !memcmp(head, "\x28\xb5\x2f\xfd", 4) ||
	       (head[0] >> 4 == 5 && !memcmp(head + 1, "\x2a\x4d\x18", 3));
}

static int open_decoder(struct unpack *in)
{
	struct decoder *d = alloc_array(1, sizeof(*d));

	if (!d)
		return -1;
	in->decoder = d;
	d->end = in->left;
	memcpy(d->packed, in->head, d->end);
	in->method = is_zstd(in->head) ? "zstd" : "gzip";
	if (is_zstd(in->head)) {
		d->zstd = ZSTD_createDCtx();
		if (!d->zstd)
			return fail("out of memory");
		ZSTD_DCtx_setParameter(d->zstd, ZSTD_d_windowLogMax, ZSTD_WINDOW_LOG);
	} else if (inflateInit2(&d->gzip, GZIP_WINDOW) != Z_OK) {
		return fail("out of memory");
	}
	return 0;
}

/* Takes the head from what the decoder gives, and leaves it to be read again. */
static int peek(struct unpack *in)
{
	u8 *plain = in->decoder->plain;
	long got;

	memset(in->head, 0, sizeof(in->head));
	in->left = 0;
	got = unpack_read(in, in->head, sizeof(in->head));
	if (got < 0)
		return -1;
	memmove(plain + got, in->next, in->left);
	in->next = memcpy(plain, in->head, got);
	in->left += got;
	in->bytes = 0;
	return 0;
}

int unpack_open(struct unpack *in, FILE *file)
{
	long got;

	*in = (struct unpack){ .file = file, .next = in->head };
	got = read_file(in, in->head, sizeof(in->head));
	if (got < 0)
		return -1;
	in->left = got;
	if (!is_zstd(in->head) && memcmp(in->head, "\x1f\x8b\x08", 3))
		return 0;
	return open_decoder(in) ? -1 : peek(in);
}

void unpack_close(struct unpack *in)
{
	if (!in->decoder)
		return;
	inflateEnd(&in->decoder->gzip);
	ZSTD_freeDCtx(in->decoder->zstd);
	free(in->decoder);
}
