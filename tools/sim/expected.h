/* SPDX-License-Identifier: GPL-2.0 */
/* The predicted jobs and streams that the link may have to be held for. */
#ifndef LAPCTL_EXPECTED_H
#define LAPCTL_EXPECTED_H

#include "picks.h"
#include "settings.h"

/*
 * Add them to @s, whose start is settled. The prediction's time 0 is @origin_ns
 * on the scheduler's clock, and its jobs repeat every @period_ns unless that is 0.
 */
int expect_jobs(struct schedule *s, const struct jobs *prediction, const struct model *m,
		s64 origin_ns, u64 period_ns);
int expect_streams(struct schedule *s, const struct jobs *prediction, const struct model *m);

/* Whether a full frame that is on the wire can make a packet with this budget late. */
static inline bool can_be_blocked(const struct model *m, s64 budget_ns)
{
	return m->rate && budget_ns < (s64)(m->full_bytes * LAP_SECOND / m->rate);
}

#endif
