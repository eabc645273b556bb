/* SPDX-License-Identifier: GPL-2.0 */
/* From known traffic to a prediction. */
#ifndef LAPCTL_PREDICTOR_H
#define LAPCTL_PREDICTOR_H

#include "sim/schedule.h"
#include "traffic.h"

enum method {
	METHOD_NONE,		/* no jobs: every slot is the fallback's */
	METHOD_FORECAST,	/* the streams' usual packets */
	METHOD_FLOORS,		/* see floors.h */
	METHOD_POLISHED,	/* the same, improved by much simulation */
	METHOD_STREAMS,		/* rows that the link is held for: see stream_rows.h */
	METHODS
};

extern const char *const method_names[METHODS];

/* Whether @method is worth trying on @t. Streams are not made from it. */
bool method_suits(enum method method, const struct traffic *t, const struct model *m);

/*
 * The prediction has the trace's unit, origin and clock, and @m's link. It
 * repeats if the traffic has a period, and else has the jobs from @from until
 * @until. Call jobs_free() even after a failure.
 */
int predict(struct jobs *prediction, const struct traffic *t, const struct model *m,
	    enum method method, s64 from, s64 until);
/* Write out the periods from @from until @until, so that it no longer repeats. */
int prediction_unroll(struct jobs *prediction, s64 from, s64 until);
/* The picks for @prediction, at its own origin. */
int prediction_schedule(struct schedule *s, const struct jobs *prediction, const struct model *m);

#endif
