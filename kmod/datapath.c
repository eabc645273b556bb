// SPDX-License-Identifier: GPL-2.0
/* Packets in and out, and a counter for each way that they can go. */
#include "qdisc.h"
#include "trace.h"

/* The most that the scheduler's arithmetic allows. */
#define LAP_LEN_MAX	(1U << 24)

static u32 lap_mark_bits(u32 mark, u32 mask)
{
	return (mark & mask) >> __ffs(mask);
}

/* All that the segments of a GSO packet have in common. */
static void lap_describe(const struct lap_qdisc *q, struct sk_buff *skb, struct lap_class *cl,
			 struct lap_packet *pkt)
{
	struct lap_skb_cb *cb = lap_cb(skb);
	u64 now = ktime_get_ns();

	pkt->deadline = now + cl->budget_ns;
	pkt->weight = cl->weight;
	pkt->express = cl->express;
	pkt->id = q->options.markid ? lap_mark_bits(skb->mark, q->options.markid) : LAP_NIL;
	if (skb->mark & q->options.markweight)
		pkt->weight = LAP_SCALE * lap_min32(lap_mark_bits(skb->mark, q->options.markweight),
						    LAP_WEIGHT_MAX / LAP_SCALE);
	cb->arrival = now;
	cb->class = cl;
	cb->txtime = skb->tstamp && lap_txtime_deadline(q, skb, now, &pkt->deadline);
}

/* Every packet counted here is counted once by lap_count_departure(). */
static __always_inline void lap_count_arrival(struct lap_qdisc *q, struct sk_buff *skb,
					      struct lap_packet *pkt)
{
	struct lap_class *cl = lap_cb(skb)->class;

	pkt->data = skb;
	pkt->len = lap_min32(qdisc_pkt_len(skb), LAP_LEN_MAX);
	pkt->size = skb->truesize;

	qdisc_qlen_inc(q->sch);
	qdisc_qstats_backlog_inc(q->sch, skb);
	cl->waiting++;
	cl->backlog += qdisc_pkt_len(skb);
	cl->counters.enqueued.packets++;
	cl->counters.enqueued.weight += pkt->weight;
	trace_lap_arrival(q, pkt, 0);
	if (unlikely(q->ring))
		lap_record_arrival(q->ring, pkt);
}

/* Returns the counters that it went to. The packet's class may be gone afterwards. */
static __always_inline struct lap_counters *
lap_count_departure(struct lap_qdisc *q, const struct lap_packet *pkt, enum lap_fate fate)
{
	const struct sk_buff *skb = pkt->data;
	struct lap_class *cl = lap_cb(skb)->class;
	struct lap_counters *counters = &cl->counters;

	qdisc_qlen_dec(q->sch);
	qdisc_qstats_backlog_dec(q->sch, skb);
	cl->waiting--;
	cl->backlog -= qdisc_pkt_len(skb);
	if (unlikely(cl->deleted)) {
		counters = &q->retired;
		if (!cl->waiting)
			kfree(cl);
	}
	counters->fate[fate].packets++;
	counters->fate[fate].weight += pkt->weight;
	return counters;
}

/* Outside enqueue and dequeue RTNL is held, and its release frees the packet. */
void lap_drop(struct lap_sched *s, const struct lap_packet *pkt, enum lap_fate fate)
{
	struct lap_qdisc *q = container_of(s, struct lap_qdisc, sched);
	struct sk_buff *skb = pkt->data;

	trace_lap_drop(q, pkt, fate);
	lap_count_departure(q, pkt, fate);
	qdisc_qstats_drop(q->sch);
	if (unlikely(lap_cb(skb)->txtime))
		lap_txtime_report(skb);
	if (likely(q->to_free))
		__qdisc_drop(skb, q->to_free);
	else
		rtnl_kfree_skbs(skb, skb);
}

/* Segments can be late one by one. Returns whether any was kept. */
static bool lap_enqueue_segments(struct lap_qdisc *q, struct sk_buff *skb, struct lap_packet *pkt)
{
	const struct lap_skb_cb cb = *lap_cb(skb);
	struct sk_buff *segments, *segment, *next;
	bool kept = false;

	segments = skb_gso_segment(skb, netif_skb_features(skb) & ~NETIF_F_GSO_MASK);
	/* Segmentation uses the control block too. */
	*lap_cb(skb) = cb;
	if (IS_ERR_OR_NULL(segments)) {
		lap_count_arrival(q, skb, pkt);
		lap_drop(&q->sched, pkt, LAP_REFUSED);
		return false;
	}
	skb_list_walk_safe(segments, segment, next) {
		skb_mark_not_on_list(segment);
		lap_init_segment_cb(segment);
		*lap_cb(segment) = cb;
		lap_count_arrival(q, segment, pkt);
		kept |= lap_sched_enqueue(&q->sched, pkt, cb.arrival);
	}
	/* A list of fragments is split in place, and has gained a reference. */
	consume_skb(skb);
	return kept;
}

int lap_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	struct lap_qdisc *q = qdisc_priv(sch);
	struct lap_packet pkt;
	struct lap_class *cl;
	u32 qlen, backlog, len;
	int verdict;
	bool kept;

	cl = lap_classify(q, skb, &verdict);
	if (unlikely(!cl)) {
		q->filtered++;
		if (verdict == TC_ACT_SHOT) {
			qdisc_drop(skb, sch, to_free);
			return NET_XMIT_SUCCESS | __NET_XMIT_BYPASS;
		}
		if (verdict != TC_ACT_CONSUMED)
			__qdisc_drop(skb, to_free);
		return NET_XMIT_SUCCESS | __NET_XMIT_STOLEN;
	}

	qlen = sch->q.qlen;
	backlog = sch->qstats.backlog;
	len = qdisc_pkt_len(skb);

	lap_describe(q, skb, cl, &pkt);
	q->to_free = to_free;
	if (skb_is_gso(skb)) {
		kept = lap_enqueue_segments(q, skb, &pkt);
	} else {
		lap_count_arrival(q, skb, &pkt);
		kept = lap_sched_enqueue(&q->sched, &pkt, lap_cb(skb)->arrival);
	}
	q->to_free = NULL;

	/* A parent takes a success for one more packet of that length. */
	if (kept) {
		qlen++;
		backlog += len;
	}
	if (qlen != sch->q.qlen || backlog != sch->qstats.backlog)
		qdisc_tree_reduce_backlog(sch, qlen - sch->q.qlen, backlog - sch->qstats.backlog);
	return kept ? NET_XMIT_SUCCESS : NET_XMIT_DROP;
}

static void lap_end_wait(struct lap_qdisc *q, u64 now)
{
	q->timers++;
	q->timer_late_total += now - q->wake;
	q->timer_late_max = lap_max(q->timer_late_max, now - q->wake);
	q->wake = LAP_NEVER;
}

/*
 * Under load, arrivals run the qdisc before the timer does, and the wait moves
 * on with every packet. A timer that fires early costs less than moving it.
 */
static void lap_begin_wait(struct lap_qdisc *q)
{
	q->wake = q->sched.wake;
	if (q->wake == LAP_NEVER)
		return;
	qdisc_qstats_overlimit(q->sch);
	if (hrtimer_is_queued(&q->watchdog.timer) && q->armed <= q->wake)
		return;
	q->armed = q->wake;
	qdisc_watchdog_schedule_ns(&q->watchdog, q->wake);
}

static struct sk_buff *lap_send(struct lap_qdisc *q, const struct lap_packet *pkt, u64 now)
{
	struct sk_buff *skb = pkt->data;
	const struct lap_skb_cb *cb = lap_cb(skb);
	struct lap_counters *counters;

	trace_lap_decision(q, pkt, pkt->verdict);
	qdisc_bstats_update(q->sch, skb);
	bstats_update(&cb->class->bstats, skb);
	counters = lap_count_departure(q, pkt, LAP_SENT);
	counters->wait_total += now - cb->arrival;
	counters->wait_max = lap_max(counters->wait_max, now - cb->arrival);
	/* A driver would take the deadline for a launch time. */
	if (unlikely(cb->txtime))
		skb_txtime_consumed(skb);
	q->wake = LAP_NEVER;
	return skb;
}

struct sk_buff *lap_dequeue(struct Qdisc *sch)
{
	struct lap_qdisc *q = qdisc_priv(sch);
	const struct lap_packet *pkt;
	struct sk_buff *dropped;
	u32 qlen, backlog;
	u64 now;

	if (!lap_sched_waiting(&q->sched))
		return NULL;
	now = ktime_get_ns();
	if (now >= q->wake)
		lap_end_wait(q, now);

	qlen = sch->q.qlen;
	backlog = sch->qstats.backlog;
	dropped = NULL;
	q->to_free = &dropped;
	pkt = lap_sched_dequeue(&q->sched, now);
	q->to_free = NULL;
	if (dropped) {
		qdisc_tree_reduce_backlog(sch, qlen - sch->q.qlen, backlog - sch->qstats.backlog);
		kfree_skb_list_reason(dropped, SKB_DROP_REASON_QDISC_DROP);
	}
	if (pkt)
		return lap_send(q, pkt, now);
	lap_begin_wait(q);
	return NULL;
}
