/* SPDX-License-Identifier: GPL-2.0 */
/* A packet as a capture file has it. */
#ifndef LAPCTL_PACKET_H
#define LAPCTL_PACKET_H

#include "base/units.h"
#include "uapi/lap.h"

/* Late in 2115, which leaves room for any budget. */
#define PACKET_SECONDS_MAX	((TIME_MAX - (s64)LAP_TIME_MAX) / NS_PER_S - 60 * 86400)
#define PACKET_TIME_DAMAGED	(-1)
#define PACKET_TIME_MISSING	(-2)

/* Numbered as in pcapng. */
enum direction { DIRECTION_UNKNOWN, INBOUND, OUTBOUND };

struct packet {
	s64 time_ns;		/* since 1970, or one of the two above */
	u32 link;		/* a LINKTYPE_ number: see pcap-linktype(7) */
	u32 interface;
	enum direction direction;
	const u8 *data;
	u32 have, len;		/* of @len bytes, @have were captured */
};

/* Takes a check sequence of @bytes off the end. */
static inline void packet_trim(struct packet *p, u32 bytes)
{
	if (!bytes || p->len <= bytes)
		return;
	p->len -= bytes;
	p->have = lap_min32(p->have, p->len);
}

static inline u16 be16_at(const u8 *p)
{
	return p[0] << 8 | p[1];
}

static inline u32 be32_at(const u8 *p)
{
	return (u32)be16_at(p) << 16 | be16_at(p + 2);
}

static inline u16 le16_at(const u8 *p)
{
	return p[1] << 8 | p[0];
}

static inline u32 le32_at(const u8 *p)
{
	return (u32)le16_at(p + 2) << 16 | le16_at(p);
}

#endif
