/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The table of flows, which rate mode keeps for timed packets. An entry records
 * how many bytes its flow has lately offered, and links the flow's waiting
 * packets. Packet order, fairness, ceilings and streams all use this table.
 *
 * An entry stands for one combination of hash, lane (see lap_lane()) and
 * weight. If a sender's packets differ in weight, as with drop precedences, its
 * flow has an entry for each weight; such entries are "siblings". To the
 * scheduler, all entries with the same lane and weight form a class.
 *
 * A class's "fattest" flow is the one with the most bytes kept lately. A flow
 * is "modest" if it offers less than the fattest flow gets.
 *
 * A flow's "name" is its index plus 1, so that 0 means no flow. If the table
 * has no room for a packet's flow, the packet is scheduled by its weight and
 * deadline alone.
 */
#ifndef LAP_CORE_FLOWS_H
#define LAP_CORE_FLOWS_H

#include "core/base/quota.h"
#include "packet.h"

#define LAP_FLOWS		2048
#define LAP_FLOW_BUCKET_BITS	10
/* A search of a class or of the idle list looks at no more than this many flows. */
#define LAP_FLOWS_SEEN		8
#define LAP_CLASS_BITS		6

struct lap_flow {
	u32 hash, lane, weight;
	u32 head;		/* the oldest in its ring of waiting packets, or LAP_NIL */
	u64 offered;		/* bytes, halved in every epoch */
	u64 kept;		/* the same, less the bytes that were dropped or wait as excess */
	u32 epoch;
	u16 chain;		/* the next flow in its hash bucket */
	u16 next, previous;	/* in its class's ring if it has packets, else in the idle ring */
	u8 class;

	/* State for the class's ceiling (ceiling.c). */
	bool frame_is_excess;
	u32 frame;		/* the number of its last frame */
	u64 budget;		/* the budget of its last packet */

	/* State for following a periodic stream (streams.c). */
	u32 stream;		/* valid only if that stream is bound to this flow */
	u64 first, last;	/* the first and last arrival in its latest cycle */
	u64 wanted_until;	/* the entry is not reused before this time */
};

struct lap_flow_class {
	u32 lane, weight;
	u16 flows;		/* the ring of flows with packets, longest waiting first */
	u16 fattest;		/* as of each flow's last arrival; it may have no packets */
	struct lap_quota unheld;	/* the class's share against holds */
};

struct lap_flows {
	u32 used;		/* entries from this index on have never been used */
	u32 epoch;
	u64 waiting;		/* a bit for each class that has packets */
	u16 idle;		/* flows with no packet, the longest idle first */
	u16 bucket[1 << LAP_FLOW_BUCKET_BITS];
	struct lap_flow_class class[1 << LAP_CLASS_BITS];
	struct lap_flow flow[LAP_FLOWS];
};

/* Initialise an empty table. The memory need not be zeroed. */
void lap_flows_clear(struct lap_flows *t);

/*
 * Count @bytes as offered by @pkt's flow, adding the flow if it is new. Returns
 * the flow's name, or 0 if there is no room. The name stays valid until the
 * next call, and for as long as the flow has packets.
 */
u32 lap_flows_offer(struct lap_flows *t, const struct lap_packet *pkt, u32 bytes, u64 now);

/* Link packet @ref into the flow that its ->flow names, or unlink it. */
void lap_flows_join(struct lap_flows *t, struct lap_packet *packets, u32 ref);
void lap_flows_leave(struct lap_flows *t, struct lap_packet *packets, u32 ref);

/* Returns the oldest waiting packet in packet @ref's flow and that flow's siblings. */
u32 lap_flows_first(struct lap_flows *t, const struct lap_packet *packets, u32 ref);

/* Returns the flow called @name, after halving its sums for each epoch that has passed. */
static inline struct lap_flow *lap_flow_at(struct lap_flows *t, u32 name)
{
	struct lap_flow *f = &t->flow[name - 1];

	if (unlikely(f->epoch != t->epoch)) {
		u32 halvings = lap_min32(t->epoch - f->epoch, 63);

		f->offered >>= halvings;
		f->kept >>= halvings;
		f->epoch = t->epoch;
	}
	return f;
}

/* Whether @other is another sender's flow in @f's class. */
static inline bool lap_flows_compete(const struct lap_flow *f, const struct lap_flow *other)
{
	return f->hash != other->hash && f->weight == other->weight && f->lane == other->lane;
}

/* Returns the bytes lately kept for the fattest flow of @f's class. */
static inline u64 lap_fattest_kept(struct lap_flows *t, const struct lap_flow *f)
{
	u32 name = t->class[f->class].fattest;
	const struct lap_flow *fattest = name ? lap_flow_at(t, name) : f;

	return lap_flows_compete(f, fattest) ? fattest->kept : f->kept;
}

/* A modest flow offers less than another of its class gets. */
static inline bool lap_flow_is_modest(struct lap_flows *t, const struct lap_flow *f)
{
	return f->offered < lap_fattest_kept(t, f);
}

/* Remove one class from *@classes, a non-zero copy of ->waiting, and return it. */
static inline struct lap_flow_class *lap_next_class(struct lap_flows *t, u64 *classes)
{
	int bit = fls64(*classes) - 1;

	*classes ^= 1ULL << bit;
	return &t->class[bit];
}

#endif
