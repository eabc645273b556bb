/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Rate mode: the flows of timed packets, with what each has lately offered and
 * the packets that it has waiting. Order, fairness, ceilings and streams all
 * use this one table.
 *
 * An entry is for one hash, one lane and one weight. A sender's flow whose
 * packets differ in weight, as drop precedences do, has an entry for each, and
 * these are siblings. The entries of one lane and one weight are a class, as
 * far as the scheduler can tell.
 *
 * Flows are named by their position plus 1, so that 0 is none. A packet for
 * whose flow there is no room is scheduled by its weight and deadline alone.
 */
#ifndef LAP_CORE_FLOWS_H
#define LAP_CORE_FLOWS_H

#include "core/base/quota.h"
#include "packet.h"

#define LAP_FLOWS		2048
#define LAP_FLOW_BUCKET_BITS	10
/* One search looks at no more than so many entries, of a bucket or of a class. */
#define LAP_FLOWS_SEEN		8
#define LAP_CLASS_BITS		6

struct lap_flow {
	u32 hash, lane, weight;
	u32 head;		/* its oldest waiting packet, or LAP_NIL; they form a ring */
	u64 offered;		/* bytes, halved in every epoch */
	u64 kept;		/* likewise, less those that were dropped or wait as excess */
	u32 epoch;
	u16 chain;		/* the next in its bucket */
	u16 next, previous;	/* in its class's ring while it has packets, else in the idle one */
	u8 class;

	/* For its ceiling. */
	bool frame_is_excess;
	u32 frame;		/* the number of its last frame */
	u64 budget;		/* its last packet's */

	/* For a stream. */
	u32 stream;		/* good if that stream is bound to this flow */
	u64 first, last;	/* the arrivals of its last cycle */
	u64 wanted_until;	/* it is not replaced before then */
};

struct lap_flow_class {
	u32 lane, weight;
	u16 flows;		/* those with packets, in the order in which they got some */
	u16 fattest;		/* as of their last arrivals, with packets or not */
	struct lap_quota unheld;	/* its share, for holds */
};

struct lap_flows {
	u32 used;		/* entries ever handed out */
	u32 epoch;
	u64 waiting;		/* a bit for each class that has packets */
	u16 idle;		/* flows with no packet, the longest idle first */
	u16 bucket[1 << LAP_FLOW_BUCKET_BITS];
	struct lap_flow_class class[1 << LAP_CLASS_BITS];
	struct lap_flow flow[LAP_FLOWS];
};

/* Empty a table that need not be zero. */
void lap_flows_clear(struct lap_flows *t);

/*
 * Count @bytes as offered by @pkt's flow, which is added if it is new. Returns
 * its name, or 0. That is good until the next call, or while it has packets.
 */
u32 lap_flows_offer(struct lap_flows *t, const struct lap_packet *pkt, u32 bytes, u64 now);

/* Packet @ref, which names a flow, begins or ceases to wait in it. */
void lap_flows_join(struct lap_flows *t, struct lap_packet *packets, u32 ref);
void lap_flows_leave(struct lap_flows *t, struct lap_packet *packets, u32 ref);

/* The oldest waiting packet of packet @ref's flow and its siblings. */
u32 lap_flows_first(struct lap_flows *t, const struct lap_packet *packets, u32 ref);

/* Its sums are brought up to date. */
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

/* The bytes that the fattest flow of @f's class has lately had kept. */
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

/* Take the next class out of *@classes, which is not 0 and is a copy of ->waiting. */
static inline struct lap_flow_class *lap_next_class(struct lap_flows *t, u64 *classes)
{
	int bit = fls64(*classes) - 1;

	*classes ^= 1ULL << bit;
	return &t->class[bit];
}

#endif
