// SPDX-License-Identifier: GPL-2.0
/*
 * Enqueue tells the hindsight plan of the arrival, gives it a place in the
 * buffer, and drops whatever no longer fits. Dequeue expires what is overdue
 * and asks the local test, then the fallback, whose turn it is.
 *
 * Slot mode gives a turn at each slot boundary. Rate mode gives one whenever
 * the link is free, and consults the prediction for the first in each slot.
 */
#include "account.h"
#include "fallback.h"

/*
 * In rate mode packets leave up to this long before the link is free, so that
 * one timer serves many of them and the last is still on time.
 */
#define LEAD_MAX_NS	64000

static u64 lead_ns(const struct lap_sched *s)
{
	return lap_min(s->cfg.burst_ns / 4, LEAD_MAX_NS);
}

/* The earliest lost time that may still be made up for. */
static u64 burst_start(const struct lap_sched *s, u64 now)
{
	return now - lap_min(now, s->cfg.burst_ns);
}

/* When the next packet can start, in the buffer's unit. */
static s64 plan_start(const struct lap_sched *s)
{
	return s->cfg.rate ? (s64)s->free_at : s->slot;
}

static void drop(struct lap_sched *s, u32 ref, enum lap_fate fate)
{
	s->drop(s, lap_record_put(&s->buffer, ref), fate);
}

/* Drop a packet from the buffer, whose place in the plan may go to another. */
static void drop_at(struct lap_sched *s, struct lap_place *place, enum lap_fate fate)
{
	struct lap_buffer *b = &s->buffer;
	bool vacancy = place->tree == &b->plan && place->path.item->due >= plan_start(s);

	drop(s, lap_buffer_remove(b, place), fate);
	if (vacancy)
		lap_buffer_promote(b, plan_start(s));
}

/* Drop what is due before @time. False if the call's work ran out first. */
static bool __expire(struct lap_sched *s, s64 time)
{
	struct lap_place place __lap_scratch;

	while (lap_buffer_overdue(&s->buffer, time, &place)) {
		if (!s->work)
			return false;
		s->work--;
		drop_at(s, &place, LAP_EXPIRED);
	}
	return true;
}

static __always_inline bool expire(struct lap_sched *s, s64 time)
{
	return (!lap_tree_may_be_late(&s->buffer.plan, time) &&
		!lap_tree_may_be_late(&s->buffer.reserve, time)) || __expire(s, time);
}

/*
 * Cut mg's plan down to what can be on time. Rate mode keeps no reserve: small
 * packets would pass a large one of their own class, which could then leave
 * only out of order. Dropping it now also tells TCP sooner.
 */
static __always_inline bool fit_plan(struct lap_sched *s)
{
	struct lap_buffer *b = &s->buffer;
	s64 start = plan_start(s);
	u32 ref;

	while (lap_tree_may_be_late(&b->plan, start) && s->cfg.fallback == LAP_MG) {
		if (!s->work)
			return false;
		ref = lap_buffer_shed(b, start);
		if (ref == LAP_NIL)
			break;
		s->work--;
		if (s->cfg.rate)
			drop(s, ref, LAP_EXPIRED);
	}
	return true;
}

/*
 * Express packets go first, but never twice running while others wait, so that
 * a flood of them cannot take the link. They stay out of the account.
 */
static u32 take_express(struct lap_sched *s, s64 time)
{
	struct lap_buffer *b = &s->buffer;

	if (s->express_had_turn && lap_buffer_has_items(b))
		return LAP_NIL;
	while (s->express.count) {
		u32 ref = lap_fifo_pop(b, &s->express);

		if (lap_due(&s->cfg, &b->packets[ref]) >= time) {
			b->packets[ref].verdict = LAP_EXPRESS;
			s->verdicts[LAP_EXPRESS]++;
			s->express_had_turn = true;
			return ref;
		}
		drop(s, ref, LAP_EXPIRED);
	}
	return LAP_NIL;
}

static void count_turn(struct lap_sched *s, u32 ref, enum lap_verdict verdict)
{
	s->verdicts[verdict]++;
	s->buffer.packets[ref].verdict = verdict;
	if (s->predicting)
		s->sent += s->buffer.packets[ref].weight;
}

/*
 * Take out the packet whose turn it is; nothing in the buffer is due before
 * @time. With @opens_slot, this decides s->slot. Sets *@vacancy if the plan
 * lost a packet.
 */
static u32 take_turn(struct lap_sched *s, s64 time, bool opens_slot, bool *vacancy)
{
	enum lap_verdict verdict = LAP_UNPREDICTED;
	struct lap_buffer *b = &s->buffer;
	struct lap_place place __lap_scratch;
	u32 ref;

	if (unlikely(s->express.count)) {
		ref = take_express(s, time);
		if (ref != LAP_NIL)
			return ref;
	}
	if (!lap_buffer_has_items(b))
		return LAP_NIL;
	s->express_had_turn = false;

	if (opens_slot)
		verdict = lap_account_decide(s, &place);
	if (verdict != LAP_FOLLOWED) {
		if (unlikely(s->cfg.blind)) {
			s->verdicts[verdict]++;
			return LAP_NIL;
		}
		lap_fallback(b, plan_start(s), &place);
	}
	*vacancy = place.tree == &b->plan;
	ref = lap_buffer_remove(b, &place);
	count_turn(s, ref, verdict);
	return ref;
}

/* The same for the lone packet, which leaves whatever the verdict. */
static u32 take_lone(struct lap_sched *s, bool opens_slot)
{
	enum lap_verdict verdict = opens_slot ? lap_account_decide(s, NULL) : LAP_UNPREDICTED;
	struct lap_buffer *b = &s->buffer;
	u32 ref = b->lone;

	b->lone = LAP_NIL;
	s->express_had_turn = false;
	count_turn(s, ref, verdict);
	return ref;
}

/*
 * Slot mode: decide the slots before @end. Enqueue does this too, so that a
 * late timer cannot give a packet a slot that began before it arrived.
 * False if the call's work ran out first.
 */
static bool decide_slots(struct lap_sched *s, s64 end, u64 now)
{
	struct lap_buffer *b = &s->buffer;
	u64 slot_ns = s->cfg.slot_ns;

	if (end - s->slot > 1)
		s->slot = lap_later(s->slot, div64_u64(burst_start(s, now), slot_ns));

	while (s->slot < end && b->count > s->chosen.count) {
		s64 current_slot = div64_u64(now, slot_ns);
		bool vacancy = false;
		u32 ref;

		/* Slots that a busy device has not used are lost, beyond one burst. */
		if (s->chosen.count * slot_ns > s->cfg.burst_ns)
			break;
		if (!expire(s, current_slot) || !fit_plan(s) || !s->work)
			return false;
		ref = take_turn(s, current_slot, lap_account_wanted(s), &vacancy);
		if (ref != LAP_NIL)
			lap_fifo_push(b, &s->chosen, ref);
		s->slot++;
		/* One slot fewer pushes out at most one packet. */
		fit_plan(s);
		if (vacancy)
			lap_buffer_promote(b, s->slot);
		s->work -= !!s->work;
	}
	s->slot = lap_later(s->slot, end);
	return true;
}

/* Rate mode: an idle link earns no credit, and a late one at most a burst. */
static void update_link(struct lap_sched *s, u64 now)
{
	s->free_at = lap_max(s->free_at, s->buffer.count ? burst_start(s, now) : now);
}

/* Rate mode: the slot in which the link is next free, unless that one is decided. */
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
	if (s->cfg.rate) {
		update_link(s, now);
		if (lap_account_wanted(s))
			find_link_slot(s);
	} else {
		decide_slots(s, lap_div_up(now, s->cfg.slot_ns), now);
	}
	if (lap_account_wanted(s))
		lap_account_advance(s);
}

void lap_sched_sync(struct lap_sched *s, u64 now)
{
	if (!s->buffer.count)
		catch_up(s, now);
	/* Rate mode does not count slots while nothing needs them. */
	if (s->cfg.rate)
		find_link_slot(s);
}

static bool is_over(const struct lap_sched *s)
{
	return s->buffer.count > s->cfg.limit || s->buffer.memory > s->cfg.memlimit;
}

/* Evict until the limits hold. Should that take @arrival, its fate is @fate. */
static void evict(struct lap_sched *s, u32 arrival, enum lap_fate fate, u64 now)
{
	struct lap_place place;

	expire(s, s->cfg.rate ? now : div64_u64(now, s->cfg.slot_ns));
	while (is_over(s) && lap_buffer_lightest(&s->buffer, &place))
		drop_at(s, &place, place.path.item->ref == arrival ? fate : LAP_EVICTED);
}

static bool admit_express(struct lap_sched *s, u32 ref, enum lap_fate no_room, u64 now)
{
	if (is_over(s))
		evict(s, ref, no_room, now);
	if (is_over(s)) {
		drop(s, ref, no_room);
		return false;
	}
	lap_fifo_push(&s->buffer, &s->express, ref);
	return true;
}

static __always_inline bool admit(struct lap_sched *s, const struct lap_packet *pkt, u64 seq,
				  enum lap_fate no_room, u64 now)
{
	struct lap_buffer *b = &s->buffer;
	s64 due = lap_due(&s->cfg, pkt);
	u32 ref;

	if (unlikely(due < plan_start(s) || pkt->deadline < now)) {
		s->drop(s, pkt, LAP_EXPIRED);
		return false;
	}
	if (unlikely(pkt->size > s->cfg.memlimit)) {
		s->drop(s, pkt, no_room);
		return false;
	}
	if (b->lone != LAP_NIL)
		lap_buffer_insert_lone(b);
	ref = lap_record_get(b, pkt, seq);
	if (unlikely(pkt->express) && s->express.count < LAP_EXPRESS_MAX)
		return admit_express(s, ref, no_room, now);

	b->packets[ref].express = false;
	if (b->count == 1 && s->cfg.rate) {
		b->lone = ref;
		return true;
	}
	lap_buffer_insert(b, ref, due);
	fit_plan(s);
	if (is_over(s))
		evict(s, ref, no_room, now);
	return b->packets[ref].waiting;
}

bool lap_sched_enqueue(struct lap_sched *s, const struct lap_packet *pkt, u64 now)
{
	s->work = LAP_WORK / 2;
	catch_up(s, now);
	s->work += LAP_WORK / 2;
	if (s->predicting && !pkt->express)
		lap_account_arrival(s, pkt);
	return admit(s, pkt, s->buffer.seq++, LAP_REFUSED, now);
}

static const struct lap_packet *dequeue_slot(struct lap_sched *s, u64 now)
{
	struct lap_buffer *b = &s->buffer;
	s64 slot = div64_u64(now, s->cfg.slot_ns);

	while (s->chosen.count && lap_due(&s->cfg, &b->packets[s->chosen.head]) < slot) {
		if (!s->work--)
			return NULL;
		drop(s, lap_fifo_pop(b, &s->chosen), LAP_EXPIRED);
	}
	if (s->chosen.count) {
		/* Packets that leave after their slots use up the burst too. */
		s64 used = div64_u64(burst_start(s, now), s->cfg.slot_ns) + s->chosen.count;

		s->slot = lap_later(s->slot, lap_earlier(used, slot + 1));
	} else if (decide_slots(s, slot + 1, now)) {
		if (s->predicting)
			lap_hindsight_advance(&s->prediction->hindsight,
					      lap_earlier(s->slot, s->next_ageing), LAP_EFFORT);
		/* Slots too short for a timer each are served a few at a time. */
		s->wake = lap_max(s->slot * s->cfg.slot_ns,
				  s->cfg.slot_ns < lead_ns(s) / 4 ? now + lead_ns(s) / 4 : 0);
	}
	return s->chosen.count ? lap_record_put(b, lap_fifo_pop(b, &s->chosen)) : NULL;
}

static const struct lap_packet *dequeue_rate(struct lap_sched *s, u64 now)
{
	struct lap_buffer *b = &s->buffer;
	const struct lap_packet *pkt;
	bool opens_slot, vacancy;
	u64 start, scaled;
	u32 ref;

	if (s->free_at > now + lead_ns(s)) {
		s->wake = s->free_at - lead_ns(s) / 2;
		return NULL;
	}
	update_link(s, now);
	start = lap_max(now, s->free_at);
	if (b->lone != LAP_NIL && b->packets[b->lone].deadline < start)
		lap_buffer_insert_lone(b);
	if (b->lone == LAP_NIL && (!expire(s, start) || !fit_plan(s)))
		return NULL;

	opens_slot = lap_account_wanted(s) && find_link_slot(s);
	if (b->lone != LAP_NIL)
		ref = take_lone(s, opens_slot);
	else
		ref = take_turn(s, now, opens_slot, &vacancy);
	if (ref == LAP_NIL)
		return NULL;
	s->slot += opens_slot;

	pkt = lap_record_put(b, ref);
	scaled = lap_wire_bytes(&s->cfg, pkt) * LAP_SECOND + s->free_at_rem;
	s->free_at += div64_u64_rem(scaled, s->cfg.rate, &s->free_at_rem);
	return pkt;
}

const struct lap_packet *lap_sched_dequeue(struct lap_sched *s, u64 now)
{
	const struct lap_packet *pkt = NULL;

	s->work = LAP_WORK;
	s->wake = now;
	if (!s->cfg.rate)
		pkt = dequeue_slot(s, now);
	else if (s->buffer.count)
		pkt = dequeue_rate(s, now);
	if (!s->buffer.count)
		s->wake = LAP_NEVER;
	return pkt;
}

u64 lap_slot_for(u64 rate, u32 quantum)
{
	return lap_max(div64_u64(quantum * LAP_SECOND + rate / 2, rate), 1);
}

size_t lap_sched_bytes(const struct lap_config *cfg)
{
	return lap_buffer_bytes(cfg);
}

void lap_sched_init(struct lap_sched *s, const struct lap_config *cfg, void *memory,
		    lap_drop_fn *drop_fn)
{
	*s = (struct lap_sched){
		.cfg = *cfg, .drop = drop_fn, .wake = LAP_NEVER, .next_event = S64_MAX,
	};
	lap_buffer_init(&s->buffer, &s->cfg, memory);
}

static void empty_buffer(struct lap_sched *s, void *memory)
{
	u64 seq = s->buffer.seq;

	lap_buffer_init(&s->buffer, &s->cfg, memory);
	s->buffer.seq = seq;
	s->chosen.count = 0;
	s->express.count = 0;
}

void lap_sched_flush(struct lap_sched *s)
{
	struct lap_buffer *b = &s->buffer;
	u32 ref;

	for (ref = 0; ref < b->used; ref++)
		if (b->packets[ref].waiting)
			drop(s, ref, LAP_FLUSHED);
	empty_buffer(s, b->packets);
	if (s->predicting)
		lap_account_open(s);
}

bool lap_sched_must_move(const struct lap_config *from, const struct lap_config *to)
{
	return from->rate != to->rate || from->slot_ns != to->slot_ns ||
	       from->overhead != to->overhead || from->limit != to->limit ||
	       from->memlimit != to->memlimit || from->ids != to->ids ||
	       (from->fallback == LAP_MG) != (to->fallback == LAP_MG);
}

static void readmit(struct lap_sched *s, const struct lap_packet *pkt, u64 now)
{
	s->work = LAP_WORK;
	admit(s, pkt, pkt->seq, LAP_EVICTED, now);
}

/* Packets keep their seq, so the order in which they move does not matter. */
static void move_packets(struct lap_sched *s, void *memory, u64 now)
{
	const struct lap_packet *old = s->buffer.packets, *pkt;
	struct lap_fifo express = s->express;
	u32 used = s->buffer.used;

	empty_buffer(s, memory);
	for (; express.count--; express.head = pkt->next) {
		pkt = &old[express.head];
		readmit(s, pkt, now);
	}
	/* An express packet with a verdict had left that fifo, for a slot of its own. */
	for (pkt = old; pkt < old + used; pkt++)
		if (pkt->waiting && (!pkt->express || pkt->verdict == LAP_EXPRESS))
			readmit(s, pkt, now);
}

void lap_sched_change(struct lap_sched *s, const struct lap_config *cfg, void *memory, u64 now)
{
	bool new_clock = cfg->rate != s->cfg.rate || cfg->slot_ns != s->cfg.slot_ns;
	bool new_window = cfg->window_ns != s->cfg.window_ns;

	s->cfg = *cfg;
	if (new_clock) {
		s->slot = lap_div_up(now, cfg->slot_ns);
		s->free_at = now;
		s->free_at_rem = 0;
	}
	if (memory)
		move_packets(s, memory, now);
	if (memory && s->predicting)
		lap_account_open(s);
	else if (new_window)
		lap_account_start_window(s);
}
