// SPDX-License-Identifier: GPL-2.0
/*
 * Rate mode: a packet leaves whenever the link is free, and holds it for the
 * time of its bytes. The prediction has a say in the first of each slot.
 *
 * The turn goes to an express packet, else to the pool if that is owed its
 * share, else to LAP's choice unless the pool's bytes are worth more.
 */
#include "rate.h"
#include "account.h"
#include "admission.h"
#include "algorithm.h"
#include "link.h"

/*
 * Cut mg's plan down to what can be on time. There is no reserve: small packets
 * would pass a large one of their own class, which could then leave only out of
 * order. False if the call's work ran out first.
 */
static __always_inline bool fit_plan(struct lap_sched *s)
{
	struct lap_buffer *b = &s->buffer;
	u32 ref;

	while (lap_tree_may_be_late(&b->plan, s->free_at) && s->cfg.fallback == LAP_MG) {
		if (!s->work)
			return false;
		ref = lap_buffer_shed(b, s->free_at);
		if (ref == LAP_NIL)
			break;
		s->work--;
		lap_drop_record(s, ref, LAP_EXPIRED);
	}
	return true;
}

/* Move on to the slot in which the link is next free, unless that one is decided. */
static bool find_link_slot(struct lap_sched *s)
{
	s64 slot = div64_u64(s->free_at, s->cfg.slot_ns);

	if (slot < s->slot)
		return false;
	s->slot = slot;
	return true;
}

/* Make s->slot the slot in which a packet that arrives @now is released. */
static __always_inline void catch_up(struct lap_sched *s, u64 now)
{
	lap_link_update(s, now);
	if (lap_account_wanted(s)) {
		find_link_slot(s);
		lap_account_advance(s);
	}
}

void lap_rate_sync(struct lap_sched *s, u64 now)
{
	if (!s->buffer.count)
		catch_up(s, now);
	/* Slots are not counted while nothing needs them. */
	find_link_slot(s);
}

static __always_inline bool admit(struct lap_sched *s, const struct lap_packet *pkt, u64 seq,
				  enum lap_fate no_room, u64 now)
{
	u32 ref = lap_admit(s, pkt, seq, pkt->deadline < lap_max(s->free_at, now), no_room);
	struct lap_buffer *b = &s->buffer;

	if (ref == LAP_NIL)
		return false;
	if (unlikely(b->packets[ref].express))
		return lap_admit_express(s, ref, no_room, now);
	b->plan_rate = s->pool.next.len ? s->pool.rest_rate : s->cfg.rate;
	if (b->count == 1) {
		b->lone = ref;
		return true;
	}
	lap_buffer_insert(b, ref, pkt->deadline);
	fit_plan(s);
	if (lap_is_over(s))
		lap_evict(s, ref, no_room, now);
	return b->packets[ref].waiting;
}

bool lap_rate_enqueue(struct lap_sched *s, const struct lap_packet *pkt, u64 now)
{
	s->work = LAP_WORK;
	catch_up(s, now);
	if (s->predicting && !pkt->express)
		lap_account_arrival(s, pkt);
	return admit(s, pkt, s->buffer.seq++, LAP_REFUSED, now);
}

void lap_rate_readmit(struct lap_sched *s, const struct lap_packet *pkt, u64 now)
{
	admit(s, pkt, pkt->seq, LAP_EVICTED, now);
}

static bool is_worth_less_than_pool(const struct lap_sched *s, const struct lap_place *place)
{
	const struct lap_packet *pkt = &s->buffer.packets[place->path.item->ref];

	return (u64)pkt->weight * s->cfg.frame <
	       (u64)s->cfg.pool_weight * lap_wire_bytes(&s->cfg, pkt);
}

/* Move @place to the first packet of its lane. */
static void keep_lane_order(struct lap_buffer *b, struct lap_place *place)
{
	u32 ref = place->path.item->ref, lane = b->packets[ref].lane;

	if (lane && b->lane_head[lane] != ref)
		lap_buffer_find(b, b->lane_head[lane], place);
}

static const struct lap_packet *send(struct lap_sched *s, u32 ref, bool opens_slot)
{
	const struct lap_packet *pkt = lap_record_put(&s->buffer, ref);

	s->slot += opens_slot;
	lap_link_send(s, pkt->len);
	return pkt;
}

/* It leaves whatever the verdict. */
static const struct lap_packet *send_lone(struct lap_sched *s)
{
	bool opens_slot = lap_account_wanted(s) && find_link_slot(s);
	enum lap_verdict verdict = opens_slot ? lap_local_test(s, NULL) : LAP_UNPREDICTED;
	u32 ref = s->buffer.lone;

	s->buffer.lone = LAP_NIL;
	lap_count_turn(s, ref, verdict);
	return send(s, ref, opens_slot);
}

static const struct lap_packet *give_turn(struct lap_sched *s, u64 now)
{
	const struct lap_packet *pool = s->pool.next.len ? &s->pool.next : NULL;
	u32 ref = unlikely(s->express.count) ? lap_take_express(s, now) : LAP_NIL;
	bool opens_slot = lap_account_wanted(s) && find_link_slot(s);
	struct lap_buffer *b = &s->buffer;
	struct lap_place place __lap_scratch;
	enum lap_verdict verdict;

	if (ref != LAP_NIL)
		return send(s, ref, opens_slot);
	if (!b->plan.count || (pool && lap_pool_is_owed(s)))
		return pool;

	verdict = lap_choose(s, s->free_at, opens_slot, &place);
	if (pool && verdict != LAP_FOLLOWED && is_worth_less_than_pool(s, &place) &&
	    !lap_buffer_reaching(b, s->cfg.pool_weight, &place))
		return pool;
	keep_lane_order(b, &place);
	ref = lap_buffer_remove(b, &place);
	lap_count_turn(s, ref, verdict);
	return send(s, ref, opens_slot);
}

const struct lap_packet *lap_rate_dequeue(struct lap_sched *s, u64 now)
{
	struct lap_buffer *b = &s->buffer;
	u64 start;

	if (lap_is_idle(s))
		return NULL;
	/* Packets leave a little early, so that the last of a timer's batch is on time. */
	if (s->free_at > now + lap_batch_ns(s)) {
		s->wake = s->free_at - lap_batch_ns(s) / 2;
		return NULL;
	}
	lap_link_update(s, now);
	start = lap_max(now, s->free_at);
	if (b->lone != LAP_NIL) {
		if (b->packets[b->lone].deadline >= start && !s->pool.next.len)
			return send_lone(s);
		lap_buffer_insert_lone(b);
	}
	return lap_expire(s, start) && fit_plan(s) ? give_turn(s, now) : NULL;
}
