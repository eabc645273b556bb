// SPDX-License-Identifier: GPL-2.0
/*
 * Enqueue and dequeue in rate mode. A packet leaves whenever the link is free,
 * and occupies the link for the time of its bytes. The prediction picks only
 * the first packet of each slot.
 *
 * An arrival is counted in its flow, is checked against its class's ceiling,
 * and enters the plan, which then sheds the packets that can no longer be on
 * time. turn.c chooses the packet that goes next. A packet that finds nothing
 * waiting skips all of these steps.
 */
#include "rate.h"
#include "core/buffer/fairness.h"
#include "core/predict/account.h"
#include "core/predict/algorithm.h"
#include "core/state/admission.h"
#include "bottleneck.h"
#include "ceiling.h"
#include "frame_choice.h"
#include "holds.h"
#include "share.h"
#include "turn.h"

/*
 * If a packet would be late, find the cheapest packet up to that one. The
 * fattest flow of the cheapest packet's class then loses a packet, or a whole
 * frame. Returns false if no packet would be late.
 */
static bool shed(struct lap_sched *s)
{
	struct lap_shedding found __lap_scratch;
	struct lap_buffer *b = &s->buffer;
	u32 ref;

	if (!lap_tree_would_shed(&b->plan, s->free_at, &found))
		return false;
	ref = lap_fair_victim(b, found.path.item->ref, found.late);
	if (unlikely(b->packets[ref].frame)) {
		lap_shed_frame(s, ref, found.late);
		return true;
	}
	if (ref == found.path.item->ref)
		lap_buffer_shed(b, &found);
	else
		lap_buffer_take(b, ref);
	s->work--;
	lap_drop_record(s, ref, LAP_EXPIRED);
	return true;
}

/*
 * Shed packets until all of the plan can be on time. Returns false if s->work
 * ran out first.
 *
 * Rate mode has no reserve: small packets would overtake a large packet of
 * their own class there, which could then only leave out of order.
 */
static __always_inline bool fit_plan(struct lap_sched *s)
{
	struct lap_buffer *b = &s->buffer;

	do {
		if (unlikely(b->doomed) && !lap_reap_frames(s))
			return false;
		if (!lap_tree_may_be_late(&b->plan, s->free_at) || !lap_keeps_plan(&s->cfg))
			return true;
		if (!s->work)
			return false;
	} while (shed(s));
	return true;
}

/* Advance to the slot in which the link is next free. Returns false if it is already decided. */
static bool find_link_slot(struct lap_sched *s)
{
	s64 slot = lap_slot_at(s, s->free_at);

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
	lap_link_forget(s, now);
	if (!s->buffer.count)
		catch_up(s, now);
	/* s->slot is not advanced while no prediction needs it, so it may be stale. */
	find_link_slot(s);
}

static bool is_late(const struct lap_sched *s, const struct lap_packet *pkt, u64 now)
{
	return pkt->deadline < lap_max(s->free_at, now);
}

static void check_ceiling(struct lap_sched *s, struct lap_packet *pkt)
{
	struct lap_flow *flow = pkt->flow ? lap_flow_at(s->buffer.flows, pkt->flow) : NULL;

	pkt->excess = lap_is_past_ceiling(s, pkt, flow);
	s->excess += pkt->excess;
}

static __always_inline bool admit(struct lap_sched *s, struct lap_packet *pkt, u64 seq,
				  struct lap_frame *frame, enum lap_fate no_room, u64 now)
{
	struct lap_buffer *b = &s->buffer;
	bool late = is_late(s, pkt, now);
	u32 ref;

	if (pkt->ceiling && !late)
		check_ceiling(s, pkt);
	if (unlikely(pkt->excess))
		lap_buffer_count(b, pkt, false);
	ref = lap_admit(s, pkt, seq, late, no_room);
	if (ref == LAP_NIL)
		return false;
	if (frame)
		lap_frames_join(s, frame, ref);
	b->plan_rate = s->pool.next.len ? s->pool.rest_rate : s->capacity;
	if (b->count == 1 && !pkt->express) {
		b->lone = ref;
		b->lone_since = now;
		return true;
	}
	lap_buffer_insert(b, ref, pkt->deadline);
	fit_plan(s);
	if (lap_is_over(s))
		lap_evict(s, ref, no_room, now);
	return b->packets[ref].waiting;
}

static noinline bool admit_part(struct lap_sched *s, struct lap_packet *pkt, u64 now)
{
	struct lap_frame *f;
	bool late;

	/* Reap first, since a doomed frame may leave this packet's video broken. */
	if (unlikely(s->buffer.doomed))
		lap_reap_frames(s);
	f = lap_frames_arrival(s, pkt, now);
	late = (f && f->dead) || is_late(s, pkt, now);
	if (!f || (!late && pkt->size <= s->cfg.memlimit))
		return admit(s, pkt, s->buffer.seq++, f, LAP_REFUSED, now);
	lap_frames_refused(s, f, pkt);
	lap_drop_arrival(s, pkt, late ? LAP_EXPIRED : LAP_REFUSED);
	return false;
}

static __always_inline struct lap_flow *find_flow(struct lap_buffer *b, struct lap_packet *pkt,
						  u64 now)
{
	if (b->lone != LAP_NIL)
		lap_buffer_insert_lone(b);
	return lap_buffer_offer(b, pkt, now);
}

/* Hashing is expensive, and a packet that finds nothing waiting competes with no other flow. */
static bool needs_flow(const struct lap_sched *s, const struct lap_packet *pkt)
{
	return !lap_is_idle(s) || pkt->express || pkt->part ||
	       (s->holds && s->holds->streams.weights & lap_weight_bit(pkt->weight));
}

static noinline bool enqueue_any(struct lap_sched *s, const struct lap_packet *offered, u64 now)
{
	struct lap_packet pkt = *offered;
	struct lap_flow *flow = NULL;

	s->work = LAP_WORK;
	catch_up(s, now);
	lap_link_note_budget(s, pkt.deadline - now, now);
	if (needs_flow(s, &pkt))
		flow = find_flow(&s->buffer, &pkt, now);
	else
		pkt.ceiling = NULL;
	if (s->holds)
		lap_holds_arrival(s, &pkt, flow, now);
	if (s->accounting && !pkt.express)
		lap_account_arrival(s, &pkt);
	if (unlikely(pkt.part) && !pkt.express)
		return admit_part(s, &pkt, now);
	return admit(s, &pkt, s->buffer.seq++, NULL, LAP_REFUSED, now);
}

/* On a link that is not full, most packets find nothing waiting and take the fast path here. */
bool lap_rate_enqueue(struct lap_sched *s, const struct lap_packet *pkt, u64 now)
{
	struct lap_buffer *b = &s->buffer;

	if (!lap_is_idle(s) || lap_account_wanted(s) || s->held_until || pkt->part ||
	    pkt->express || pkt->size > s->cfg.memlimit || is_late(s, pkt, now))
		return enqueue_any(s, pkt, now);
	lap_link_idle_until(s, now);
	lap_link_note_budget(s, pkt->deadline - now, now);
	b->plan_rate = s->capacity;
	b->lone = lap_record_get(b, pkt, b->seq++);
	b->lone_since = now;
	return true;
}

void lap_rate_readmit(struct lap_sched *s, struct lap_packet *pkt, u64 now)
{
	find_flow(&s->buffer, pkt, now);
	admit(s, pkt, pkt->seq, NULL, LAP_EVICTED, now);
}

/* Packet @ref must not have an item in the trees. */
static __always_inline const struct lap_packet *send(struct lap_sched *s, u32 ref,
						     enum lap_verdict verdict, bool opens_slot)
{
	const struct lap_packet *pkt;

	lap_count_turn(s, ref, verdict);
	if (unlikely(s->buffer.packets[ref].frame))
		lap_frames_sent(s, ref);
	pkt = lap_record_put(&s->buffer, ref);
	if (unlikely(pkt->excess)) {
		lap_buffer_count(&s->buffer, pkt, true);
		s->contested_since = 0;
	}
	s->slot += opens_slot;
	lap_link_send(s, lap_wire_bytes(&s->cfg, pkt));
	return pkt;
}

/* The lone packet is sent whatever the verdict, which is needed only for the account. */
static const struct lap_packet *send_lone(struct lap_sched *s)
{
	bool opens_slot = lap_account_wanted(s) && find_link_slot(s);
	enum lap_verdict verdict = opens_slot ? lap_local_test(s, NULL) : LAP_UNPREDICTED;
	u32 ref = s->buffer.lone;

	s->buffer.lone = LAP_NIL;
	return send(s, ref, verdict, opens_slot);
}

static enum lap_verdict verdict_on(const struct lap_packet *pkt, const struct lap_choice *choice,
				   bool is_chosen)
{
	if (unlikely(pkt->express))
		return LAP_EXPRESS;
	return choice->verdict == LAP_FOLLOWED && !is_chosen ? LAP_NO_PICK : choice->verdict;
}

/* Only the link class, which has the probes that renew a grant, may pass a used-up grant. */
static noinline bool waits_for_grant(struct lap_sched *s, u32 to, u64 now)
{
	const struct lap_packet *pkt = to == LAP_TO_POOL ? &s->pool.next : &s->buffer.packets[to];

	return pkt->rank != LAP_TOP_RANK && lap_grant_delays(s, lap_wire_bytes(&s->cfg, pkt), now);
}

static noinline const struct lap_packet *give_turn(struct lap_sched *s, bool opens_slot, u64 now)
{
	struct lap_choice choice __lap_scratch;
	struct lap_buffer *b = &s->buffer;
	const struct lap_packet *pkt;
	u32 ref;

	ref = lap_find_turn(s, opens_slot, &choice, now);
	if (ref == LAP_TO_NOBODY || (lap_is_granted(s) && waits_for_grant(s, ref, now)))
		return NULL;
	if (ref == LAP_TO_POOL)
		return &s->pool.next;
	pkt = &b->packets[ref];
	if (unlikely(pkt->frame) && !lap_frame_may_go(s, ref, now)) {
		lap_reap_frames(s);
		return NULL;
	}
	if (ref == choice.ref)
		lap_buffer_remove(b, &choice.place);
	else
		lap_buffer_take(b, ref);
	if (s->holds)
		lap_share_timed_sent(s, pkt);
	return send(s, ref, verdict_on(pkt, &choice, ref == choice.ref), opens_slot);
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
	       !lap_is_granted(s) && (!s->holds || !may_be_held(s, pkt, start, now));
}

/* Whether a prediction may pick in this turn. If so, its account is brought up to date. */
static __always_inline bool open_slot(struct lap_sched *s)
{
	if (!lap_account_wanted(s) || !find_link_slot(s))
		return false;
	lap_account_advance(s);
	return true;
}

static noinline const struct lap_packet *dequeue_timed(struct lap_sched *s, u64 now)
{
	struct lap_buffer *b = &s->buffer;
	u64 start = lap_max(now, s->free_at);

	if (b->lone != LAP_NIL) {
		if (lone_is_free_to_go(s, start, now))
			return send_lone(s);
		lap_buffer_insert_lone(b);
	}
	return lap_expire(s, start) && fit_plan(s) ? give_turn(s, open_slot(s), now) : NULL;
}

static noinline const struct lap_packet *dequeue_any(struct lap_sched *s, u64 now)
{
	u64 lead = lap_link_lead(s, now);
	bool opens_slot;

	if (s->free_at > now + lead) {
		s->wake = s->free_at - lead / 2;
		return NULL;
	}
	lap_link_update(s, now);
	s->held_until = 0;
	if (s->buffer.count || s->buffer.doomed)
		return dequeue_timed(s, now);
	/* Only the pool has packets, so only a hold or a grant can deny it the turn. */
	opens_slot = open_slot(s);
	return s->holds || lap_is_granted(s) ? give_turn(s, opens_slot, now) : &s->pool.next;
}

/* Whether there is a lone packet, and nothing to decide: the link is free and on time. */
static bool lone_just_goes(const struct lap_sched *s, u64 now)
{
	const struct lap_buffer *b = &s->buffer;

	return b->lone != LAP_NIL && now - s->free_at <= s->cfg.burst_ns &&
	       !lap_account_wanted(s) && !(s->held_until | s->pool.next.len | b->doomed) &&
	       !lap_is_granted(s) && !b->packets[b->lone].frame &&
	       b->packets[b->lone].deadline >= now;
}

const struct lap_packet *lap_rate_dequeue(struct lap_sched *s, u64 now)
{
	u32 ref = s->buffer.lone;

	if (lone_just_goes(s, now)) {
		s->buffer.lone = LAP_NIL;
		return send(s, ref, LAP_UNPREDICTED, false);
	}
	return lap_is_idle(s) ? NULL : dequeue_any(s, now);
}
