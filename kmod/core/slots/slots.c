// SPDX-License-Identifier: GPL-2.0
/*
 * Enqueue and dequeue in slot mode, which is the paper's model: one packet
 * leaves in each slot. A slot is decided when it begins, or at the first call
 * after that. Its packet then waits in s->chosen until the device takes it.
 */
#include "slots.h"
#include "core/predict/account.h"
#include "core/state/admission.h"
#include "core/predict/algorithm.h"

/* Demote packets until all of the plan can be on time. Returns false if s->work ran out first. */
static __always_inline bool fit_plan(struct lap_sched *s)
{
	struct lap_buffer *b = &s->buffer;

	while (lap_tree_may_be_late(&b->plan, s->slot) && lap_keeps_plan(&s->cfg)) {
		if (!s->work)
			return false;
		if (!lap_buffer_demote(b, s->slot))
			break;
		s->work--;
	}
	return true;
}

/*
 * Packets of the link class go first, but never twice in a row while others
 * wait, so that a flood of them cannot take the whole link. They do not count
 * in the account.
 */
static u32 take_express(struct lap_sched *s, s64 slot)
{
	struct lap_buffer *b = &s->buffer;

	if (s->express_had_turn && lap_buffer_has_items(b))
		return LAP_NIL;
	while (s->express.count) {
		u32 ref = lap_fifo_pop(b, &s->express);

		if (lap_due(&s->cfg, &b->packets[ref]) >= slot) {
			lap_count_turn(s, ref, LAP_EXPRESS);
			s->express_had_turn = true;
			return ref;
		}
		lap_drop_record(s, ref, LAP_EXPIRED);
	}
	return LAP_NIL;
}

/* Give s->slot to a packet. Returns whether that leaves a vacancy in the plan. */
static bool give_slot(struct lap_sched *s, s64 current_slot)
{
	u32 ref = unlikely(s->express.count) ? take_express(s, current_slot) : LAP_NIL;
	struct lap_buffer *b = &s->buffer;
	struct lap_place place __lap_scratch;
	enum lap_verdict verdict;

	if (ref != LAP_NIL)
		lap_fifo_push(b, &s->chosen, ref);
	if (ref != LAP_NIL || !lap_buffer_has_items(b))
		return false;

	verdict = lap_choose(s, s->slot, lap_account_wanted(s), &place);
	s->express_had_turn = false;
	if (unlikely(s->cfg.blind) && verdict != LAP_FOLLOWED) {
		s->verdicts[verdict]++;
		return false;
	}
	ref = lap_buffer_remove(b, &place);
	lap_count_turn(s, ref, verdict);
	lap_fifo_push(b, &s->chosen, ref);
	return place.tree == &b->plan;
}

/*
 * Decide the slots before @end. Enqueue does this too, so that a late timer
 * cannot give a packet a slot that began before it arrived. Returns false if
 * s->work ran out first.
 */
static bool decide_slots(struct lap_sched *s, s64 end, u64 now)
{
	struct lap_buffer *b = &s->buffer;
	u64 slot_ns = s->cfg.slot_ns;

	if (end - s->slot > 1)
		s->slot = lap_later(s->slot, div64_u64(lap_burst_start(s, now), slot_ns));

	while (s->slot < end && b->count > s->chosen.count) {
		s64 current_slot = div64_u64(now, slot_ns);
		bool vacancy;

		/* Slots that a busy device has not used are lost, beyond one burst. */
		if (s->chosen.count * slot_ns > s->cfg.burst_ns)
			break;
		if (!lap_expire(s, current_slot) || !fit_plan(s) || !s->work)
			return false;
		vacancy = give_slot(s, current_slot);
		s->slot++;
		/* The plan has one slot fewer, which pushes out at most one packet. */
		fit_plan(s);
		if (vacancy)
			lap_buffer_promote(b, s->slot);
		s->work -= !!s->work;
	}
	s->slot = lap_later(s->slot, end);
	return true;
}

/* Make s->slot the slot in which a packet that arrives @now is released. */
static void catch_up(struct lap_sched *s, u64 now)
{
	decide_slots(s, lap_div_up(now, s->cfg.slot_ns), now);
	if (lap_account_wanted(s))
		lap_account_advance(s);
}

void lap_slots_sync(struct lap_sched *s, u64 now)
{
	if (!s->buffer.count)
		catch_up(s, now);
}

static bool admit_express(struct lap_sched *s, u32 ref, enum lap_fate no_room, s64 slot)
{
	if (lap_is_over(s))
		lap_evict(s, ref, no_room, slot);
	if (lap_is_over(s)) {
		lap_drop_record(s, ref, no_room);
		return false;
	}
	lap_fifo_push(&s->buffer, &s->express, ref);
	return true;
}

static bool admit(struct lap_sched *s, const struct lap_packet *pkt, u64 seq,
		  enum lap_fate no_room, u64 now)
{
	struct lap_buffer *b = &s->buffer;
	s64 due = lap_due(&s->cfg, pkt);
	u32 ref = lap_admit(s, pkt, seq, due < s->slot || pkt->deadline < now, no_room);

	if (ref == LAP_NIL)
		return false;
	if (unlikely(pkt->express) && s->express.count < LAP_EXPRESS_MAX)
		return admit_express(s, ref, no_room, div64_u64(now, s->cfg.slot_ns));
	b->packets[ref].express = false;
	lap_buffer_insert(b, ref, due);
	fit_plan(s);
	if (lap_is_over(s))
		lap_evict(s, ref, no_room, div64_u64(now, s->cfg.slot_ns));
	return b->packets[ref].waiting;
}

bool lap_slots_enqueue(struct lap_sched *s, const struct lap_packet *pkt, u64 now)
{
	s->work = LAP_WORK / 2;
	catch_up(s, now);
	s->work += LAP_WORK / 2;
	if (s->accounting && !pkt->express)
		lap_account_arrival(s, pkt);
	return admit(s, pkt, s->buffer.seq++, LAP_REFUSED, now);
}

void lap_slots_readmit(struct lap_sched *s, const struct lap_packet *pkt, u64 now)
{
	admit(s, pkt, pkt->seq, LAP_EVICTED, now);
}

const struct lap_packet *lap_slots_dequeue(struct lap_sched *s, u64 now)
{
	struct lap_buffer *b = &s->buffer;
	s64 slot = div64_u64(now, s->cfg.slot_ns);

	while (s->chosen.count && lap_due(&s->cfg, &b->packets[s->chosen.head]) < slot) {
		if (!s->work--)
			return NULL;
		lap_drop_record(s, lap_fifo_pop(b, &s->chosen), LAP_EXPIRED);
	}
	if (s->chosen.count) {
		/* Packets that leave after their slots use up the burst too. */
		s64 used = div64_u64(lap_burst_start(s, now), s->cfg.slot_ns) + s->chosen.count;

		s->slot = lap_later(s->slot, lap_earlier(used, slot + 1));
	} else if (decide_slots(s, slot + 1, now)) {
		u64 batch = lap_batch_ns(s) / 4;

		if (s->accounting)
			lap_hindsight_advance(&s->prediction->hindsight,
					      lap_earlier(s->slot, s->next_ageing), LAP_EFFORT);
		/* Slots that are too short to have a timer each are served a few at a time. */
		s->wake = lap_max(s->slot * s->cfg.slot_ns,
				  s->cfg.slot_ns < batch ? now + batch : 0);
	}
	return s->chosen.count ? lap_record_put(b, lap_fifo_pop(b, &s->chosen)) : NULL;
}
