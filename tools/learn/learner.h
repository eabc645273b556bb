/* SPDX-License-Identifier: GPL-2.0 */
/* Learns a prediction from a trace, and keeps it only if it pays in a backtest. */
#ifndef LAPCTL_LEARNER_H
#define LAPCTL_LEARNER_H

#include "backtest.h"
#include "flow_streams.h"
#include "predictor.h"

/* Of a longer trace, only so many at the end are used. */
#define LEARN_JOBS_MAX (1 << 18)

struct lesson {
	struct traffic traffic;
	struct flow_streams flows;	/* with a rate, or where the trace names flows */
	struct backtest backtest;	/* has no jobs if there was nothing to test */
	struct outcome outcome;		/* of the best method, or else of the fallback */
	enum method method;		/* METHOD_NONE unless that pays */
	struct jobs prediction;
	s64 horizon;			/* what it covers after the trace; 0 if it repeats */
};

/*
 * With a @horizon, in the trace's unit, the prediction covers that long even if
 * it could repeat, so it has no streams. Call lesson_free() even after a
 * failure, and before @trace goes.
 */
int learn(struct lesson *l, const struct jobs *trace, const struct model *m, s64 horizon);
void lesson_free(struct lesson *l);

#endif
