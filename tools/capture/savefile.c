// SPDX-License-Identifier: GPL-2.0
/* Records and interfaces, and the pcap format, which has little else. */
#include <stdlib.h>

#include "base/fail.h"
#include "savefile.h"

#define INTERFACES_MAX		4096
#define FIRST_ROOM		2048

#define MAGIC_MICRO		0xa1b2c3d4
#define MAGIC_NANO		0xa1b23c4d
#define MAGIC_MODIFIED		0xa1b2cd34	/* as a Fritz!Box writes */
#define FILE_HEADER_BYTES	24
#define PACKET_HEADER_BYTES	16
#define MODIFIED_HEADER_BYTES	24
#define FCS_DECLARED		0x04000000

int savefile_fill(struct savefile *s, u64 bytes)
{
	size_t have = s->in->bytes - s->record_at, room;
	u8 *record;
	long got;

	if (bytes > SAVEFILE_RECORD_MAX)
		return fail("the file is damaged: a record claims %llu bytes, and the limit is %d",
			    bytes, SAVEFILE_RECORD_MAX);
	if (bytes > s->room) {
		room = lap_max(bytes, FIRST_ROOM);
		record = resize_array(s->record, room, 1);
		if (!record)
			return -1;
		s->record = record;
		s->room = room;
	}
	got = unpack_read(s->in, s->record + have, bytes - have);
	return got < 0 ? -1 : have + got == bytes;
}

bool savefile_is_cut(const struct savefile *s)
{
	return s->in->cut || s->in->bytes > s->record_at;
}

void savefile_free(struct savefile *s)
{
	free(s->record);
	free(s->interface);
}

struct interface *savefile_add_interface(struct savefile *s)
{
	struct interface *all;

	if (s->interfaces == INTERFACES_MAX) {
		fail("more than %d interfaces, which is the limit", INTERFACES_MAX);
		return NULL;
	}
	all = resize_array(s->interface, s->interfaces + 1, sizeof(*all));
	if (!all)
		return NULL;
	s->interface = all;
	all[s->interfaces] = (struct interface){ .ticks_per_s = NS_PER_S / NS_PER_US };
	return &all[s->interfaces++];
}

s64 interface_time(const struct interface *i, u64 ticks)
{
	s64 seconds;

	if (__builtin_add_overflow(ticks / i->ticks_per_s, i->offset_s, &seconds) ||
	    seconds < 0 || seconds > PACKET_SECONDS_MAX)
		return PACKET_TIME_DAMAGED;
	return seconds * NS_PER_S + (s64)mul_div(ticks % i->ticks_per_s, NS_PER_S, i->ticks_per_s);
}

static bool is_magic(u32 word)
{
	return word == MAGIC_MICRO || word == MAGIC_NANO || word == MAGIC_MODIFIED;
}

bool pcap_file_begins(const u8 *head)
{
	return is_magic(le32_at(head)) || is_magic(be32_at(head));
}

static int read_file_header(struct savefile *s)
{
	int got = savefile_fill(s, FILE_HEADER_BYTES);
	struct interface *i;
	u32 magic, link;

	if (got <= 0)
		return got ?: fail("the file ends within its header");
	s->big_endian = is_magic(be32_at(s->record));
	if (savefile_u16(s, 4) != 2)
		return fail("version %u of pcap is unknown", savefile_u16(s, 4));
	i = savefile_add_interface(s);
	if (!i)
		return -1;
	magic = savefile_u32(s, 0);
	link = savefile_u32(s, 20);
	s->header_bytes = magic == MAGIC_MODIFIED ? MODIFIED_HEADER_BYTES : PACKET_HEADER_BYTES;
	if (magic == MAGIC_NANO)
		i->ticks_per_s = NS_PER_S;
	i->link = link & 0xffff;
	i->fcs_bytes = link & FCS_DECLARED ? 2 * (link >> 28) : 0;
	return 0;
}

int pcap_file_next(struct savefile *s, struct packet *p)
{
	const struct interface *i;
	u32 fraction;
	int got;

	if (!s->interfaces && read_file_header(s))
		return -1;
	i = s->interface;
	s->record_at = s->in->bytes;
	got = savefile_fill(s, s->header_bytes);
	if (got > 0)
		got = savefile_fill(s, (u64)s->header_bytes + savefile_u32(s, 8));
	if (got <= 0)
		return got;
	fraction = savefile_u32(s, 4);
	*p = (struct packet){
		.time_ns = interface_time(i, savefile_u32(s, 0) * i->ticks_per_s + fraction),
		.link = i->link,
		.data = s->record + s->header_bytes,
		.have = savefile_u32(s, 8),
		.len = savefile_u32(s, 12),
	};
	if (!p->time_ns && !p->len)
		return fail("the file is damaged: it has zeros in the place of a packet");
	if (fraction > i->ticks_per_s)
		p->time_ns = PACKET_TIME_DAMAGED;
	packet_trim(p, i->fcs_bytes);
	return 1;
}
