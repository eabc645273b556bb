// SPDX-License-Identifier: GPL-2.0
/*
 * A schedule is stored as a value for every slot or as (slot, value) pairs,
 * whichever is smaller: at most 8 bytes a pick.
 */
#include "prediction.h"

static bool is_dense(u32 count, u32 span)
{
	return span / 2 < count;
}

/* A prediction that has only expected packets needs no hindsight plan. */
static bool has_picks(const struct lap_extent *size)
{
	return size->count || !(size->jobs || size->streams);
}

static u32 capacity_of(const struct lap_extent *size)
{
	return has_picks(size) ? size->capacity : 0;
}

size_t lap_prediction_bytes(const struct lap_extent *size)
{
	size_t words = is_dense(size->count, size->span) ? size->span : 2 * (size_t)size->count;

	return sizeof(struct lap_prediction) + size->streams * sizeof(struct lap_rhythm) +
	       size->jobs * sizeof(struct lap_expected) + lap_hindsight_bytes(capacity_of(size)) +
	       words * sizeof(u32);
}

struct lap_prediction *lap_prediction_init(void *memory, const struct lap_extent *size)
{
	struct lap_prediction *p = memory;
	u32 *plan;

	*p = (struct lap_prediction){
		.streams = (struct lap_rhythm *)(p + 1),
		.job_count = size->jobs, .stream_count = size->streams,
		.bytes = lap_prediction_bytes(size),
		.has_picks = has_picks(size), .count = size->count, .span = size->span,
	};
	p->jobs = (struct lap_expected *)(p->streams + size->streams);
	plan = (u32 *)(p->jobs + size->jobs);
	lap_hindsight_init(&p->hindsight, plan, capacity_of(size), 0);
	p->values = plan + lap_hindsight_bytes(capacity_of(size)) / sizeof(u32);
	if (!is_dense(size->count, size->span))
		p->slots = p->values + size->count;
	return p;
}

bool lap_prediction_expect(struct lap_prediction *p, const struct lap_expected *job)
{
	if (p->jobs_filled == p->job_count ||
	    (p->jobs_filled && job->at < p->jobs[p->jobs_filled - 1].at))
		return false;
	p->jobs[p->jobs_filled++] = *job;
	return true;
}

static s64 slot_from(s64 ns, u64 slot_ns)
{
	return ns < 0 ? -(s64)div64_u64(-ns, slot_ns) : (s64)lap_div_up(ns, slot_ns);
}

void lap_prediction_drop_picks(struct lap_prediction *p, u64 slot_ns)
{
	p->has_picks = false;
	p->count = 0;
	p->start = slot_from(p->start_ns, slot_ns);
	p->end = p->end_ns == S64_MAX ? S64_MAX : slot_from(p->end_ns, slot_ns);
}

bool lap_prediction_append(struct lap_prediction *p, u32 slot, u32 value)
{
	if (p->filled == p->count || slot < p->next_slot || slot >= p->span || value == LAP_NIL)
		return false;
	if (p->slots) {
		p->slots[p->filled] = slot;
		p->values[p->filled] = value;
	} else {
		while (p->next_slot < slot)
			p->values[p->next_slot++] = LAP_NIL;
		p->values[slot] = value;
	}
	p->filled++;
	p->next_slot = slot + 1;
	return true;
}

/* The cursor rests on the first pick at or after the slot last asked for. */
static u32 sparse_at(struct lap_prediction *p, u32 slot)
{
	u32 low = 0, high = p->filled - 1, at = p->cursor;

	if (p->slots[at] < slot)
		at++;
	if (p->slots[at] < slot || (at && p->slots[at - 1] >= slot)) {
		while (low < high) {
			at = low + (high - low) / 2;
			if (p->slots[at] < slot)
				low = at + 1;
			else
				high = at;
		}
		at = low;
	}
	p->cursor = at;
	return p->slots[at] == slot ? p->values[at] : LAP_NIL;
}

u32 lap_prediction_at(struct lap_prediction *p, s64 slot, u64 slot_ns)
{
	u64 offset = slot - p->start, phase;

	if (slot < p->start)
		return LAP_NIL;
	if (p->period_ns && offset >= p->loop) {
		div64_u64_rem((offset - p->loop) * slot_ns, p->period_ns, &phase);
		offset = p->loop + div64_u64(phase, slot_ns);
	}
	if (offset >= p->next_slot)
		return LAP_NIL;
	return p->slots ? sparse_at(p, offset) : p->values[offset];
}
