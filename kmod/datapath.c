// SPDX-License-Identifier: GPL-2.0
/*
 * Enqueue and dequeue. Enqueue classifies a packet, splits it if it is a GSO
 * packet, and gives it to the scheduler if it is timed, or to the pool if it is
 * elastic. Dequeue asks the scheduler whose turn it is, and sets the watchdog
 * if it is too early to send.
 */
#include <net/inet_ecn.h>

#include "classify.h"
#include "counters.h"
#include "flow_hash.h"

#define LAP_GATHER_MAX	8
/* A timed packet gets an ECN mark once it has waited for 1 / LAP_ECN_PART of its budget. */
#define LAP_ECN_PART	4

static u32 lap_mark_bits(u32 mark, u32 mask)
{
	return (mark & mask) >> __ffs(mask);
}

/*
 * Fill in the fields that all segments of a GSO packet have in common. Returns
 * whether the packet is elastic. A packet with a weight, id or deadline of its
 * own never is.
 */
static bool lap_describe(const struct lap_qdisc *q, struct sk_buff *skb, struct lap_class *cl,
			 struct lap_packet *pkt)
{
	const struct lap_options *o = &q->options;
	u64 now = ktime_get_ns();
	bool txtime;

	pkt->deadline = now + cl->deadline_ns;
	pkt->weight = cl->weight;
	pkt->express = cl->express;
	pkt->id = unlikely(o->markid) ? lap_mark_bits(skb->mark, o->markid) : LAP_NIL;
	if (unlikely(skb->mark & o->markweight))
		pkt->weight = LAP_SCALE * lap_min32(lap_mark_bits(skb->mark, o->markweight),
						    LAP_WEIGHT_MAX / LAP_SCALE);
	txtime = skb->tstamp && lap_txtime_deadline(q, skb, now, &pkt->deadline);
	pkt->lane = txtime ? 0 : cl->lane;
	pkt->hash = 0;
	pkt->excess = false;
	pkt->flow = 0;
	pkt->part = NULL;
	pkt->ceiling = cl->ceiling;
	*lap_cb(skb) = (struct lap_skb_cb){ now, cl, pkt->weight, .txtime = txtime };
	return cl->elastic && !txtime && !lap_is_marked(q, skb);
}

/* Tell the scheduler what the pool would send next. */
static __always_inline void lap_show_pool(struct lap_qdisc *q, u64 now)
{
	u32 len = 0;

	if (unlikely(q->child.qdisc))
		len = lap_child_next_len(q);
	else if (q->pool_count)
		len = lap_pool_next_len(q);
	lap_sched_pool_next(&q->sched, lap_min32(len, LAP_LEN_MAX), lap_pool_worth(q), now);
}

static void lap_trim_pool(struct lap_qdisc *q, u64 now)
{
	lap_pool_make_room(q, NULL);
	lap_show_pool(q, now);
}

static __always_inline bool lap_offer_elastic(struct lap_qdisc *q, struct sk_buff *skb, u64 now)
{
	bool kept;

	if (q->child.qdisc) {
		kept = lap_child_enqueue(q, skb);
	} else {
		lap_count_arrival(q, skb);
		lap_pool_enqueue(q, skb);
		kept = lap_has_room(q) || lap_pool_make_room(q, skb);
	}
	lap_show_pool(q, now);
	return kept;
}

static __always_inline bool lap_offer(struct lap_qdisc *q, struct sk_buff *skb,
				      struct lap_packet *pkt, bool elastic)
{
	u64 now = lap_cb(skb)->arrival;
	bool kept;

	lap_note_arrival(q, skb, pkt, elastic);
	if (elastic)
		return lap_offer_elastic(q, skb, now);
	lap_count_arrival(q, skb);
	kept = lap_sched_enqueue(&q->sched, pkt, now);
	if (q->pool_count && !lap_has_room(q))
		lap_trim_pool(q, now);
	return kept;
}

/* Like lap_offer(), for a packet that may be in a frame. */
static noinline bool lap_offer_part(struct lap_qdisc *q, struct sk_buff *skb,
				    struct lap_packet *pkt, bool elastic)
{
	struct lap_skb_cb *cb = lap_cb(skb);
	struct lap_part part;
	bool kept;

	if (q->sched.cfg.rate && lap_skb_part(q, skb, cb->class->frames, &part)) {
		pkt->part = &part;
		cb->fragment = elastic;
	}
	kept = lap_offer(q, skb, pkt, elastic);
	pkt->part = NULL;
	return kept;
}

/* The kernel applied the size table only to the unsplit packet, and does not export that code. */
static void lap_apply_size_table(const struct Qdisc *sch, struct sk_buff *skb)
{
	const struct qdisc_size_table *table = rcu_dereference_bh(sch->stab);
	const struct tc_sizespec *spec;
	s64 len;
	u32 cell;

	if (!table)
		return;
	spec = &table->szopts;
	len = (s64)skb->len + spec->overhead;
	if (spec->tsize) {
		/* Beyond its end the table repeats, with its last entry added each time. */
		cell = (u32)lap_later(len + spec->cell_align, 0) >> spec->cell_log;
		len = (s64)(cell / spec->tsize) * table->data[spec->tsize - 1] +
		      table->data[cell % spec->tsize];
		len <<= spec->size_log;
	}
	qdisc_skb_cb(skb)->pkt_len = lap_min(lap_later(len, 1), LAP_LEN_MAX);
}

/* Split a GSO packet, since each segment can be late by itself. Returns whether any was kept. */
static bool lap_offer_segments(struct lap_qdisc *q, struct sk_buff *skb, struct lap_packet *pkt,
			       bool elastic)
{
	const struct lap_skb_cb cb = *lap_cb(skb);
	struct sk_buff *segments, *segment, *next;
	bool kept = false;

	/* Compute the hash once, for the segments to inherit. */
	lap_flow_hash(q, skb);
	segments = skb_gso_segment(skb, netif_skb_features(skb) & ~NETIF_F_GSO_MASK);
	/* Segmentation has overwritten the control block. */
	*lap_cb(skb) = cb;
	if (IS_ERR_OR_NULL(segments)) {
		lap_note_arrival(q, skb, pkt, elastic);
		lap_count_arrival(q, skb);
		lap_drop_packet(q, pkt, LAP_REFUSED);
		lap_set_drop_reason(skb, SKB_DROP_REASON_SKB_GSO_SEG);
		return false;
	}
	skb_list_walk_safe(segments, segment, next) {
		skb_mark_not_on_list(segment);
		lap_init_segment_cb(segment);
		lap_apply_size_table(q->sch, segment);
		*lap_cb(segment) = cb;
		if (cb.class->frames || lap_skb_may_be_fragment(segment, lap_ip_at_hand(segment)))
			kept |= lap_offer_part(q, segment, pkt, elastic);
		else
			kept |= lap_offer(q, segment, pkt, elastic);
	}
	/* A frag_list packet is split in place, but has then gained a reference. */
	consume_skb(skb);
	return kept;
}

/*
 * When a flow becomes a timed call, move its packets from the pool to the
 * scheduler, or @skb would overtake them. Returns false if there may be more
 * than one call can move; @skb must then queue behind them in the pool.
 */
static noinline bool lap_gather_call(struct lap_qdisc *q, struct sk_buff *skb,
				     struct lap_packet pkt)
{
	u64 now = lap_cb(skb)->arrival;
	u32 hash = lap_flow_hash(q, skb), taken = 0;
	struct sk_buff *earlier;

	while (taken < LAP_GATHER_MAX && (earlier = lap_pool_take_flow(q, hash))) {
		pkt.data = earlier;
		pkt.len = lap_skb_len(earlier);
		pkt.size = earlier->truesize;
		lap_show_pool(q, now);
		lap_sched_enqueue(&q->sched, &pkt, now);
		taken++;
	}
	return taken < LAP_GATHER_MAX;
}

/* Whether the driver has stopped the transmit queue that the last packet went to. */
static bool lap_device_is_stopped(const struct lap_qdisc *q)
{
	return netif_xmit_stopped(q->last_txq ?: q->sch->dev_queue);
}

/* No parent needs to be told of drops: mq and mqprio add up their children when asked. */
int lap_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free)
{
	struct lap_qdisc *q = qdisc_priv(sch);
	struct lap_packet pkt __lap_scratch;
	struct lap_class *cl;
	struct sk_buff **outer;
	bool elastic, fragment, kept;
	int verdict;

	cl = lap_classify(q, skb, &fragment, &verdict);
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

	elastic = lap_describe(q, skb, cl, &pkt);
	if (unlikely(lap_device_is_stopped(q)))
		q->meter.stopped = true;
	/* A netem child enqueues its duplicates at the root, which re-enters this function. */
	outer = q->to_free;
	q->to_free = to_free;
	if (unlikely(cl == &q->builtins[LAP_BUILTIN_CALL]) && !elastic && q->pool_count)
		elastic = !lap_gather_call(q, skb, pkt);
	if (skb_is_gso(skb))
		kept = lap_offer_segments(q, skb, &pkt, elastic);
	else if (unlikely(fragment || cl->frames))
		kept = lap_offer_part(q, skb, &pkt, elastic);
	else
		kept = lap_offer(q, skb, &pkt, elastic);
	q->to_free = outer;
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
 * Under load, arrivals run the qdisc before the timer does, and the wake-up
 * time moves later with every packet. Letting the timer fire early costs less
 * than moving it each time.
 */
static void lap_begin_wait(struct lap_qdisc *q)
{
	q->wake = lap_is_idle(&q->sched) ? LAP_NEVER : q->sched.wake;
	if (q->wake == LAP_NEVER)
		return;
	qdisc_qstats_overlimit(q->sch);
	if (hrtimer_is_queued(&q->watchdog.timer) && q->armed <= q->wake)
		return;
	q->armed = q->wake;
	qdisc_watchdog_schedule_ns(&q->watchdog, q->wake);
}

/* The inverse of LAP_WAIT_BUCKET_START(). */
static __always_inline u32 lap_wait_bucket(u64 wait)
{
	u32 units, shift;

	if (wait < LAP_WAIT_UNIT)
		return 0;
	units = div_u64(lap_min(wait, LAP_WAIT_BUCKET_START(LAP_WAIT_BUCKETS - 1)), LAP_WAIT_UNIT);
	shift = __fls(units | 4) - 2;
	return 4 * shift + (units >> shift);
}

static __always_inline struct sk_buff *lap_send(struct lap_qdisc *q, struct sk_buff *skb, u64 now)
{
	const struct lap_skb_cb *cb = lap_cb(skb);
	struct lap_counters *counters = lap_counters_of(q, skb);
	u32 len = qdisc_pkt_len(skb);
	u64 wait = now - cb->arrival;

	/* GSO packets have been split, so this is exactly one packet. */
	_bstats_update(&q->sch->bstats, len, 1);
	_bstats_update(&cb->class->bstats, len, 1);
	counters->wait_total += wait;
	counters->wait_max = lap_max(counters->wait_max, wait);
	cb->class->waits[lap_wait_bucket(wait)]++;
	lap_count_departure(q, skb, LAP_SENT);
	/* A driver, or an fq downstream, would mistake the deadline for a launch time. */
	if (unlikely(cb->txtime))
		skb_set_delivery_time(skb, 0, 0);
	return skb;
}

/* Mark early, so that a sender that uses ECN learns of a queue long before it loses a packet. */
static __always_inline void lap_signal_wait(struct lap_qdisc *q, const struct lap_packet *pkt,
					    u64 now)
{
	u64 arrival = lap_cb(pkt->data)->arrival;

	if (unlikely(now - arrival > (pkt->deadline - arrival) / LAP_ECN_PART) &&
	    q->sched.cfg.rate && INET_ECN_set_ce(pkt->data))
		lap_counters_of(q, pkt->data)->ecn_marks++;
}

static noinline void lap_trace_pool(const struct lap_qdisc *q, struct sk_buff *skb)
{
	const struct lap_packet pkt = lap_pool_packet(skb);

	trace_lap_decision(q, &pkt, pkt.verdict);
}

static struct sk_buff *lap_send_elastic(struct lap_qdisc *q, u64 now)
{
	struct sk_buff *skb = q->child.qdisc ? lap_child_dequeue(q) : lap_pool_dequeue(q, now);

	if (skb) {
		lap_sched_pool_sent(&q->sched, lap_skb_len(skb));
		if (!q->child.qdisc) {
			if (trace_lap_decision_enabled())
				lap_trace_pool(q, skb);
			lap_send(q, skb, now);
		}
	}
	lap_show_pool(q, now);
	return skb;
}

/* Returns the packet whose turn it is. After NULL, q->sched.wake says when to ask again. */
static __always_inline struct sk_buff *lap_next(struct lap_qdisc *q, u64 now)
{
	struct lap_sched *s = &q->sched;
	const struct lap_packet *pkt;
	struct sk_buff *skb;

	/* A child or a ceiling can change the pool's next packet without an arrival. */
	if (unlikely(q->child.qdisc || q->pool_has_ceiling))
		lap_show_pool(q, now);
	while (lap_sched_is_pools_turn(s, pkt = lap_sched_dequeue(s, now))) {
		skb = lap_send_elastic(q, now);
		if (skb || !q->child.qdisc)
			return skb;
		/* A child that holds its packets back has a timer of its own. */
		lap_sched_pool_next(s, 0, 0, now);
	}
	if (!pkt)
		return NULL;
	trace_lap_decision(q, pkt, pkt->verdict);
	lap_signal_wait(q, pkt, now);
	return lap_send(q, pkt->data, now);
}

/*
 * As the root of several transmit queues, lap is asked for a packet even while
 * one of them is stopped. The kernel would set a packet for that queue aside,
 * where it could not expire. So hold packets back here instead; the queue runs
 * the qdisc again when it wakes.
 *
 * Such a root is also asked for more packets right after each one, however
 * little room the driver has. Refuse that once. The kernel asks again when the
 * driver has taken the packet.
 */
static bool lap_device_is_busy(struct lap_qdisc *q)
{
	if (!q->last_txq)
		return false;
	if (q->in_batch) {
		q->in_batch = false;
		return true;
	}
	return netif_xmit_stopped(q->last_txq);
}

static noinline void lap_measure_device(struct lap_qdisc *q, u64 now)
{
	u64 rate = lap_meter_wake(&q->meter, q->sched.carried, now);

	if (rate)
		lap_sched_device_rate(&q->sched, rate, q->meter.end, now);
}

static noinline struct sk_buff *lap_dequeue_waiting(struct Qdisc *sch)
{
	struct lap_qdisc *q = qdisc_priv(sch);
	struct sk_buff *skb;
	u64 now = ktime_get_ns();

	if (now >= q->wake)
		lap_end_wait(q, now);
	if (unlikely(q->meter.stopped))
		lap_measure_device(q, now);

	skb = lap_next(q, now);
	if (unlikely(q->dropped))
		lap_free_dropped(sch, lap_take_dropped(q));
	if (!skb) {
		lap_begin_wait(q);
		return NULL;
	}
	q->wake = LAP_NEVER;
	if (!(sch->flags & TCQ_F_ONETXQUEUE)) {
		/* A BPF filter can set the queue mapping to any number. */
		skb_set_queue_mapping(skb, netdev_cap_txqueue(qdisc_dev(sch),
							      skb_get_queue_mapping(skb)));
		q->last_txq = skb_get_tx_queue(qdisc_dev(sch), skb);
		q->in_batch = true;
	}
	return skb;
}

/* The kernel asks once more after the last packet, so the empty case has a fast path. */
struct sk_buff *lap_dequeue(struct Qdisc *sch)
{
	struct lap_qdisc *q = qdisc_priv(sch);

	if (lap_device_is_busy(q))
		return NULL;
	if (!lap_is_idle(&q->sched) || q->child.packets)
		return lap_dequeue_waiting(sch);
	lap_meter_ran_dry(&q->meter);
	return NULL;
}

/* Call this after a change of options: slot mode has no pool, and the limits may be lower. */
void lap_settle_pool(struct lap_qdisc *q, u64 now)
{
	struct lap_packet pkt;
	struct sk_buff *skb;

	while (!q->sched.cfg.rate && (skb = lap_pool_take_any(q))) {
		pkt = lap_pool_packet(skb);
		lap_sched_enqueue(&q->sched, &pkt, now);
	}
	lap_trim_pool(q, now);
}
