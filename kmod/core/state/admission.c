// SPDX-License-Identifier: GPL-2.0
/* The slow paths of expiry and eviction. See admission.h. */
#include "admission.h"
#include "core/buffer/fairness.h"

/* Drop the packet at @place. If that frees a place in the plan, the reserve may fill it. */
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

/* The packet to evict comes from the fattest flow of the lightest class. */
static bool find_evictee(struct lap_buffer *b, struct lap_place *place)
{
	u32 ref;

	if (!lap_buffer_lightest(b, place))
		return false;
	ref = lap_fair_victim(b, place->path.item->ref, S64_MAX);
	if (ref != place->path.item->ref)
		lap_buffer_find(b, ref, place);
	return true;
}

void lap_evict(struct lap_sched *s, u32 arrival, enum lap_fate fate, s64 time)
{
	struct lap_place place;

	lap_expire(s, time);
	while (lap_is_over(s) && find_evictee(&s->buffer, &place))
		drop_at(s, &place, place.path.item->ref == arrival ? fate : LAP_EVICTED);
}

bool lap_evict_lightest(struct lap_sched *s)
{
	struct lap_place place;

	if (s->buffer.lone != LAP_NIL)
		lap_buffer_insert_lone(&s->buffer);
	if (!find_evictee(&s->buffer, &place))
		return false;
	drop_at(s, &place, LAP_EVICTED);
	return true;
}
