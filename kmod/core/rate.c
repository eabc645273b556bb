// SPDX-License-Identifier: GPL-2.0
/*
 * Rate mode: a packet leaves whenever the link is free, and holds it for the
 * time of its bytes. The prediction has a say in the first of each slot.
 */
#include "rate.h"
#include "account.h"
#include "admission.h"
#include "algorithm.h"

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

/* An idle link earns no credit, and a late one at most a burst. */
static void update_link(struct lap_sched *s, u64 now)
{
	s->free_at = lap_max(s->free_at, s->buffer.count ? lap_burst_start(s, now) : now);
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
	update_link(s, now);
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

/* Take out the packet whose turn it is. The lone one leaves whatever the verdict. */
static u32 take_turn(struct lap_sched *s, bool opens_slot, u64 now)
{
	struct lap_buffer *b = &s->buffer;
	struct lap_place place __lap_scratch;
	enum lap_verdict verdict;
	u32 ref = b->lone;

	if (ref != LAP_NIL) {
		verdict = opens_slot ? lap_local_test(s, NULL) : LAP_UNPREDICTED;
		b->lone = LAP_NIL;
	} else {
		if (unlikely(s->express.count))
			ref = lap_take_express(s, now);
		if (ref != LAP_NIL || !lap_buffer_has_items(b))
			return ref;
		verdict = lap_choose(s, s->free_at, opens_slot, &place);
		ref = lap_buffer_remove(b, &place);
	}
	lap_count_turn(s, ref, verdict);
	return ref;
}

const struct lap_packet *lap_rate_dequeue(struct lap_sched *s, u64 now)
{
	struct lap_buffer *b = &s->buffer;
	const struct lap_packet *pkt;
	u64 start, scaled;
	bool opens_slot;
	u32 ref;

	if (!b->count)
		return NULL;
	/* Packets leave a little early, so that the last of a timer's batch is on time. */
	if (s->free_at > now + lap_batch_ns(s)) {
		s->wake = s->free_at - lap_batch_ns(s) / 2;
		return NULL;
	}
	update_link(s, now);
	start = lap_max(now, s->free_at);
	if (b->lone != LAP_NIL && b->packets[b->lone].deadline < start)
		lap_buffer_insert_lone(b);
	if (b->lone == LAP_NIL && (!lap_expire(s, start) || !fit_plan(s)))
		return NULL;

	opens_slot = lap_account_wanted(s) && find_link_slot(s);
	ref = take_turn(s, opens_slot, now);
	if (ref == LAP_NIL)
		return NULL;
	s->slot += opens_slot;

	pkt = lap_record_put(b, ref);
	scaled = lap_wire_bytes(&s->cfg, pkt) * LAP_SECOND + s->free_at_rem;
	s->free_at += div64_u64_rem(scaled, s->cfg.rate, &s->free_at_rem);
	return pkt;
}
