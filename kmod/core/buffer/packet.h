/* SPDX-License-Identifier: GPL-2.0 */
/* A packet, as the owner offers it and as the buffer keeps it. */
#ifndef LAP_CORE_PACKET_H
#define LAP_CORE_PACKET_H

#include "core/base/config.h"

/* The rank of the link class, above every weight. */
#define LAP_TOP_RANK	(1U << 30)

struct lap_ceiling;
struct lap_part;

struct lap_packet {
	/* The owner fills these in. */
	void *data;
	u64 deadline;		/* absolute */
	u32 weight;		/* at most 10^9 */
	u32 len;		/* bytes on the link, without overhead; at most 2^24 */
	u32 size;		/* bytes of memory, held against memlimit */
	u32 id;			/* or LAP_NIL */
	u32 hash;		/* its flow's; with 0, cfg.hash is asked if that is needed */
	u32 lane;		/* lap_lane() of its class's budget; 0 with its own deadline */
	bool express;		/* of the link class: goes ahead of the rest */

	/* The owner leaves these zero. */
	bool excess;		/* rate mode: it came when its class was past its ceiling */
	u16 flow;		/* rate mode: its name in the table of flows, or 0 */
	u8 verdict;		/* enum lap_verdict, once chosen */
	bool waiting;		/* the record is in use */
	u16 frame;		/* its name, or 0 */

	/* The first of each union is the owner's, for the call that offers it. It may be NULL. */
	union {
		const struct lap_part *part;	/* its place in a frame */
		s64 due;	/* slot mode: its item's, which plan may bring forward */
		struct {
			u32 next, previous;
		} ring;		/* rate mode: among the packets of its frame */
	};
	union {
		struct lap_ceiling *ceiling;	/* its class's */
		struct {
			u32 next, previous;	/* in its flow; ->next also in a list */
		};
	};
	u32 rank;		/* its item's weight */
	u64 seq;
};

/* Packets of one flow and one lane leave in the order in which they came. */
static inline u32 lap_lane(u64 budget_ns)
{
	return (u32)(budget_ns >> 10) | 1;
}

/* The bytes for which a packet holds the link: never none. */
static inline u32 lap_wire_bytes(const struct lap_config *cfg, const struct lap_packet *pkt)
{
	return lap_wire_len(&cfg->wire, pkt->len);
}

static inline u32 lap_packet_hash(const struct lap_config *cfg, const struct lap_packet *pkt)
{
	return pkt->hash || !cfg->hash ? pkt->hash : cfg->hash(cfg, pkt->data);
}

#endif
