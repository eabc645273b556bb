// SPDX-License-Identifier: GPL-2.0
#include "admission.h"

/* Drop a packet from the buffer, whose place in the plan may go to one in the reserve. */
static void drop_at(struct lap_sched *s, struct lap_place *place, enum lap_fate fate)
{
	struct lap_buffer *b = &s->buffer;
	bool vacancy = place->tree == &b->plan && place->path.item->due >= s->slot;

	lap_drop_record(s, lap_buffer_remove(b, place), fate);
	if (vacancy && b->reserve.count)
		lap_buffer_promote(b, s->slot);
}

bool __lap_expire(struct lap_sched *s, s64 time)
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

void lap_evict(struct lap_sched *s, u32 arrival, enum lap_fate fate, s64 time)
{
	struct lap_place place;

	lap_expire(s, time);
	while (lap_is_over(s) && lap_buffer_lightest(&s->buffer, &place))
		drop_at(s, &place, place.path.item->ref == arrival ? fate : LAP_EVICTED);
}

bool lap_evict_lightest(struct lap_sched *s)
{
	struct lap_place place;

	if (s->buffer.lone != LAP_NIL)
		lap_buffer_insert_lone(&s->buffer);
	if (!lap_buffer_lightest(&s->buffer, &place))
		return false;
	drop_at(s, &place, LAP_EVICTED);
	return true;
}

bool lap_admit_express(struct lap_sched *s, u32 ref, enum lap_fate no_room, s64 time)
{
	if (lap_is_over(s))
		lap_evict(s, ref, no_room, time);
	if (lap_is_over(s)) {
		lap_drop_record(s, ref, no_room);
		return false;
	}
	lap_fifo_push(&s->buffer, &s->express, ref);
	return true;
}

u32 lap_take_express(struct lap_sched *s, s64 time)
{
	struct lap_buffer *b = &s->buffer;

	if (s->express_had_turn && (lap_buffer_has_items(b) || s->pool.next.len))
		return LAP_NIL;
	while (s->express.count) {
		u32 ref = lap_fifo_pop(b, &s->express);

		if (lap_due(&s->cfg, &b->packets[ref]) >= time) {
			b->packets[ref].verdict = LAP_EXPRESS;
			s->verdicts[LAP_EXPRESS]++;
			s->express_had_turn = true;
			return ref;
		}
		lap_drop_record(s, ref, LAP_EXPIRED);
	}
	return LAP_NIL;
}
