/* SPDX-License-Identifier: GPL-2.0 */
/* A predicted schedule: a floor or an id for some slots, perhaps repeating. */
#ifndef LAP_CORE_PREDICTION_H
#define LAP_CORE_PREDICTION_H

#include "hindsight.h"

struct lap_prediction {
	/* The loader sets these before lap_sched_load(). */
	bool by_id;
	s64 start;		/* the slot in which its slot 0 falls; may be past */
	u64 period_ns;		/* 0: once only; else at least one slot */
	u32 loop;		/* its first slot that repeats */
	u64 lifetime_ns;	/* from taking effect; 0: no limit */

	u32 count, span;
	u32 filled;		/* picks appended so far */
	u32 next_slot;		/* the least that the next one may have */
	u32 cursor;
	u32 *slots;		/* NULL when values[] has a place for every slot */
	u32 *values;
	s64 end;		/* the first slot in which it is out of force */
	struct lap_hindsight hindsight;
};

/*
 * The hindsight plan's capacity for a buffer of @limit packets. The optimum has
 * no limit and sends in its own order, so it can hold more jobs than the buffer.
 */
static inline u32 lap_plan_capacity(u32 limit)
{
	return 2 * limit + 4096;
}

/*
 * A prediction is one block of lap_prediction_bytes(), which need not be zero
 * and which its loader frees. It takes @count picks, all in slots below @span.
 * @capacity is that of its hindsight plan.
 */
size_t lap_prediction_bytes(u32 count, u32 span, u32 capacity);
struct lap_prediction *lap_prediction_init(void *memory, u32 count, u32 span, u32 capacity);

/* False, with nothing changed, unless slots rise and all is within bounds. */
bool lap_prediction_append(struct lap_prediction *p, u32 slot, u32 value);

/* The floor or id for the scheduler's @slot, or LAP_NIL. */
u32 lap_prediction_at(struct lap_prediction *p, s64 slot, u64 slot_ns);

#endif
