// SPDX-License-Identifier: GPL-2.0
/* Offsets count from the start of a block, which has its type at 0 and its length at 4. */
#include "base/fail.h"
#include "savefile.h"

#define BYTE_ORDER_MAGIC	0x1a2b3c4d
#define BLOCK_BYTES_MIN		12
#define TRAILER_BYTES		4
#define TICKS_PER_S_MAX		(1ULL << 62)

enum {
	BLOCK_INTERFACE = 1,
	BLOCK_OLD_PACKET = 2,
	BLOCK_SIMPLE_PACKET = 3,
	BLOCK_PACKET = 6,
	BLOCK_SECTION = 0x0a0d0d0a,
};

enum { OPTION_END, OPTION_FLAGS = 2, OPTION_RESOLUTION = 9, OPTION_FCS = 13, OPTION_OFFSET = 14 };

bool pcapng_begins(const u8 *head)
{
	return be32_at(head) == BLOCK_SECTION;
}

static u32 body_end(const struct savefile *s)
{
	return savefile_u32(s, 4) - TRAILER_BYTES;
}

static int need(const struct savefile *s, u64 bytes)
{
	return bytes > body_end(s) ? fail("the file is damaged: a block is too short") : 0;
}

static u32 padded(u32 bytes)
{
	return (bytes + 3) & ~3U;
}

/* Where the value of option @code is, if that has @bytes; or 0. The options begin @at. */
static u32 find_option(const struct savefile *s, u32 at, u16 code, u16 bytes)
{
	for (; at + 4 + bytes <= body_end(s); at += 4 + padded(savefile_u16(s, at + 2))) {
		if (savefile_u16(s, at) == OPTION_END)
			break;
		if (savefile_u16(s, at) == code && savefile_u16(s, at + 2) == bytes)
			return at + 4;
	}
	return 0;
}

static int read_block(struct savefile *s)
{
	u32 bytes;
	int got;

	s->record_at = s->in->bytes;
	got = savefile_fill(s, BLOCK_BYTES_MIN);
	if (got <= 0)
		return got;
	if (pcapng_begins(s->record)) {
		s->big_endian = be32_at(s->record + 8) == BYTE_ORDER_MAGIC;
		if (savefile_u32(s, 8) != BYTE_ORDER_MAGIC)
			return fail("the file is damaged: a section has no byte order");
	}
	bytes = savefile_u32(s, 4);
	if (bytes < BLOCK_BYTES_MIN || bytes % 4)
		return fail("the file is damaged: a block claims %u bytes", bytes);
	got = savefile_fill(s, bytes);
	if (got > 0 && savefile_u32(s, body_end(s)) != bytes)
		return fail("the file is damaged: a block's two lengths differ");
	return got;
}

static int begin_section(struct savefile *s)
{
	if (need(s, 24))
		return -1;
	if (savefile_u16(s, 12) != 1)
		return fail("version %u of pcapng is unknown", savefile_u16(s, 12));
	s->interfaces = 0;
	return 0;
}

static int set_resolution(struct interface *i, u8 code)
{
	u32 base = code & 0x80 ? 2 : 10, power = code & 0x7f;

	for (i->ticks_per_s = 1; power; power--) {
		if (i->ticks_per_s > TICKS_PER_S_MAX / base)
			return fail("an interface's clock has too fine a resolution");
		i->ticks_per_s *= base;
	}
	return 0;
}

static int add_interface(struct savefile *s)
{
	struct interface *i = need(s, 16) ? NULL : savefile_add_interface(s);
	u32 at;

	if (!i)
		return -1;
	i->link = savefile_u16(s, 8);
	i->snapshot = savefile_u32(s, 12);
	/* The specification counts bits, and its example bytes. Writers follow either. */
	at = find_option(s, 16, OPTION_FCS, 1);
	if (at)
		i->fcs_bytes = s->record[at] < 8 ? s->record[at] : s->record[at] / 8;
	at = find_option(s, 16, OPTION_OFFSET, 8);
	if (at)
		i->offset_s = (s64)((u64)savefile_u32(s, s->big_endian ? at : at + 4) << 32 |
				    savefile_u32(s, s->big_endian ? at + 4 : at));
	at = find_option(s, 16, OPTION_RESOLUTION, 1);
	return at ? set_resolution(i, s->record[at]) : 0;
}

static const struct interface *begin_packet(struct savefile *s, struct packet *p, u32 number)
{
	if (number >= s->interfaces) {
		fail("the file is damaged: it has not described interface %u", number);
		return NULL;
	}
	*p = (struct packet){ .interface = number, .link = s->interface[number].link };
	return &s->interface[number];
}

static int take_packet(struct savefile *s, struct packet *p, bool old)
{
	const struct interface *i;
	u32 at, flags;

	if (need(s, 28) || need(s, 28ULL + savefile_u32(s, 20)))
		return -1;
	i = begin_packet(s, p, old ? savefile_u16(s, 8) : savefile_u32(s, 8));
	if (!i)
		return -1;
	p->time_ns = interface_time(i, (u64)savefile_u32(s, 12) << 32 | savefile_u32(s, 16));
	p->have = savefile_u32(s, 20);
	p->len = savefile_u32(s, 24);
	p->data = s->record + 28;
	at = find_option(s, 28 + padded(p->have), OPTION_FLAGS, 4);
	flags = at ? savefile_u32(s, at) : 0;
	p->direction = (flags & 3) <= OUTBOUND ? flags & 3 : DIRECTION_UNKNOWN;
	packet_trim(p, (flags >> 5 & 15) ?: i->fcs_bytes);
	return 1;
}

static int take_simple_packet(struct savefile *s, struct packet *p)
{
	const struct interface *i = need(s, 12) ? NULL : begin_packet(s, p, 0);

	if (!i)
		return -1;
	p->time_ns = PACKET_TIME_MISSING;
	p->len = savefile_u32(s, 8);
	p->have = lap_min32(lap_min32(p->len, i->snapshot ?: U32_MAX), body_end(s) - 12);
	p->data = s->record + 12;
	packet_trim(p, i->fcs_bytes);
	return 1;
}

/* 1 if the block is a packet. */
static int take_block(struct savefile *s, struct packet *p)
{
	u32 type = savefile_u32(s, 0);

	switch (type) {
	case BLOCK_SECTION:
		return begin_section(s);
	case BLOCK_INTERFACE:
		return add_interface(s);
	case BLOCK_PACKET:
	case BLOCK_OLD_PACKET:
		return take_packet(s, p, type == BLOCK_OLD_PACKET);
	case BLOCK_SIMPLE_PACKET:
		return take_simple_packet(s, p);
	default:
		return 0;
	}
}

int pcapng_next(struct savefile *s, struct packet *p)
{
	u64 start = s->in->bytes;
	int got;

	while (s->in->bytes - start <= GAP_BYTES_MAX) {
		got = read_block(s);
		if (!got && !s->record_at)
			return fail("the file ends within its header");
		if (got <= 0)
			return got;
		got = take_block(s, p);
		if (got)
			return got;
	}
	return fail("%d MiB without a packet, which is the limit", GAP_BYTES_MAX >> 20);
}
