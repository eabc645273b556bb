/* SPDX-License-Identifier: GPL-2.0 */
/* Counting. Every packet is counted once as it arrives, and once more as it is sent or dropped. */
#ifndef LAP_COUNTERS_H
#define LAP_COUNTERS_H

#include "qdisc.h"
#include "trace.h"

/* The longest packet that the scheduler's arithmetic allows. */
#define LAP_LEN_MAX	(1U << 24)

static inline u32 lap_skb_len(const struct sk_buff *skb)
{
	return lap_min32(qdisc_pkt_len(skb), LAP_LEN_MAX);
}

/* Describe a packet of the pool as a struct lap_packet. */
static inline struct lap_packet lap_pool_packet(struct sk_buff *skb)
{
	const struct lap_skb_cb *cb = lap_cb(skb);

	return (struct lap_packet){
		.data = skb, .deadline = cb->arrival + cb->class->budget_ns, .weight = cb->weight,
		.len = lap_skb_len(skb), .size = skb->truesize, .id = LAP_NIL, .verdict = LAP_POOL,
	};
}

static inline void lap_tally(struct lap_tally *tally, u64 packets, u64 weight)
{
	tally->packets += packets;
	tally->weight += weight;
}

/* Fill in the fields that differ between a packet's segments, then trace and record the arrival. */
static __always_inline void lap_note_arrival(struct lap_qdisc *q, struct sk_buff *skb,
					     struct lap_packet *pkt, bool elastic)
{
	pkt->data = skb;
	pkt->len = lap_skb_len(skb);
	pkt->size = skb->truesize;
	trace_lap_arrival(q, pkt, 0);
	if (unlikely(q->ring))
		lap_record_arrival(q, pkt, elastic);
}

static __always_inline void lap_count_arrival(struct lap_qdisc *q, const struct sk_buff *skb)
{
	struct lap_class *cl = lap_cb(skb)->class;
	u32 len = qdisc_pkt_len(skb);
	struct Qdisc *sch = q->sch;

	qdisc_qstats_backlog_inc(sch, skb);
	qdisc_qlen_inc(sch);
	cl->waiting++;
	cl->backlog += len;
	lap_tally(&cl->counters.enqueued, 1, lap_cb(skb)->weight);
}

static inline struct lap_counters *lap_counters_of(struct lap_qdisc *q, const struct sk_buff *skb)
{
	struct lap_class *cl = lap_cb(skb)->class;

	return unlikely(cl->deleted) ? &q->retired : &cl->counters;
}

/* This may free the packet's class, if that has been deleted. */
static __always_inline void lap_count_departure(struct lap_qdisc *q, const struct sk_buff *skb,
						enum lap_fate fate)
{
	struct lap_class *cl = lap_cb(skb)->class;
	u32 len = qdisc_pkt_len(skb);
	struct Qdisc *sch = q->sch;

	lap_tally(&lap_counters_of(q, skb)->fate[fate], 1, lap_cb(skb)->weight);
	qdisc_qlen_dec(sch);
	qdisc_qstats_backlog_dec(sch, skb);
	cl->waiting--;
	cl->backlog -= len;
	if (unlikely(cl->deleted) && !cl->waiting)
		kfree(cl);
}

#endif
