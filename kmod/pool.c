// SPDX-License-Identifier: GPL-2.0
/*
 * The pool, where elastic packets wait. It has a queue for each flow, under
 * CoDel.
 *
 * The pool is shared by class, then by host, then by flow; rounds.h decides
 * whose turn it is. A flow has one queue whatever its packets' classes, which
 * keeps them in order. The queue belongs to the class and host of its first
 * packet.
 *
 * Hashing is most of a packet's cost here. A "lone" packet, the only one in the
 * pool, competes with no other flow. So it joins its queue only if a second
 * packet arrives, or if it waits long.
 */
#include <net/codel.h>
#include <net/codel_impl.h>

#include "counters.h"
#include "flow_hash.h"
#include "rounds.h"

#define LAP_TARGET_NS		(5 * NSEC_PER_MSEC)
#define LAP_INTERVAL_NS		(100 * NSEC_PER_MSEC)
/*
 * In the pool, a class's deadline is at least the time of LAP_DEADLINE_PACKETS
 * full packets, and is LAP_ECN_STRETCH times longer for an ECN-capable packet.
 */
#define LAP_DEADLINE_PACKETS	8
#define LAP_INGRESS_PACKETS	3
#define LAP_ECN_STRETCH		10

/* The pool's rate is sampled after this many full packets' bytes, or after this time. */
#define LAP_SAMPLE_PACKETS	4
#define LAP_SAMPLE_NS		(50 * NSEC_PER_MSEC)
#define LAP_FULL_NS_MAX		(10 * LAP_SECOND)

struct lap_queues {
	struct sk_buff *lone;	/* the only packet, if it is in no queue yet */

	/* The time spent with packets and the bytes sent: in this sample, and as decaying sums. */
	u64 since, sample_ns, sample_bytes, sum_ns, sum_bytes;
	u64 full_ns;

	struct codel_params params;
	struct codel_stats stats;
	struct lap_rounds rounds;
};

/* What CoDel's callbacks need. */
struct lap_codel_context {
	struct lap_qdisc *q;
	struct lap_member *m;
};

struct lap_queues *lap_pool_create(void)
{
	struct lap_queues *pool = lap_alloc(sizeof(*pool));

	if (!pool)
		return NULL;
	memset(pool, 0, sizeof(*pool));
	codel_params_init(&pool->params);
	codel_stats_init(&pool->stats);
	pool->params.ecn = true;
	lap_rounds_init(&pool->rounds, get_random_u32());
	return pool;
}

size_t lap_pool_footprint(void)
{
	return PAGE_ALIGN(sizeof(struct lap_queues));
}

void lap_pool_set_full_packet(struct lap_qdisc *q, u32 bytes)
{
	lap_rounds_set_full(&q->pool->rounds, lap_max32(bytes, LAP_QUANTUM_MIN));
}

/*
 * A packet's load on the buffer: its length plus a fixed overhead, as a
 * compromise between limit and memlimit. skb->truesize is unsuitable, since it
 * may change while the packet waits.
 */
static u64 lap_buffer_load(const struct sk_buff *skb)
{
	return SKB_TRUESIZE(lap_skb_len(skb));
}

/* Unlink the packet after @before, or the first if that is NULL. Call lap_settle_queue() next. */
static __always_inline struct sk_buff *lap_take(struct lap_qdisc *q, struct lap_member *m,
						struct sk_buff *before)
{
	struct sk_buff **link = before ? &before->next : &m->queue.head, *skb = *link;

	*link = skb->next;
	if (before && m->queue.tail == skb)
		m->queue.tail = before;
	skb_mark_not_on_list(skb);
	m->queue.backlog -= lap_skb_len(skb);
	lap_rounds_remove(m, lap_buffer_load(skb));
	q->pool_count--;
	q->pool_memory -= skb->truesize;
	return skb;
}

static struct sk_buff *lap_take_head(struct lap_qdisc *q, struct lap_member *m)
{
	return lap_take(q, m, NULL);
}

static void lap_pool_drop(struct lap_qdisc *q, struct sk_buff *skb, enum lap_fate fate)
{
	const struct lap_packet pkt = lap_pool_packet(skb);

	if (unlikely(lap_cb(skb)->fragment))
		lap_fragment_left(q, skb, false);
	lap_drop_packet(q, &pkt, fate);
}

/* Whether queue @m is under the right class and host to have @skb as its first packet. */
static __always_inline bool lap_is_placed_for(const struct lap_qdisc *q, const struct lap_member *m,
					      const struct sk_buff *skb)
{
	return m->queue.classid == lap_cb(skb)->class->classid && m->queue.hosts == q->hosts &&
	       lap_class_of(m)->weight == lap_cb(skb)->weight;
}

/* Classes that differ only in drop precedence count as one class in the pool. */
static u32 lap_class_key(const struct lap_class *cl)
{
	return cl->family ? (u32)cl->family << 16 : TC_H_MIN(cl->classid);
}

static noinline struct lap_member *lap_place_queue(struct lap_qdisc *q, u32 hash,
						   const struct sk_buff *skb)
{
	const struct lap_skb_cb *cb = lap_cb(skb);
	const struct lap_queue_keys keys = { lap_class_key(cb->class), lap_host(q, skb), hash };
	struct lap_rounds *r = &q->pool->rounds;
	struct lap_member *m = lap_rounds_place(r, &keys);

	if (!m->queue.classid)
		codel_vars_init(&m->queue.codel);
	m->queue.classid = cb->class->classid;
	m->queue.hosts = q->hosts;
	if (lap_class_of(m)->weight != cb->weight)
		lap_rounds_set_weight(r, lap_class_of(m), cb->weight);
	return m;
}

/*
 * Call this after taking packets from @m. If the new first packet has another
 * class, the queue moves there, or stays for now if too few members are free.
 */
static __always_inline void lap_settle_queue(struct lap_qdisc *q, struct lap_member *m)
{
	struct lap_rounds *r = &q->pool->rounds;

	lap_rounds_review(r, m);
	if (m->queue.head && unlikely(!lap_is_placed_for(q, m, m->queue.head)) &&
	    r->free_count >= LAP_LEVEL_HOST)
		lap_place_queue(q, m->key, m->queue.head);
	q->pool_worth = r->heaviest;
}

/* If there are too many flows, the host with the most flows loses one. */
static noinline void lap_free_members(struct lap_qdisc *q)
{
	struct lap_rounds *r = &q->pool->rounds;
	struct lap_member *m;

	while (r->free_count < LAP_LEVEL_QUEUE) {
		m = lap_rounds_widest(r);
		while (lap_has_packets(m)) {
			lap_pool_drop(q, lap_take_head(q, m), LAP_EVICTED);
			lap_rounds_review(r, m);
		}
		lap_rounds_leave(r, m);
	}
}

static noinline void lap_join_queue(struct lap_qdisc *q, struct sk_buff *skb)
{
	struct lap_rounds *r = &q->pool->rounds;
	u32 hash = lap_flow_hash(q, skb);
	struct lap_member *m = lap_rounds_find(r, hash);

	if (m && m->queue.head) {
		m->queue.tail->next = skb;
	} else {
		if (!m || !m->group || !lap_is_placed_for(q, m, skb)) {
			lap_free_members(q);
			m = lap_place_queue(q, hash, skb);
		}
		m->queue.head = skb;
	}
	m->queue.tail = skb;
	skb->next = NULL;
	m->queue.backlog += lap_skb_len(skb);
	lap_rounds_add(r, m, lap_buffer_load(skb));
	q->pool_worth = r->heaviest;
}

static __always_inline void lap_file_lone(struct lap_qdisc *q)
{
	if (q->pool->lone) {
		lap_join_queue(q, q->pool->lone);
		q->pool->lone = NULL;
	}
}

void lap_pool_enqueue(struct lap_qdisc *q, struct sk_buff *skb)
{
	if (unlikely(lap_cb(skb)->class->ceiling))
		q->pool_has_ceiling = true;
	q->pool_memory += skb->truesize;
	if (q->pool_count++) {
		lap_file_lone(q);
		lap_join_queue(q, skb);
	} else {
		q->pool->since = lap_cb(skb)->arrival;
		q->pool->lone = skb;
		q->pool_worth = lap_cb(skb)->weight;
	}
}

/* While a class is over its ceiling its weight is 0, both in the pool and against timed classes. */
static noinline void lap_heed_ceilings(struct lap_qdisc *q)
{
	struct lap_rounds *r = &q->pool->rounds;
	const struct lap_skb_cb *cb;
	struct lap_ceiling *ceiling;
	struct lap_member *class;
	u32 weight;

	lap_file_lone(q);
	q->pool_has_ceiling = false;
	class = r->root.turn;
	do {
		if (lap_has_packets(class)) {
			cb = lap_cb(lap_next_member(r, lap_next_member(r, class))->queue.head);
			ceiling = cb->class->ceiling;
			q->pool_has_ceiling |= !!ceiling;
			weight = cb->weight;
			if (ceiling && lap_ceiling_is_reached(&q->sched, ceiling))
				weight = 0;
			if (weight != class->weight)
				lap_rounds_set_weight(r, class, weight);
		}
		class = list_next_entry(class, round);
	} while (class != r->root.turn);
	q->pool_worth = r->heaviest;
}

/*
 * Link time that no other class wanted is free. Everything else is charged,
 * including the packet that uses up the class's last credit.
 */
static noinline void lap_pay_ceiling(struct lap_qdisc *q, const struct sk_buff *skb)
{
	if (q->pool->rounds.heaviest || q->sched.buffer.count)
		lap_ceiling_pay(&q->sched, lap_cb(skb)->class->ceiling, lap_skb_len(skb));
}

u32 lap_pool_next_len(struct lap_qdisc *q)
{
	struct lap_queues *pool = q->pool;

	if (!q->pool_count)
		return 0;
	if (unlikely(q->pool_has_ceiling))
		lap_heed_ceilings(q);
	return lap_max32(lap_skb_len(pool->lone ?: lap_rounds_next(&pool->rounds)->queue.head), 1);
}

/* Remove any packet, or return NULL if the pool is empty. Each flow's packets come out in order. */
struct sk_buff *lap_pool_take_any(struct lap_qdisc *q)
{
	struct lap_member *m;
	struct sk_buff *skb;

	if (!q->pool_count)
		return NULL;
	lap_file_lone(q);
	m = lap_rounds_next(&q->pool->rounds);
	skb = lap_take_head(q, m);
	lap_settle_queue(q, m);
	return skb;
}

/* Remove the oldest packet of the flow with @hash, or return NULL. */
struct sk_buff *lap_pool_take_flow(struct lap_qdisc *q, u32 hash)
{
	struct lap_member *m;
	struct sk_buff *skb;

	lap_file_lone(q);
	m = lap_rounds_find(&q->pool->rounds, hash);
	if (!m || !m->queue.head)
		return NULL;
	skb = lap_take_head(q, m);
	lap_settle_queue(q, m);
	return skb;
}

void lap_pool_flush(struct lap_qdisc *q)
{
	struct sk_buff *skb;

	while ((skb = lap_pool_take_any(q)))
		lap_pool_drop(q, skb, LAP_FLUSHED);
}

/* Remove the oldest packet that does not belong to a partly sent datagram. */
static struct sk_buff *lap_take_spare(struct lap_qdisc *q, struct lap_member *m)
{
	struct sk_buff *skb = m->queue.head, *before = NULL;
	u32 passed;

	for (passed = 0; passed < LAP_WORK && skb->next; passed++, skb = skb->next) {
		if (lap_duty(q, skb) != LAP_MUST_SEND)
			break;
		before = skb;
	}
	return lap_take(q, m, before);
}

/* Keep the pool and the timed packets within the limits. Returns false if @arrival is dropped. */
bool lap_pool_make_room(struct lap_qdisc *q, const struct sk_buff *arrival)
{
	struct lap_member *m;
	struct sk_buff *skb;
	bool kept = true;

	while (q->pool_count && !lap_has_room(q)) {
		if (q->sched.buffer.count &&
		    lap_sched_yield_room(&q->sched, q->pool_count, q->pool_memory))
			continue;
		lap_file_lone(q);
		m = lap_rounds_fattest(&q->pool->rounds);
		skb = lap_take_spare(q, m);
		lap_settle_queue(q, m);
		kept &= skb != arrival;
		lap_pool_drop(q, skb, skb == arrival ? LAP_REFUSED : LAP_EVICTED);
	}
	return kept;
}

/* Returns the time of a full packet at the rate that the pool gets. */
static u64 lap_pool_full_ns(const struct lap_qdisc *q)
{
	return lap_max(q->pool->full_ns, q->sched.pool.full_ns);
}

u64 lap_pool_rate(const struct lap_qdisc *q)
{
	const struct lap_sched *s = &q->sched;

	if (q->pool->full_ns <= s->pool.full_ns)
		return s->cfg.rate;
	return div64_u64(s->cfg.full_bytes * LAP_SECOND, q->pool->full_ns);
}

static __always_inline void lap_measure(struct lap_qdisc *q, u32 len, u64 now)
{
	const struct lap_sched *s = &q->sched;
	struct lap_queues *pool = q->pool;
	u64 slowest = LAP_FULL_NS_MAX;

	pool->sample_ns += now - pool->since;
	pool->sample_bytes += lap_wire_len(&s->cfg.wire, len);
	pool->since = now;
	if (pool->sample_bytes < (u64)LAP_SAMPLE_PACKETS * s->cfg.full_bytes &&
	    pool->sample_ns < LAP_SAMPLE_NS)
		return;
	pool->sum_ns = pool->sum_ns / 4 * 3 + lap_min(pool->sample_ns, LAP_FULL_NS_MAX);
	pool->sum_bytes = pool->sum_bytes / 4 * 3 + pool->sample_bytes;
	pool->sample_ns = 0;
	pool->sample_bytes = 0;

	/* A few small packets behind long ones would mislead: the pool gets at least its share. */
	if (s->cfg.share)
		slowest = lap_min(slowest, div_u64(s->pool.full_ns, s->cfg.share) * LAP_WHOLE);
	pool->full_ns = lap_min(div64_u64(pool->sum_ns * s->cfg.full_bytes, pool->sum_bytes),
				slowest);
}

static bool lap_is_overdue(struct lap_qdisc *q, struct sk_buff *skb, u64 full_ns, u64 now)
{
	u64 bound = lap_max(lap_cb(skb)->class->budget_ns, LAP_DEADLINE_PACKETS * full_ns);
	u64 waited = now - lap_cb(skb)->arrival;
	int dsfield;

	if (likely(waited <= bound))
		return false;
	/* skb_get_dsfield() may pull the header in, which changes truesize. */
	q->pool_memory -= skb->truesize;
	dsfield = skb_get_dsfield(skb);
	q->pool_memory += skb->truesize;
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
	struct lap_qdisc *q = ((struct lap_codel_context *)context)->q;

	lap_counters_of(q, skb)->codel_drops++;
	lap_pool_drop(q, skb, LAP_EXPIRED);
	q->sched.work -= !!q->sched.work;
}

/* If this returns NULL, CoDel takes the queue for empty, and so stops dropping. */
static struct sk_buff *lap_codel_take(struct codel_vars *vars, void *context)
{
	struct lap_codel_context *c = context;

	if (!c->m->queue.head || !c->q->sched.work ||
	    lap_duty(c->q, c->m->queue.head) != LAP_FREE)
		return NULL;
	return lap_take_head(c->q, c->m);
}

/*
 * With ingress, a dropped packet has cost the line as much as a delivered one,
 * and a drop cannot slow a TCP whose window is already at its minimum. So such
 * a flow's short queue is left alone.
 */
static bool lap_is_spared(const struct lap_qdisc *q, const struct lap_member *m)
{
	return q->options.ingress &&
	       m->queue.backlog <= LAP_INGRESS_PACKETS * q->sched.cfg.full_bytes;
}

static struct sk_buff *lap_queue_dequeue(struct lap_qdisc *q, struct lap_member *m, u64 now)
{
	u64 full_ns = lap_pool_full_ns(q), target;
	struct lap_codel_context context = { q, m };
	struct lap_queues *pool = q->pool;
	struct sk_buff *skb;

	switch (lap_duty(q, m->queue.head)) {
	case LAP_MUST_SEND:
		return lap_take_head(q, m);
	case LAP_MUST_DROP:
		lap_pool_drop(q, lap_take_head(q, m), LAP_EXPIRED);
		q->sched.work--;
		return NULL;
	case LAP_FREE:
		break;
	}
	/* This is all that CoDel would do here, and it saves reading the clock again. */
	if (now - lap_cb(m->queue.head)->arrival < lap_min(LAP_TARGET_NS, full_ns) ||
	    lap_is_spared(q, m)) {
		m->queue.codel.first_above_time = 0;
		m->queue.codel.dropping = false;
		return lap_take_head(q, m);
	}
	if (lap_is_overdue(q, m->queue.head, full_ns, now)) {
		lap_pool_drop(q, lap_take_head(q, m), LAP_EXPIRED);
		q->sched.work--;
		return NULL;
	}

	/* The target has to allow for a full packet that is already on the wire. */
	target = lap_max(LAP_TARGET_NS, lap_min(full_ns, LAP_FULL_NS_MAX) * 3 / 2);
	pool->params.target = target >> CODEL_SHIFT;
	pool->params.interval = lap_max(LAP_INTERVAL_NS - LAP_TARGET_NS + target,
					2 * target) >> CODEL_SHIFT;
	pool->params.mtu = q->sched.cfg.full_bytes;
	pool->stats.ecn_mark = 0;
	skb = codel_dequeue(&context, &m->queue.backlog, &pool->params, &m->queue.codel,
			    &pool->stats, lap_codel_len, lap_codel_arrival, lap_codel_drop,
			    lap_codel_take);
	if (skb)
		lap_counters_of(q, skb)->ecn_marks += pool->stats.ecn_mark;
	return skb;
}

static noinline struct sk_buff *lap_queues_dequeue(struct lap_qdisc *q, u64 now)
{
	struct lap_queues *pool = q->pool;
	struct sk_buff *skb = NULL;
	struct lap_member *m;

	lap_file_lone(q);
	while (!skb && q->pool_count && q->sched.work) {
		m = lap_rounds_next(&pool->rounds);
		skb = lap_queue_dequeue(q, m, now);
		if (skb) {
			lap_rounds_charge(&pool->rounds, m, lap_skb_len(skb));
			if (unlikely(lap_cb(skb)->class->ceiling))
				lap_pay_ceiling(q, skb);
			lap_measure(q, lap_skb_len(skb), now);
			if (unlikely(lap_cb(skb)->fragment))
				lap_fragment_left(q, skb, true);
		}
		lap_settle_queue(q, m);
	}
	return skb;
}

/* Returns NULL if the pool is empty after its drops, or if the call has run out of sched.work. */
struct sk_buff *lap_pool_dequeue(struct lap_qdisc *q, u64 now)
{
	struct sk_buff *skb = q->pool->lone;

	if (!skb || lap_cb(skb)->fragment || now - lap_cb(skb)->arrival >= LAP_TARGET_NS ||
	    now - lap_cb(skb)->arrival > lap_cb(skb)->class->budget_ns)
		return lap_queues_dequeue(q, now);
	q->pool->lone = NULL;
	q->pool_count = 0;
	q->pool_memory = 0;
	lap_measure(q, lap_skb_len(skb), now);
	return skb;
}
