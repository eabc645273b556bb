/* SPDX-License-Identifier: GPL-2.0 */
/* Runs the core beside the oracle, and checks every decision and B in every slot. */
#ifndef LAP_TESTS_LOCKSTEP_H
#define LAP_TESTS_LOCKSTEP_H

#include "instance.h"

struct lockstep {
	u64 seed;			/* for messages */
	const struct jobs *trace;
	const struct schedule *schedule;	/* NULL, or one that does not repeat */
	struct model m;			/* only its policy counts */
	bool from_scratch;		/* check B against a matching too */

	u64 weight;
	u64 verdicts[LAP_VERDICTS];
	u64 evictions;
	s64 first_distrust;		/* -1 if there was none */
	size_t most_waiting;
	double worst_ratio;		/* of the paper's B to W, over all slots */
};

/* False, after a failed check, at the first difference. */
bool lockstep_run(struct lockstep *run);

/* The optimum's picks for @prediction. */
void schedule_of(struct schedule *s, const struct jobs *prediction, bool by_id);
/* Picks that name @trace's jobs at random or, with @spiteful, the lightest that may wait. */
void schedule_hostile(struct schedule *s, const struct jobs *trace, bool by_id, bool spiteful);

#endif
