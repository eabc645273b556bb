/* SPDX-License-Identifier: GPL-2.0 */
/* From predicted jobs to the picks and holds that the scheduler follows. */
#ifndef LAPCTL_SCHEDULE_H
#define LAPCTL_SCHEDULE_H

#include "picks.h"
#include "settings.h"

struct schedule_options {
	bool by_id;
	struct duration period;	/* 0: the prediction's own, if it has one */
	/*
	 * What the scheduler's clock reads at the prediction's time 0; it may
	 * be negative. Only its place within a slot affects the picks, so a
	 * loader that starts on a slot boundary may pass 0 and add it to START.
	 */
	s64 origin_ns;
};

/*
 * Of @m this needs the link, and in rate mode the policy. A prediction without
 * jobs gives no picks, which leaves every slot to the fallback.
 */
int schedule_build(struct schedule *s, const struct jobs *prediction, const struct model *m,
		   const struct schedule_options *options);
void schedule_free(struct schedule *s);
/* Why @s, which was built from the other two, has no effect; NULL if it may have one. */
const char *schedule_why_idle(const struct schedule *s, const struct jobs *prediction,
			      const struct model *m);

/*
 * The origin_ns that lines @prediction up with @trace: its own origin if it has
 * one, else the trace's. Fails if the two name different clocks.
 */
int schedule_origin(const struct jobs *prediction, const struct jobs *trace,
		    const struct model *m, s64 *origin_ns);

#endif
