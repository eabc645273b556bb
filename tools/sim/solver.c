// SPDX-License-Identifier: GPL-2.0
/* The core's hindsight plan says which jobs to reject; the rest go by urgency. */
#include <math.h>
#include <stdlib.h>

#include "base/fail.h"
#include "base/progress.h"
#include "heap.h"
#include "solver.h"
#include "upper_bound.h"

#define PROGRESS_JOBS	65536

u32 solve_plan_capacity(const struct jobs *jobs, const struct model *m)
{
	s64 longest = 0;
	size_t i;

	for (i = 0; i < jobs->count; i++)
		longest = (s64)lap_max(longest, jobs->job[i].deadline - jobs->job[i].release);
	/* A plan has one job to a slot. Rounding, and the newcomer, add a few. */
	return lap_min(jobs->count, jobs->timed ? longest / (s64)m->slot_ns : longest) + 4;
}

static int reject(const struct jobs *jobs, const struct model *m, struct optimum *best,
		  s64 *slots)
{
	u32 capacity = solve_plan_capacity(jobs, m), i, rejected;
	void *memory = resize_array(NULL, lap_hindsight_bytes(capacity), 1);
	s64 origin = model_origin(m, jobs);
	struct lap_hindsight plan;
	struct job_slots span;
	u64 lost = 0;

	if (!memory)
		return -1;
	*best = (struct optimum){ .accepted = jobs->count };
	lap_hindsight_init(&plan, memory, capacity, 0);
	progress_begin("solving", jobs->count);
	for (i = 0; i < jobs->count; i++) {
		span = model_slots(m, jobs, origin, &jobs->job[i]);
		if (span.first > plan.slot)
			lap_hindsight_advance(&plan, span.first, U64_MAX);
		rejected = span.last < span.first ? i :
			   lap_hindsight_add(&plan, span.last, jobs->job[i].weight, i);
		best->offered += jobs->job[i].weight;
		if (slots)
			slots[i] = 0;
		if (rejected != LAP_NIL) {
			lost += jobs->job[rejected].weight;
			best->accepted--;
			if (slots)
				slots[rejected] = SOLVE_REJECTED;
		}
		if (i % PROGRESS_JOBS == 0)
			progress_update(i);
	}
	progress_end();
	free(memory);
	best->slotted = best->offered - lost;
	best->weight = best->slotted;
	return 0;
}

static int assign_slots(const struct jobs *jobs, const struct model *m, s64 *slots)
{
	s64 origin = model_origin(m, jobs), slot = 0;
	struct heap waiting = { };
	struct job_slots span;
	int err = 0;
	u32 i;

	for (i = 0; i < jobs->count && !err; i++) {
		if (slots[i] == SOLVE_REJECTED)
			continue;
		span = model_slots(m, jobs, origin, &jobs->job[i]);
		while (waiting.count && slot < span.first)
			slots[heap_pop(&waiting).index] = slot++;
		slot = span.first;
		err = heap_push(&waiting, (struct heap_entry){ span.last, jobs->job[i].weight, i });
	}
	while (waiting.count)
		slots[heap_pop(&waiting).index] = slot++;
	free(waiting.entry);
	return err;
}

int solve_slotted(const struct jobs *jobs, const struct model *m, struct optimum *best,
		  s64 *slots)
{
	if (reject(jobs, m, best, slots))
		return -1;
	return slots ? assign_slots(jobs, m, slots) : 0;
}

int solve(const struct jobs *jobs, const struct model *m, struct optimum *best, s64 *slots)
{
	if (solve_slotted(jobs, m, best, slots))
		return -1;
	return m->rate ? capacity_bound(jobs, m, &best->weight, NULL) : 0;
}

double solve_ratio(u64 optimum, u64 weight)
{
	if (!weight)
		return optimum ? INFINITY : 1;
	return (double)optimum / (double)weight;
}
