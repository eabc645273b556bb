/* SPDX-License-Identifier: GPL-2.0 */
/* The steady state of jobs that repeat for ever, and the lead-in to it. */
#ifndef LAPCTL_PERIODIC_H
#define LAPCTL_PERIODIC_H

#include "planner.h"

struct periodic {
	struct jobs jobs;		/* many periods, on the scheduler's clock */
	struct openings openings;	/* for those jobs, in slots below ->span */
	s64 loop, span;			/* the slots from ->loop to ->span repeat */
	u64 period_ns;			/* every so often */
};

/*
 * @prediction has jobs, all released before @period_ns, and its origin lies in
 * the scheduler's slot 0. Call periodic_free() even after a failure.
 */
int periodic_plan(struct periodic *p, const struct jobs *prediction, u64 period_ns,
		  const struct model *m, enum planner planner);
void periodic_free(struct periodic *p);

/* Enough of its periods to try a schedule on. Call jobs_free() even after a failure. */
int periodic_sample(struct jobs *to, const struct jobs *prediction, u64 period_ns,
		    const struct model *m);

#endif
