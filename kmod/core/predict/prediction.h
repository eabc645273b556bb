/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A prediction as it is stored. It has picks, which are a floor or an id for
 * some slots, and expected packets, for which the link may be held.
 */
#ifndef LAP_CORE_PREDICTION_H
#define LAP_CORE_PREDICTION_H

#include "hindsight.h"

#define LAP_STREAMS	256

/* A job to keep the link free for. Its time counts from the prediction's start. */
struct lap_expected {
	u64 at;
	u32 jitter;
	u32 slack;		/* the link must be free within this time of its arrival */
	u32 weight;
};

/* A flow of packets of this weight, with one or a burst of them in every period. */
struct lap_rhythm {
	u64 period;
	u32 jitter;
	u32 weight;
};

/* The sizes of a prediction's parts. */
struct lap_extent {
	u32 count, span;	/* picks, all in slots below ->span */
	u32 capacity;		/* the entries of its hindsight plan */
	u32 jobs, streams;
};

struct lap_prediction {
	/* The loader sets these before lap_sched_load(). */
	bool by_id;
	s64 start;		/* the slot in which its slot 0 falls; may be past */
	u64 period_ns;		/* 0: once only; else at least one slot */
	u32 loop;		/* its first slot that repeats */
	u64 lifetime_ns;	/* from taking effect; 0: no limit */
	u64 job_period_ns;	/* 0: once only; else greater than every job's time */
	struct lap_rhythm *streams;

	u32 job_count, stream_count;
	u32 jobs_filled;
	struct lap_expected *jobs;
	s64 start_ns, end_ns;	/* ->start and ->end as times, which survive a new slot length */
	size_t bytes;

	bool has_picks;		/* if not, it keeps no account */
	u32 count, span;
	u32 filled;		/* picks appended so far */
	u32 next_slot;		/* the lowest slot that the next pick may have */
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
 * and which its loader frees.
 */
size_t lap_prediction_bytes(const struct lap_extent *size);
struct lap_prediction *lap_prediction_init(void *memory, const struct lap_extent *size);

static inline bool lap_prediction_expects(const struct lap_prediction *p)
{
	return p->job_count || p->stream_count;
}

/* Append @job. Returns false and changes nothing if it is out of order or there is no room. */
bool lap_prediction_expect(struct lap_prediction *p, const struct lap_expected *job);

/* Discard the picks, because the slot length has changed to @slot_ns. */
void lap_prediction_drop_picks(struct lap_prediction *p, u64 slot_ns);

/* Append a pick. Returns false and changes nothing if it is out of order or out of bounds. */
bool lap_prediction_append(struct lap_prediction *p, u32 slot, u32 value);

/* Returns the floor or id for the scheduler's @slot, or LAP_NIL. */
u32 lap_prediction_at(struct lap_prediction *p, s64 slot, u64 slot_ns);

#endif
