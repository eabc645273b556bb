/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A packet, as it is offered to the scheduler and as the buffer keeps it. The
 * "owner" is the code that calls the scheduler: the qdisc or the simulator.
 */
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
	u32 hash;		/* its flow's hash; if 0, cfg.hash is called when needed */
	u32 lane;		/* lap_lane() of its class's budget; 0 if it has its own deadline */
	bool express;		/* it is in the link class, and goes ahead of the rest */

	/* The owner leaves these zero. */
	bool excess;		/* rate mode: it arrived while its class was over its ceiling */
	u16 flow;		/* rate mode: its name in the table of flows, or 0 */
	u8 verdict;		/* enum lap_verdict, once chosen */
	bool waiting;		/* the record is in use */
	u16 frame;		/* its frame's name, or 0 */

	/*
	 * The owner sets the first member of each union, which may be NULL. The
	 * scheduler reads it during the enqueue, and then reuses the space.
	 */
	union {
		const struct lap_part *part;	/* its place in a frame */
		s64 due;	/* slot mode: its item's ->due, which "plan" may bring forward */
		struct {
			u32 next, previous;
		} ring;		/* rate mode: among the packets of its frame */
	};
	union {
		struct lap_ceiling *ceiling;	/* its class's ceiling */
		struct {
			/* In its flow; ->next also links FIFOs and free records. */
			u32 next, previous;
		};
	};
	u32 rank;		/* its item's weight */
	u64 seq;
};

/*
 * A lane is a non-zero tag for a class's budget. Packets of the same flow and
 * lane leave in the order in which they arrived.
 */
static inline u32 lap_lane(u64 budget_ns)
{
	return (u32)(budget_ns >> 10) | 1;
}

/* Returns the bytes that @pkt takes on the link, which are never 0. */
static inline u32 lap_wire_bytes(const struct lap_config *cfg, const struct lap_packet *pkt)
{
	return lap_wire_len(&cfg->wire, pkt->len);
}

static inline u32 lap_packet_hash(const struct lap_config *cfg, const struct lap_packet *pkt)
{
	return pkt->hash || !cfg->hash ? pkt->hash : cfg->hash(cfg, pkt->data);
}

#endif
