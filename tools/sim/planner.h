/* SPDX-License-Identifier: GPL-2.0 */
/* Which job should open each slot, for a list of jobs that is known in advance. */
#ifndef LAPCTL_PLANNER_H
#define LAPCTL_PLANNER_H

#include "settings.h"

enum planner {
	PLAN_BY_SLOTS,		/* the optimum with one job to a slot */
	PLAN_BY_BYTES,		/* rate mode: the jobs that the capacity bound carries whole */
	PLANNERS
};

struct opening {
	s64 slot;		/* on the scheduler's clock */
	u32 job;
};

/* Slots rise. The caller frees ->at, also after a failure. */
struct openings {
	struct opening *at;
	size_t count;
};

int plan_openings(struct openings *o, const struct jobs *jobs, const struct model *m,
		  enum planner planner);

#endif
