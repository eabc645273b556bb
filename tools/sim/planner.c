// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "base/fail.h"
#include "heap.h"
#include "planner.h"
#include "solver.h"
#include "upper_bound.h"

static int by_slot(const void *a, const void *b)
{
	const struct opening *x = a, *y = b;

	return (x->slot > y->slot) - (x->slot < y->slot);
}

static int plan_by_slots(struct openings *o, const struct jobs *jobs, const struct model *m)
{
	s64 *slots = alloc_array(jobs->count, sizeof(*slots));
	struct optimum best;
	u32 i;

	if (!slots || solve_slotted(jobs, m, &best, slots)) {
		free(slots);
		return -1;
	}
	for (i = 0; i < jobs->count; i++)
		if (slots[i] != SOLVE_REJECTED)
			o->at[o->count++] = (struct opening){ slots[i], i };
	qsort(o->at, o->count, sizeof(*o->at), by_slot);
	free(slots);
	return 0;
}

struct link {
	const struct jobs *jobs;
	const struct model *m;
	struct heap waiting;
	s64 free_at;
};

/* Send by urgency what can start before @end. */
static void send_until(struct link *l, struct openings *o, s64 end)
{
	struct heap_entry first;
	s64 slot;

	while (l->waiting.count && l->free_at < end) {
		first = heap_pop(&l->waiting);
		if (first.due < l->free_at)
			continue;
		slot = l->free_at / (s64)l->m->slot_ns;
		if (!o->count || o->at[o->count - 1].slot < slot)
			o->at[o->count++] = (struct opening){ slot, first.index };
		l->free_at += model_bytes(l->m, &l->jobs->job[first.index]) * NS_PER_S /
			      (s64)l->m->rate;
	}
}

static int plan_by_bytes(struct openings *o, const struct jobs *jobs, const struct model *m)
{
	bool *whole = alloc_array(jobs->count, sizeof(*whole));
	s64 origin = model_origin(m, jobs), release, due;
	struct link l = { .jobs = jobs, .m = m };
	u64 bound;
	int err = whole ? capacity_bound(jobs, m, &bound, whole) : -1;
	u32 i;

	for (i = 0; i < jobs->count && !err; i++) {
		if (!whole[i])
			continue;
		release = origin + model_ns(m, jobs, jobs->job[i].release);
		due = origin + model_ns(m, jobs, jobs->job[i].deadline);
		send_until(&l, o, release);
		l.free_at = (s64)lap_max(l.free_at, release);
		err = heap_push(&l.waiting, (struct heap_entry){ due, jobs->job[i].weight, i });
	}
	send_until(&l, o, S64_MAX);
	free(l.waiting.entry);
	free(whole);
	return err;
}

int plan_openings(struct openings *o, const struct jobs *jobs, const struct model *m,
		  enum planner planner)
{
	*o = (struct openings){ .at = alloc_array(jobs->count, sizeof(*o->at)) };
	if (!o->at)
		return -1;
	return planner == PLAN_BY_SLOTS ? plan_by_slots(o, jobs, m) : plan_by_bytes(o, jobs, m);
}
