/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The packets of a pcap or pcapng file. libpcap would refuse interfaces that
 * differ, and does not tell which one a packet was seen on.
 */
#ifndef LAPCTL_SAVEFILE_H
#define LAPCTL_SAVEFILE_H

#include "jobs/unpack.h"
#include "packet.h"

#define SAVEFILE_RECORD_MAX	(16 << 20)

struct interface {
	u32 link, snapshot, fcs_bytes;
	u64 ticks_per_s;
	s64 offset_s;
};

/* All zero but for ->in is ready to read. */
struct savefile {
	struct unpack *in;
	bool big_endian;
	u64 record_at;			/* where the latest record begins */
	u8 *record;
	size_t room;
	struct interface *interface;	/* pcap has one */
	u32 interfaces;
	u32 header_bytes;		/* of a packet in pcap */
};

/*
 * For each format: whether a file begins like it, and its next packet, which
 * lasts until the next call. That gives 1, 0 at the end, or -1.
 */
bool pcap_file_begins(const u8 *head);
int pcap_file_next(struct savefile *s, struct packet *p);
bool pcapng_begins(const u8 *head);
int pcapng_next(struct savefile *s, struct packet *p);

/* After the end: whether that came within a record. */
bool savefile_is_cut(const struct savefile *s);
void savefile_free(struct savefile *s);

/* What the two formats share. */

/* Reads on until ->record has @bytes. 1 if it has, 0 at the end, or -1. */
int savefile_fill(struct savefile *s, u64 bytes);
/* A new interface that counts microseconds, or NULL. */
struct interface *savefile_add_interface(struct savefile *s);
s64 interface_time(const struct interface *i, u64 ticks);

static inline u16 savefile_u16(const struct savefile *s, size_t at)
{
	return s->big_endian ? be16_at(s->record + at) : le16_at(s->record + at);
}

static inline u32 savefile_u32(const struct savefile *s, size_t at)
{
	return s->big_endian ? be32_at(s->record + at) : le32_at(s->record + at);
}

#endif
