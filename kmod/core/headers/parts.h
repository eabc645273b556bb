/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a packet's headers say of the frame that it is a part of. The module and
 * lapctl import both read them here. Strangers write them, so none is trusted.
 */
#ifndef LAP_CORE_PARTS_H
#define LAP_CORE_PARTS_H

#include "core/base/types.h"

/* The numbers are those of enum lap_frames_mode on netlink. */
enum lap_payload {
	LAP_ANY_PAYLOAD,
	LAP_RTP,
	LAP_H264,
	LAP_H265,
};

/* From LAP_DISPOSABLE on, a frame is of the last kind that any of its packets shows. */
enum lap_part_kind {
	LAP_LOOSE,		/* in no frame */
	LAP_DATAGRAM,		/* a fragment */
	LAP_OPAQUE,		/* RTP whose payload says nothing */
	LAP_DISPOSABLE,		/* of a picture that no other refers to */
	LAP_REFERENCE,
	LAP_KEY,
	LAP_KEY_WITH_SETS,	/* also has parameter sets, so it does not share the frame's fate */
	LAP_PART_KINDS
};

struct lap_part {
	u32 stream;		/* a hash of the hosts, and for RTP of the ports and SSRC too */
	u32 number;		/* the datagram's id, or the RTP timestamp */
	u32 bytes;		/* of a datagram: how many of its bytes this packet has, */
	u32 size;		/* and how many there are, if it tells; else 0 */
	u8 kind;
	bool first;		/* of a datagram */
	bool last;		/* RTP's marker */
};

/* A packet from its IP header on. Of its @len bytes, @have are at @head. */
struct lap_bytes {
	const u8 *head;
	u32 have, len;
	/* Fetches bytes from beyond those, and says whether it could. It may be NULL. */
	bool (*fetch)(const struct lap_bytes *b, u32 offset, u8 *to, u32 count);
};

/* A quick test, of the first LAP_PART_BYTES, that most packets fail. */
#define LAP_PART_BYTES	8

static inline bool lap_may_be_fragment(const u8 *ip)
{
	/* The next header is hop-by-hop, routing, fragment or destination options. */
	const u64 extensions = 1ULL << 0 | 1ULL << 43 | 1ULL << 44 | 1ULL << 60;

	if (ip[0] >> 4 == 4)
		return ip[6] & 0x3f || ip[7];
	return ip[6] < 64 && extensions >> ip[6] & 1;
}

/* False if the packet is LAP_LOOSE. @seed keeps others from choosing a stream's hash. */
bool lap_read_part(const struct lap_bytes *b, enum lap_payload payload, u32 seed,
		   struct lap_part *part);

#endif
