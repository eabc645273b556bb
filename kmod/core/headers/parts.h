/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a packet's headers say of the frame that it is a part of. The module and
 * lapctl import both read them here. Strangers write them, so none is trusted.
 */
#ifndef LAP_CORE_PARTS_H
#define LAP_CORE_PARTS_H

#include "calls.h"
#include "kinds.h"

/* The numbers are those of enum lap_frames_mode on netlink. */
enum lap_payload {
	LAP_ANY_PAYLOAD,
	LAP_RTP,
	LAP_H264,
	LAP_H265,
	LAP_TS,
};

struct lap_part {
	u32 stream;		/* a hash of the hosts; for a picture, of the flow and SSRC */
	u32 number;		/* the datagram's id, the RTP timestamp, or a count of pictures */
	u32 bytes;		/* of a datagram: how many of its bytes this packet has, */
	u32 size;		/* and how many there are, if it tells; else 0 */
	u8 kind;		/* enum lap_part_kind */
	bool first;		/* of a datagram */
	bool last;		/* RTP's marker */
};

#define LAP_STAMPS		2048
#define LAP_FIRST_FRAGMENTS	128

/* What one packet cannot tell is remembered of those before it, in tables of a fixed size. */
struct lap_reader {
	u32 stamp[LAP_STAMPS];		/* hashes of a stream and a timestamp that it has had */
	struct lap_first_fragment {
		u32 key, seen;
		struct lap_part part;
	} first[LAP_FIRST_FRAGMENTS];
	struct lap_calls calls;
};

/* Empty a reader that need not be zero. */
void lap_reader_clear(struct lap_reader *r);

/* False unless the packet is a fragment. @seed keeps others from choosing a stream's hash. */
bool lap_read_fragment(const struct lap_bytes *b, u32 seed, struct lap_part *part);
/* The same for a packet of a class with frames, once: false if it is LAP_LOOSE. */
bool lap_read_part(struct lap_reader *r, const struct lap_bytes *b, enum lap_payload payload,
		   u32 seed, u64 now_ns, struct lap_part *part);

#endif
