// SPDX-License-Identifier: GPL-2.0
/* Decodes by hand, since iconv's modules are missing from small systems. */
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "base/utf8.h"
#include "lines.h"

#define CHUNK_BYTES	65536
/* A line, its CRs, a chunk that has grown in decoding, and a NUL. */
#define TEXT_BYTES	(LINE_BYTES_MAX + 2 + 2 * CHUNK_BYTES + 1)
#define REPLACEMENT	0xfffd
#define MAGIC(bytes)	bytes, sizeof(bytes) - 1

static const struct {
	const char *magic;
	size_t len;
	const char *advice;
} binary_formats[] = {
	{ MAGIC("\x1f\x8b"), "is compressed twice" },
	{ MAGIC("\x28\xb5\x2f\xfd"), "is compressed twice" },
	{ MAGIC("\3757zXZ"), "is compressed with xz: pipe it through xzcat and read '-'" },
	{ MAGIC("BZh"), "is compressed with bzip2: pipe it through bzcat and read '-'" },
	{ MAGIC("\4\"M\x18"), "is compressed with lz4: pipe it through lz4cat and read '-'" },
	{ MAGIC("PK\3\4"), "is a spreadsheet or a zip file: save it as CSV" },
	{ MAGIC("\xd0\xcf\x11\xe0"), "is a spreadsheet: save it as CSV" },
	{ MAGIC("\xd4\xc3\xb2\xa1"), NULL }, { MAGIC("\xa1\xb2\xc3\xd4"), NULL },
	{ MAGIC("\x4d\x3c\xb2\xa1"), NULL }, { MAGIC("\xa1\xb2\x3c\x4d"), NULL },
	{ MAGIC("\n\r\r\n"), NULL },
	{ }
};

static char *put_utf8(char *to, u32 code)
{
	int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);

	*to++ = (char)(more ? 0xff80 >> more | code >> 6 * more : code);
	while (more--)
		*to++ = (char)(0x80 | (code >> 6 * more & 0x3f));
	return to;
}

static u32 unit_at(const struct lines *in, size_t at)
{
	u32 i, unit = 0;

	for (i = 0; i < in->width; i++)
		unit = unit << 8 | in->raw[at + (in->big_endian ? i : in->width - 1 - i)];
	return unit;
}

/* Leaves in ->raw a character that the chunk has cut in two. */
static void decode_wide(struct lines *in)
{
	size_t at;
	u32 code;

	for (at = 0; at + in->width <= in->raw_count; at += in->width) {
		code = unit_at(in, at);
		if (in->width == 2 && code >> 10 == 0xd800 >> 10) {
			if (at + 4 > in->raw_count)
				break;
			if (unit_at(in, at + 2) >> 10 == 0xdc00 >> 10) {
				at += 2;
				code = 0x10000 + ((code & 0x3ff) << 10 | (unit_at(in, at) & 0x3ff));
			}
		}
		if (code > 0x10ffff || code >> 11 == 0xd800 >> 11)
			code = REPLACEMENT;
		in->end = put_utf8(in->end, code);
	}
	in->raw_count -= at;
	memmove(in->raw, in->raw + at, in->raw_count);
}

static int read_raw(struct lines *in)
{
	size_t want = CHUNK_BYTES - in->raw_count;
	long got = unpack_read(in->file, in->raw + in->raw_count, want);

	if (got < 0)
		return -1;
	in->raw_count += got;
	in->at_end = (size_t)got < want;
	if (in->file->cut)
		return fail("it is compressed with %s, and cut short", in->file->method);
	return 0;
}

static int decode(struct lines *in)
{
	if (in->width > 1) {
		decode_wide(in);
	} else {
		in->end = mempcpy(in->end, in->raw, in->raw_count);
		in->raw_count = 0;
	}
	*in->end = '\0';
	if (in->at_end && in->raw_count)
		return fail("the file ends in the middle of a UTF-%u character", 8 * in->width);
	return 0;
}

static int refill(struct lines *in)
{
	size_t left = in->end - in->next;

	in->next = memmove(in->text, in->next, left);
	in->end = in->text + left;
	return read_raw(in) ? -1 : decode(in);
}

/* By the byte-order mark or, without one, by where ASCII leaves its zeros. */
static void detect_encoding(struct lines *in)
{
	static const u32 widths[] = { 4, 4, 2, 2 };
	size_t i;
	u32 first;

	for (i = 0; i < 4 && in->raw_count >= 4; i++) {
		in->width = widths[i];
		in->big_endian = i & 1;
		first = unit_at(in, 0);
		if (first == 0xfeff || (first && first < 0x100))
			return;
	}
	in->width = 1;
}

static int refuse_binary(const struct lines *in)
{
	const char *advice;
	int i;

	if (!memchr(in->raw, 0, in->raw_count))
		return 0;
	for (i = 0; binary_formats[i].magic; i++) {
		if (memcmp(in->raw, binary_formats[i].magic, binary_formats[i].len))
			continue;
		advice = binary_formats[i].advice;
		return fail("this %s", advice ? advice :
			    "is a packet capture: convert it with 'lapctl import'");
	}
	return 0;
}

int lines_open(struct lines *in, struct unpack *file)
{
	*in = (struct lines){ .file = file };
	in->text = resize_array(NULL, TEXT_BYTES, 1);
	in->raw = alloc_array(CHUNK_BYTES, 1);
	if (!in->text || !in->raw || read_raw(in) || refuse_binary(in))
		return -1;
	in->next = in->text;
	in->end = in->text;
	detect_encoding(in);
	return decode(in);
}

void lines_close(struct lines *in)
{
	free(in->text);
	free(in->raw);
}

/* CR CR LF is what Windows makes of a program that writes CR LF itself. */
static size_t ending_length(const char *ending)
{
	if (*ending != '\r')
		return *ending == '\n';
	if (ending[1] == '\n')
		return 2;
	return ending[1] == '\r' && ending[2] == '\n' ? 3 : 1;
}

int lines_next(struct lines *in, char **line)
{
	size_t len, taken;

	in->number++;
	for (;;) {
		len = strcspn(in->next, "\r\n");
		if (len > LINE_BYTES_MAX)
			return fail("the line is longer than %d bytes, which is the limit",
				    LINE_BYTES_MAX);
		if (!in->next[len] && in->next + len < in->end)
			return fail("a NUL byte: this is not a text file");
		if (in->at_end || in->next + len + 2 < in->end)
			break;
		if (refill(in))
			return -1;
	}
	if (in->next == in->end)
		return 0;
	taken = len + ending_length(in->next + len);
	*line = in->next;
	in->next[len] = '\0';
	in->next += taken;
	in->bytes += taken;
	return 1;
}

bool lines_is_utf8(const char *line)
{
	int len;

	for (; *line; line += len) {
		len = utf8_length(line);
		if (!len)
			return false;
	}
	return true;
}

char *lines_copy_utf8(char *to, const char *line)
{
	/* Windows-1252 differs from Unicode only from 0x80 to 0x9f. */
	static const u16 high[32] = {
		0x20ac, 0xfffd, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021,
		0x02c6, 0x2030, 0x0160, 0x2039, 0x0152, 0xfffd, 0x017d, 0xfffd,
		0xfffd, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022, 0x2013, 0x2014,
		0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0xfffd, 0x017e, 0x0178,
	};
	int len;
	u8 c;

	while ((c = *line)) {
		len = utf8_length(line);
		if (!len)
			to = put_utf8(to, *line++ & 0x60 ? c : high[c - 0x80]);
		while (len--)
			*to++ = *line++;
	}
	*to = '\0';
	return to;
}
