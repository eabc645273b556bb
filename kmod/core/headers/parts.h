/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Works out from a packet's headers which frame it is a part of. Both the
 * module and lapctl import use this code. The headers come from the network, so
 * none is trusted.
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
	u32 bytes;		/* for a fragment, its part of the datagram's bytes */
	u32 size;		/* the datagram's bytes, if this fragment tells; else 0 */
	u8 kind;		/* enum lap_part_kind */
	bool first;		/* the first fragment of a datagram */
	bool last;		/* RTP's marker bit is set */
};

#define LAP_STAMPS		2048
#define LAP_FIRST_FRAGMENTS	128

/* What the parser remembers of earlier packets, in tables of a fixed size. */
struct lap_reader {
	u32 stamp[LAP_STAMPS];		/* hashes of recent pairs of a stream and a timestamp */
	struct lap_first_fragment {
		u32 key, seen;
		struct lap_part part;
	} first[LAP_FIRST_FRAGMENTS];
	struct lap_calls calls;
};

/* Initialise an empty reader. The memory need not be zeroed. */
void lap_reader_clear(struct lap_reader *r);

/* Fill in @part, and return true if it is a fragment. @seed keeps senders from choosing hashes. */
bool lap_read_fragment(const struct lap_bytes *b, u32 seed, struct lap_part *part);
/*
 * Fill in @part for a packet of a class with frames, and return false if it is
 * in no frame. This updates @r, so call it only once for each packet.
 */
bool lap_read_part(struct lap_reader *r, const struct lap_bytes *b, enum lap_payload payload,
		   u32 seed, u64 now_ns, struct lap_part *part);

#endif
