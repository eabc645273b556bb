// SPDX-License-Identifier: GPL-2.0
/*
 * The pool, where elastic packets wait: a queue for each flow, under CoDel.
 *
 * Flows take turns by virtual time. Each packet moves its flow's tag on by its
 * length over its weight, and the least tag goes next, so bytes are shared by
 * weight at the same cost for any weights. A flow that has been idle starts up
 * to a frame in the past, which puts sparse flows first.
 *
 * Hashing is most of a packet's cost here. One that is alone in the pool takes
 * nothing from any flow, so it joins its own only if it gets company or waits long.
 */
#include <net/codel.h>
#include <net/codel_impl.h>

#include "counters.h"

#define LAP_FLOWS		1024
#define LAP_WAYS		8	/* queues that one hash may use */

#define LAP_TARGET_NS		(5 * NSEC_PER_MSEC)
#define LAP_INTERVAL_NS		(100 * NSEC_PER_MSEC)
/* A class's deadline is stretched to so many frames, and so many times for ECN. */
#define LAP_DEADLINE_FRAMES	8
#define LAP_ECN_STRETCH		10

/* The pool's rate is reckoned anew after so many frames or so much time. */
#define LAP_SAMPLE_FRAMES	4
#define LAP_SAMPLE_NS		(50 * NSEC_PER_MSEC)
#define LAP_FRAME_NS_MAX	(10 * LAP_SECOND)

struct lap_flow {
	struct sk_buff *head, *tail;
	u64 tag;		/* tags wrap */
	u64 step;		/* by which it last moved */
	u32 hash;
	u32 backlog;
	bool active;		/* in the heap, though perhaps empty */
	bool shared;		/* by hashes that found no queue of their own */
	struct codel_vars codel;
};

struct lap_flows {
	u64 clock;		/* the latest tag that has had a turn */
	u32 active;
	struct sk_buff *lone;	/* in no flow, and the only packet */
	struct lap_flow *fattest;	/* or one that was, lately */

	/* Time spent with packets and bytes sent in it: lately, and as fading sums. */
	u64 since, sample_ns, sample_bytes, sum_ns, sum_bytes;
	u64 frame_ns;

	struct codel_params params;
	struct codel_stats stats;
	struct lap_flow *heap[LAP_FLOWS];
	struct lap_flow flow[LAP_FLOWS];
};

/* What CoDel's callbacks need. */
struct lap_turn {
	struct lap_qdisc *q;
	struct lap_flow *flow;
};

struct lap_flows *lap_pool_create(void)
{
	struct lap_flows *pool = lap_alloc(sizeof(*pool));
	struct lap_flow *flow;

	if (!pool)
		return NULL;
	memset(pool, 0, sizeof(*pool));
	codel_params_init(&pool->params);
	codel_stats_init(&pool->stats);
	pool->params.ecn = true;
	pool->fattest = pool->flow;
	for (flow = pool->flow; flow < pool->flow + LAP_FLOWS; flow++)
		codel_vars_init(&flow->codel);
	return pool;
}

size_t lap_pool_footprint(void)
{
	return PAGE_ALIGN(sizeof(struct lap_flows));
}

static bool lap_goes_before(const struct lap_flow *a, const struct lap_flow *b)
{
	return (s64)(a->tag - b->tag) < 0;
}

/* Put @flow in the hole @at, or nearer to the top. */
static __always_inline void lap_heap_raise(struct lap_flow **heap, size_t at, struct lap_flow *flow)
{
	for (; at && lap_goes_before(flow, heap[(at - 1) / 2]); at = (at - 1) / 2)
		heap[at] = heap[(at - 1) / 2];
	heap[at] = flow;
}

static void lap_heap_add(struct lap_flows *pool, struct lap_flow *flow)
{
	lap_heap_raise(pool->heap, pool->active++, flow);
	flow->active = true;
}

/*
 * The first flow has had its turn. Put it back in its place, or out if it is
 * empty. That place is mostly near the bottom, so look for it from there.
 */
static void lap_heap_settle(struct lap_flows *pool)
{
	struct lap_flow **heap = pool->heap, *flow = heap[0];
	size_t at = 0, kid, count;

	if (!flow->head) {
		flow->active = false;
		flow->shared = false;
		flow = heap[--pool->active];
	}
	for (count = pool->active; (kid = 2 * at + 2) < count; at = kid) {
		kid -= !lap_goes_before(heap[kid], heap[kid - 1]);
		heap[at] = heap[kid];
	}
	if (kid == count) {
		heap[at] = heap[kid - 1];
		at = kid - 1;
	}
	lap_heap_raise(heap, at, flow);
}

/* Eviction may have emptied flows that are still in the heap. The pool has packets. */
static __always_inline struct lap_flow *lap_first_flow(struct lap_flows *pool)
{
	while (unlikely(!pool->heap[0]->head))
		lap_heap_settle(pool);
	return pool->heap[0];
}

static u64 lap_step(u32 len, u32 weight)
{
	return (u64)len * (U32_MAX / lap_max32(weight, 1));
}

/* Whether an idle flow's tag is after @tag. One that is further on than it can be is old. */
static bool lap_is_ahead(const struct lap_flows *pool, const struct lap_flow *flow, u64 tag)
{
	return flow->tag - tag - 1 < pool->clock - tag + flow->step;
}

/*
 * A queue keeps its tag when it passes to another hash. Otherwise a flood of
 * ever new flows would all be sparse, and starve the rest.
 */
static noinline struct lap_flow *lap_find_way(struct lap_flows *pool, u32 hash)
{
	struct lap_flow *home = &pool->flow[hash % LAP_FLOWS], *flow, *idle = NULL;
	u32 way;

	for (way = 0; way < LAP_WAYS; way++) {
		flow = &pool->flow[(hash % LAP_FLOWS) ^ way];
		if (flow->hash == hash)
			return flow;
		if (!flow->active && (!idle || lap_is_ahead(pool, idle, pool->clock)))
			idle = flow;
	}
	/* A flow that has had to share may still have packets there. */
	if (!idle || home->shared) {
		home->shared = true;
		return home;
	}
	idle->hash = hash;
	codel_vars_init(&idle->codel);
	return idle;
}

static __always_inline void lap_join_flow(struct lap_qdisc *q, struct sk_buff *skb)
{
	const struct lap_config *cfg = &q->sched.cfg;
	struct lap_flows *pool = q->pool;
	u32 hash = skb_get_hash(skb);
	struct lap_flow *flow = &pool->flow[hash % LAP_FLOWS];

	if (flow->hash != hash)
		flow = lap_find_way(pool, hash);
	if (!flow->active) {
		u64 early = pool->clock - lap_step(cfg->frame, cfg->pool_weight ?: LAP_ONE);

		if (!lap_is_ahead(pool, flow, early))
			flow->tag = early;
		lap_heap_add(pool, flow);
	}
	if (flow->head)
		flow->tail->next = skb;
	else
		flow->head = skb;
	flow->tail = skb;
	skb->next = NULL;
	flow->backlog += lap_skb_len(skb);
	if (flow->backlog > pool->fattest->backlog)
		pool->fattest = flow;
}

static noinline void __lap_file_lone(struct lap_qdisc *q)
{
	lap_join_flow(q, q->pool->lone);
	q->pool->lone = NULL;
}

static void lap_file_lone(struct lap_qdisc *q)
{
	if (q->pool->lone)
		__lap_file_lone(q);
}

void lap_pool_enqueue(struct lap_qdisc *q, struct sk_buff *skb)
{
	q->pool_memory += skb->truesize;
	if (q->pool_count++) {
		lap_file_lone(q);
		lap_join_flow(q, skb);
	} else {
		q->pool->since = lap_cb(skb)->arrival;
		q->pool->lone = skb;
	}
}

/* The packet after @before, or without that the first. */
static __always_inline struct sk_buff *lap_take(struct lap_qdisc *q, struct lap_flow *flow,
						struct sk_buff *before)
{
	struct sk_buff **link = before ? &before->next : &flow->head, *skb = *link;

	*link = skb->next;
	if (before && flow->tail == skb)
		flow->tail = before;
	skb_mark_not_on_list(skb);
	flow->backlog -= lap_skb_len(skb);
	q->pool_count--;
	q->pool_memory -= skb->truesize;
	return skb;
}

static struct sk_buff *lap_take_head(struct lap_qdisc *q, struct lap_flow *flow)
{
	return lap_take(q, flow, NULL);
}

static void lap_pool_drop(struct lap_qdisc *q, struct sk_buff *skb, enum lap_fate fate)
{
	const struct lap_packet pkt = lap_pool_packet(skb);

	if (unlikely(lap_cb(skb)->fragment))
		lap_fragment_left(q, skb, false);
	lap_drop_packet(q, &pkt, fate);
}

u32 lap_pool_next_len(struct lap_qdisc *q)
{
	if (!q->pool_count)
		return 0;
	return lap_max32(lap_skb_len(q->pool->lone ?: lap_first_flow(q->pool)->head), 1);
}

/* Each flow's packets come out in order. NULL once there are none. */
struct sk_buff *lap_pool_take_any(struct lap_qdisc *q)
{
	lap_file_lone(q);
	return q->pool_count ? lap_take_head(q, lap_first_flow(q->pool)) : NULL;
}

void lap_pool_flush(struct lap_qdisc *q)
{
	struct sk_buff *skb;

	while ((skb = lap_pool_take_any(q)))
		lap_pool_drop(q, skb, LAP_FLUSHED);
}

/* The oldest packet that is not a part of a datagram that is on its way. */
static struct sk_buff *lap_take_spare(struct lap_qdisc *q, struct lap_flow *flow)
{
	struct sk_buff *skb = flow->head, *before = NULL;
	u32 passed;

	for (passed = 0; passed < LAP_WORK && skb->next; passed++, skb = skb->next) {
		if (lap_duty(q, skb) != LAP_MUST_SEND)
			break;
		before = skb;
	}
	return lap_take(q, flow, before);
}

/* Keep the pool and the timed packets within the limits. False if that takes @arrival. */
bool lap_pool_make_room(struct lap_qdisc *q, const struct sk_buff *arrival)
{
	struct lap_flows *pool = q->pool;
	struct sk_buff *skb;
	bool kept = true;

	while (q->pool_count && !lap_has_room(q)) {
		if (q->sched.buffer.count &&
		    lap_sched_yield_room(&q->sched, q->pool_count, q->pool_memory))
			continue;
		lap_file_lone(q);
		if (!pool->fattest->head)
			pool->fattest = lap_first_flow(pool);
		skb = lap_take_spare(q, pool->fattest);
		kept &= skb != arrival;
		lap_pool_drop(q, skb, skb == arrival ? LAP_REFUSED : LAP_EVICTED);
	}
	return kept;
}

/* The time of a full frame at the rate that the pool gets. */
static u64 lap_pool_frame_ns(const struct lap_qdisc *q)
{
	return lap_max(q->pool->frame_ns, q->sched.pool.frame_ns);
}

u64 lap_pool_rate(const struct lap_qdisc *q)
{
	const struct lap_sched *s = &q->sched;

	if (q->pool->frame_ns <= s->pool.frame_ns)
		return s->cfg.rate;
	return div64_u64(s->cfg.frame * LAP_SECOND, q->pool->frame_ns);
}

static __always_inline void lap_measure(struct lap_qdisc *q, u32 len, u64 now)
{
	const struct lap_sched *s = &q->sched;
	struct lap_flows *pool = q->pool;
	u64 slowest = LAP_FRAME_NS_MAX;

	pool->sample_ns += now - pool->since;
	pool->sample_bytes += lap_wire_len(&s->cfg.wire, len);
	pool->since = now;
	if (pool->sample_bytes < (u64)LAP_SAMPLE_FRAMES * s->cfg.frame &&
	    pool->sample_ns < LAP_SAMPLE_NS)
		return;
	pool->sum_ns = pool->sum_ns / 4 * 3 + lap_min(pool->sample_ns, LAP_FRAME_NS_MAX);
	pool->sum_bytes = pool->sum_bytes / 4 * 3 + pool->sample_bytes;
	pool->sample_ns = 0;
	pool->sample_bytes = 0;

	/* A few small packets behind long ones say little: the pool is sure of its share. */
	if (s->cfg.share)
		slowest = lap_min(slowest, div_u64(s->pool.frame_ns, s->cfg.share) * LAP_WHOLE);
	pool->frame_ns = lap_min(div64_u64(pool->sum_ns * s->cfg.frame, pool->sum_bytes), slowest);
}

static bool lap_is_overdue(struct sk_buff *skb, u64 frame_ns, u64 now)
{
	u64 bound = lap_max(lap_cb(skb)->class->budget_ns, LAP_DEADLINE_FRAMES * frame_ns);
	u64 waited = now - lap_cb(skb)->arrival;
	int dsfield;

	if (likely(waited <= bound))
		return false;
	dsfield = skb_get_dsfield(skb);
	return dsfield < 0 || !(dsfield & INET_ECN_MASK) || waited > LAP_ECN_STRETCH * bound;
}

static u32 lap_codel_len(const struct sk_buff *skb)
{
	return qdisc_pkt_len(skb);
}

static codel_time_t lap_codel_arrival(const struct sk_buff *skb)
{
	return lap_cb(skb)->arrival >> CODEL_SHIFT;
}

static void lap_codel_drop(struct sk_buff *skb, void *context)
{
	struct lap_qdisc *q = ((struct lap_turn *)context)->q;

	lap_counters_of(q, skb)->codel_drops++;
	lap_pool_drop(q, skb, LAP_EXPIRED);
	q->sched.work -= !!q->sched.work;
}

/* CoDel takes a queue that gives it nothing for an empty one, and so stops dropping. */
static struct sk_buff *lap_codel_take(struct codel_vars *vars, void *context)
{
	struct lap_turn *turn = context;

	if (!turn->flow->head || !turn->q->sched.work ||
	    lap_duty(turn->q, turn->flow->head) != LAP_FREE)
		return NULL;
	return lap_take_head(turn->q, turn->flow);
}

static struct sk_buff *lap_flow_dequeue(struct lap_qdisc *q, struct lap_flow *flow, u64 now)
{
	u64 frame_ns = lap_pool_frame_ns(q), target;
	struct lap_turn turn = { q, flow };
	struct lap_flows *pool = q->pool;
	struct sk_buff *skb;

	switch (lap_duty(q, flow->head)) {
	case LAP_MUST_SEND:
		return lap_take_head(q, flow);
	case LAP_MUST_DROP:
		lap_pool_drop(q, lap_take_head(q, flow), LAP_EXPIRED);
		q->sched.work--;
		return NULL;
	case LAP_FREE:
		break;
	}
	/* All that CoDel would do, without reading the clock again. */
	if (now - lap_cb(flow->head)->arrival < lap_min(LAP_TARGET_NS, frame_ns)) {
		flow->codel.first_above_time = 0;
		flow->codel.dropping = false;
		return lap_take_head(q, flow);
	}
	if (lap_is_overdue(flow->head, frame_ns, now)) {
		lap_pool_drop(q, lap_take_head(q, flow), LAP_EXPIRED);
		q->sched.work--;
		return NULL;
	}

	/* No queue can be shorter than the frame that is on the wire. */
	target = lap_max(LAP_TARGET_NS, lap_min(frame_ns, LAP_FRAME_NS_MAX) * 3 / 2);
	pool->params.target = target >> CODEL_SHIFT;
	pool->params.interval = lap_max(LAP_INTERVAL_NS - LAP_TARGET_NS + target,
					2 * target) >> CODEL_SHIFT;
	pool->params.mtu = q->sched.cfg.frame;
	pool->stats.ecn_mark = 0;
	skb = codel_dequeue(&turn, &flow->backlog, &pool->params, &flow->codel, &pool->stats,
			    lap_codel_len, lap_codel_arrival, lap_codel_drop, lap_codel_take);
	if (skb)
		lap_counters_of(q, skb)->ecn_marks += pool->stats.ecn_mark;
	return skb;
}

/* NULL if the pool is empty after its drops, or the call has done its share of the work. */
struct sk_buff *lap_pool_dequeue(struct lap_qdisc *q, u64 now)
{
	struct lap_flows *pool = q->pool;
	struct sk_buff *skb = pool->lone;
	struct lap_flow *flow;

	if (skb && now - lap_cb(skb)->arrival < LAP_TARGET_NS && !lap_cb(skb)->fragment &&
	    now - lap_cb(skb)->arrival <= lap_cb(skb)->class->budget_ns) {
		pool->lone = NULL;
		q->pool_count = 0;
		q->pool_memory = 0;
		lap_measure(q, lap_skb_len(skb), now);
		return skb;
	}
	lap_file_lone(q);
	skb = NULL;
	while (!skb && q->pool_count && q->sched.work) {
		flow = lap_first_flow(pool);
		skb = lap_flow_dequeue(q, flow, now);
		if (skb) {
			if ((s64)(flow->tag - pool->clock) > 0)
				pool->clock = flow->tag;
			flow->step = lap_step(lap_skb_len(skb), lap_cb(skb)->weight);
			flow->tag += flow->step;
			lap_measure(q, lap_skb_len(skb), now);
			if (unlikely(lap_cb(skb)->fragment))
				lap_fragment_left(q, skb, true);
		}
		lap_heap_settle(pool);
	}
	return skb;
}
