/* SPDX-License-Identifier: GPL-2.0 */
/* The offline optimum. @jobs are sorted, and @m is resolved. */
#ifndef LAPCTL_SOLVER_H
#define LAPCTL_SOLVER_H

#include "settings.h"

#define SOLVE_REJECTED	(-1)

struct optimum {
	u64 offered;		/* the weight of all jobs */
	/* The most that can be sent with one job to a slot, and in how many jobs. */
	u64 slotted;
	size_t accepted;
	/*
	 * What no policy can beat. In slot mode that is ->slotted. In rate mode
	 * it is a bound from the link's byte capacity, which may be out of reach.
	 */
	u64 weight;
};

/*
 * Unless NULL, @slots gets for each job the slot in which the slotted optimum
 * sends it, on the scheduler's clock, or SOLVE_REJECTED.
 */
int solve(const struct jobs *jobs, const struct model *m, struct optimum *best, s64 *slots);

/* Only the slotted optimum, in either mode: leaves ->weight at that. */
int solve_slotted(const struct jobs *jobs, const struct model *m, struct optimum *best,
		  s64 *slots);

/* The capacity with which a hindsight plan of @jobs stays exact. */
u32 solve_plan_capacity(const struct jobs *jobs, const struct model *m);

/* @optimum / @weight: 1 if both are 0, and infinite if only @weight is. */
double solve_ratio(u64 optimum, u64 weight);

#endif
