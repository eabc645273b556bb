/* SPDX-License-Identifier: GPL-2.0 */
/* Parses a packet from its IP header to its UDP payload. */
#ifndef LAP_CORE_DATAGRAM_H
#define LAP_CORE_DATAGRAM_H

#include "cursor.h"

struct lap_datagram {
	u64 hosts;		/* a hash of the addresses */
	u64 flow;		/* if ->udp, a hash of the addresses and ports */
	u32 id;
	u32 bytes;		/* for a fragment, its part of the datagram's bytes */
	u32 size;		/* the datagram's bytes, if this fragment tells; else 0 */
	bool later, more;	/* there are fragments before this packet, and after it */
	bool udp;		/* the cursor is at a UDP payload */
};

/* Point @c at @b and parse it into @d. @seed keeps senders from choosing the hashes. */
void lap_read_datagram(struct lap_cursor *c, const struct lap_bytes *b, u32 seed,
		       struct lap_datagram *d);

/* A quick test that rules out most packets. It reads the first LAP_PART_BYTES of the header. */
#define LAP_PART_BYTES	8

static inline bool lap_may_be_fragment(const u8 *ip)
{
	/* The next header is hop-by-hop, routing, fragment or destination options. */
	const u64 extensions = 1ULL << 0 | 1ULL << 43 | 1ULL << 44 | 1ULL << 60;

	if (ip[0] >> 4 == 4)
		return ip[6] & 0x3f || ip[7];
	return ip[6] < 64 && extensions >> ip[6] & 1;
}

#endif
