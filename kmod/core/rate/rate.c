// SPDX-License-Identifier: GPL-2.0
/*
 * Rate mode: a packet leaves whenever the link is free, and holds it for the
 * time of its bytes. The prediction has a say in the first of each slot.
 *
 * The turn goes to an express packet, else to the pool if that is owed its
 * share, else to LAP's choice unless the pool's bytes are worth more. If that
 * packet would make an expected one late, a shorter one goes, or none.
 */
#include "rate.h"
#include "core/predict/account.h"
#include "core/state/admission.h"
#include "core/predict/algorithm.h"
#include "frame_choice.h"
#include "holds.h"
#include "link.h"

/*
 * Cut the plan down to what can be on time. There is no reserve: small packets
 * would pass a large one of their own class, which could then leave only out of
 * order. False if the call's work ran out first.
 */
static __always_inline bool fit_plan(struct lap_sched *s)
{
	struct lap_buffer *b = &s->buffer;
	u32 ref;

	for (;;) {
		if (unlikely(b->doomed) && !lap_reap_frames(s))
			return false;
		if (!lap_tree_may_be_late(&b->plan, s->free_at) || !lap_keeps_plan(&s->cfg))
			break;
		if (!s->work)
			return false;
		if (unlikely(b->frames_waiting) && lap_shed_frame(s))
			continue;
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

static bool is_late(const struct lap_sched *s, const struct lap_packet *pkt, u64 now)
{
	return pkt->deadline < lap_max(s->free_at, now);
}

static __always_inline bool admit(struct lap_sched *s, const struct lap_packet *pkt, u64 seq,
				  struct lap_frame *frame, enum lap_fate no_room, u64 now)
{
	u32 ref = lap_admit(s, pkt, seq, is_late(s, pkt, now), no_room);
	struct lap_buffer *b = &s->buffer;

	if (ref == LAP_NIL)
		return false;
	if (unlikely(b->packets[ref].express))
		return lap_admit_express(s, ref, no_room, now);
	if (frame)
		lap_frames_join(s, frame, ref);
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

static noinline bool admit_part(struct lap_sched *s, const struct lap_packet *pkt, u64 now)
{
	struct lap_frame *f;
	bool late;

	/* Whether its stream is broken may hang on that. */
	if (unlikely(s->buffer.doomed))
		lap_reap_frames(s);
	f = lap_frames_arrival(s, pkt, now);
	late = (f && f->dead) || is_late(s, pkt, now);
	if (!f || (!late && pkt->size <= s->cfg.memlimit))
		return admit(s, pkt, s->buffer.seq++, f, LAP_REFUSED, now);
	lap_frames_refused(s, f, pkt);
	s->drop(s, pkt, late ? LAP_EXPIRED : LAP_REFUSED);
	return false;
}

static noinline bool enqueue_any(struct lap_sched *s, const struct lap_packet *pkt, u64 now)
{
	s->work = LAP_WORK;
	catch_up(s, now);
	lap_link_note_budget(s, pkt->deadline - now, now);
	if (s->holds)
		lap_holds_arrival(s, pkt, now);
	if (s->accounting && !pkt->express)
		lap_account_arrival(s, pkt);
	if (unlikely(pkt->part) && !pkt->express)
		return admit_part(s, pkt, now);
	return admit(s, pkt, s->buffer.seq++, NULL, LAP_REFUSED, now);
}

/* On a link that is not full, most packets find nothing waiting and need no account. */
bool lap_rate_enqueue(struct lap_sched *s, const struct lap_packet *pkt, u64 now)
{
	struct lap_buffer *b = &s->buffer;

	if (!lap_is_idle(s) || lap_account_wanted(s) || s->held_until || pkt->part ||
	    pkt->express || pkt->size > s->cfg.memlimit || is_late(s, pkt, now))
		return enqueue_any(s, pkt, now);
	s->free_at = lap_max(s->free_at, now);
	lap_link_note_budget(s, pkt->deadline - now, now);
	b->plan_rate = s->cfg.rate;
	b->lone = lap_record_get(b, pkt, b->seq++);
	return true;
}

void lap_rate_readmit(struct lap_sched *s, const struct lap_packet *pkt, u64 now)
{
	admit(s, pkt, pkt->seq, NULL, LAP_EVICTED, now);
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

static __always_inline const struct lap_packet *send(struct lap_sched *s, u32 ref,
						     bool opens_slot)
{
	const struct lap_packet *pkt;

	if (unlikely(s->buffer.packets[ref].frame))
		lap_frames_sent(s, ref);
	pkt = lap_record_put(&s->buffer, ref);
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

/* For the packet at @place, or without that for the pool's next. */
static struct lap_candidate candidate(const struct lap_sched *s, const struct lap_place *place,
				      u64 now)
{
	const struct lap_packet *pkt = place ? &s->buffer.packets[place->path.item->ref] :
					       &s->pool.next;
	u32 bytes = lap_wire_bytes(&s->cfg, pkt);

	return (struct lap_candidate){
		.end = lap_max(now, s->free_at) + lap_link_time(s, bytes),
		.deadline = place ? pkt->deadline : LAP_NEVER,
		.weight = place ? pkt->weight : s->cfg.pool_weight,
		.bytes = place ? bytes : s->cfg.frame,
	};
}

/* Whether the most urgent packet that weighs @floor ends by @limit. */
static bool find_shorter(struct lap_sched *s, u32 floor, u64 limit, u64 now,
			 struct lap_place *place)
{
	if (!lap_buffer_reaching(&s->buffer, floor, place))
		return false;
	keep_lane_order(&s->buffer, place);
	return candidate(s, place, now).end <= limit;
}

enum turn { TIMED, POOL, NOBODY };

/* Whose turn it is, if it would be @turn's but for the packets that are expected. */
static noinline enum turn heed_holds(struct lap_sched *s, enum turn turn, struct lap_place *place,
				     u64 now)
{
	const struct lap_candidate c = candidate(s, turn == TIMED ? place : NULL, now);
	u64 starved_at = s->pool.next.len && s->cfg.share ? s->pool.starved_at : LAP_NEVER;
	u64 limit, until;

	if (!lap_holds_may_object(s->holds, c.end, now) ||
	    !lap_holds_object(s, &c, now, &limit, &until)) {
		lap_holds_give_up(s);
		return turn;
	}
	if (find_shorter(s, s->buffer.plan.root.max_weight, limit, now, place) ||
	    find_shorter(s, 0, limit, now, place))
		return TIMED;
	if (s->pool.next.len && candidate(s, NULL, now).end <= limit)
		return POOL;
	if (starved_at <= lap_max(now, s->free_at)) {
		lap_holds_give_up(s);
		return POOL;
	}
	lap_holds_wait(s, &c, lap_min(until, starved_at));
	return NOBODY;
}

/* The packet at @place, unless the pool has the better claim. */
static enum turn find_turn(struct lap_sched *s, bool opens_slot, enum lap_verdict *verdict,
			   struct lap_place *place)
{
	struct lap_buffer *b = &s->buffer;
	bool pool = s->pool.next.len;

	if (!b->plan.count)
		return pool ? POOL : NOBODY;
	if (pool && lap_pool_is_owed(s))
		return POOL;
	*verdict = lap_choose(s, s->free_at, opens_slot, place);
	if (pool && *verdict != LAP_FOLLOWED && is_worth_less_than_pool(s, place) &&
	    !lap_buffer_reaching(b, s->cfg.pool_weight, place))
		return POOL;
	keep_lane_order(b, place);
	return TIMED;
}

static const struct lap_packet *give_turn(struct lap_sched *s, u64 now)
{
	u32 ref = unlikely(s->express.count) ? lap_take_express(s, now) : LAP_NIL;
	bool opens_slot = lap_account_wanted(s) && find_link_slot(s);
	enum lap_verdict verdict = LAP_UNPREDICTED;
	struct lap_place place __lap_scratch;
	enum turn turn;

	if (ref != LAP_NIL)
		return send(s, ref, opens_slot);
	if (opens_slot)
		lap_account_advance(s);
	turn = find_turn(s, opens_slot, &verdict, &place);
	if (s->holds && turn != NOBODY)
		turn = heed_holds(s, turn, &place, now);
	if (turn != TIMED)
		return turn == POOL ? &s->pool.next : NULL;
	ref = place.path.item->ref;
	if (unlikely(s->buffer.packets[ref].frame) && !lap_frame_may_go(s, ref, now)) {
		lap_reap_frames(s);
		return NULL;
	}
	ref = lap_buffer_remove(&s->buffer, &place);
	lap_count_turn(s, ref, verdict);
	return send(s, ref, opens_slot);
}

static bool may_be_held(const struct lap_sched *s, const struct lap_packet *pkt, u64 start, u64 now)
{
	u64 end = start + lap_link_time(s, lap_wire_bytes(&s->cfg, pkt));

	return s->holds->blocked_until || lap_holds_may_object(s->holds, end, now);
}

static bool lone_is_free_to_go(const struct lap_sched *s, u64 start, u64 now)
{
	const struct lap_packet *pkt = &s->buffer.packets[s->buffer.lone];

	return pkt->deadline >= start && !s->pool.next.len && !s->buffer.doomed &&
	       (!s->holds || !may_be_held(s, pkt, start, now));
}

static noinline const struct lap_packet *dequeue_any(struct lap_sched *s, u64 now)
{
	struct lap_buffer *b = &s->buffer;
	u64 start;

	lap_link_update(s, now);
	s->held_until = 0;
	start = lap_max(now, s->free_at);
	if (b->lone != LAP_NIL) {
		if (lone_is_free_to_go(s, start, now))
			return send_lone(s);
		lap_buffer_insert_lone(b);
	}
	return lap_expire(s, start) && fit_plan(s) ? give_turn(s, now) : NULL;
}

/* Whether there is a lone packet, and nothing to think about: the link is free and on time. */
static bool lone_just_goes(const struct lap_sched *s, u64 now)
{
	const struct lap_buffer *b = &s->buffer;

	return b->lone != LAP_NIL && now - s->free_at <= s->cfg.burst_ns &&
	       !lap_account_wanted(s) && !(s->held_until | s->pool.next.len | b->doomed) &&
	       !b->packets[b->lone].frame && b->packets[b->lone].deadline >= now;
}

const struct lap_packet *lap_rate_dequeue(struct lap_sched *s, u64 now)
{
	u32 ref = s->buffer.lone;
	u64 lead;

	if (lone_just_goes(s, now)) {
		s->buffer.lone = LAP_NIL;
		lap_count_turn(s, ref, LAP_UNPREDICTED);
		return send(s, ref, false);
	}
	if (lap_is_idle(s))
		return NULL;
	lead = lap_link_lead(s, now);
	if (s->free_at <= now + lead)
		return dequeue_any(s, now);
	s->wake = s->free_at - lead / 2;
	return NULL;
}
