// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "floors.h"
#include "floors_draft.h"
#include "statistics.h"

#define SLOTS_MAX (1 << 19)

/* The trace's weights or, where they are too many, some quantiles of them. */
static int choose_levels(struct floors *f)
{
	const struct jobs *trace = &f->t->trace;
	double *weights = alloc_array(trace->count, sizeof(*weights));
	size_t distinct = 0, i;

	if (!weights)
		return -1;
	for (i = 0; i < trace->count; i++)
		weights[i] = trace->job[i].weight;
	sort_values(weights, trace->count);
	for (i = 0; i < trace->count; i++)
		distinct += !i || weights[i] > weights[i - 1];
	for (i = 0; i < trace->count; i++)
		if (!i ||
		    (weights[i] > f->level[f->levels - 1] &&
		     (distinct <= FLOOR_LEVELS || i * FLOOR_LEVELS >= f->levels * trace->count)))
			f->level[f->levels++] = (u32)weights[i];
	free(weights);
	return 0;
}

static int add_jobs(struct jobs *to, const struct floors *f)
{
	s64 slot = f->t->slot, astray = model_origin(f->m, to) % (s64)f->m->slot_ns;
	/* Wherever such a budget begins, it holds exactly one whole slot. */
	s64 budget = to->timed ? 2 * slot - 1 : 1 + !!astray;
	struct job job = { .id = LAP_NIL };
	size_t entry;

	for (entry = 0; entry < f->slots; entry++) {
		if (f->choice[entry] == FLOOR_NONE)
			continue;
		job.release = f->from + (s64)entry * slot;
		job.deadline = job.release + budget;
		job.weight = f->level[f->choice[entry]];
		if (jobs_add(to, &job))
			return -1;
	}
	return 0;
}

int floors_choose(struct jobs *to, const struct traffic *t, const struct model *m, s64 from,
		  s64 until, bool polish)
{
	struct floors f = { t, m, from, until - from, .slots = lap_div_up(until - from, t->slot) };
	int err;

	if (f.slots > SLOTS_MAX)
		return 0;
	f.choice = alloc_array(f.slots, sizeof(*f.choice));
	if (!f.choice)
		return -1;
	memset(f.choice, FLOOR_NONE, f.slots);
	err = choose_levels(&f) || floors_vote(&f) || (polish && floors_polish(&f)) ||
	      add_jobs(to, &f);
	free(f.choice);
	return -err;
}
