// SPDX-License-Identifier: GPL-2.0
/*
 * Each method learns from the first two thirds of the time in which the streams
 * ran, and is tried on the last third. The best then learns from the whole.
 */
#include <math.h>

#include "base/fail.h"
#include "base/progress.h"
#include "learner.h"

/* Unless asked, a prediction that cannot repeat keeps within these two. */
#define HORIZON_SPANS		16
#define HORIZON_JOBS		(1 << 17)
#define HORIZON_JOBS_MAX	(1 << 22)

enum { FOUND = 1, BEGUN, TRIED, STEPS = TRIED + METHODS };

static int try_method(struct lesson *l, const struct traffic *early, enum method method)
{
	const struct model *m = l->backtest.m;
	struct schedule schedule = { };
	struct jobs prediction;
	struct outcome outcome;
	int err = predict(&prediction, early, m, method, early->end, l->traffic.end) ||
		  prediction_schedule(&schedule, &prediction, m) ||
		  backtest_run(&outcome, &l->backtest, &schedule);

	if (!err && (method == METHOD_FORECAST || outcome_beats(&outcome, &l->outcome))) {
		l->outcome = outcome;
		l->method = outcome.pays ? method : METHOD_NONE;
	}
	schedule_free(&schedule);
	jobs_free(&prediction);
	return -err;
}

static int choose_method(struct lesson *l, const struct model *m)
{
	const struct traffic *t = &l->traffic;
	size_t split = jobs_before(&t->trace, t->end - (t->end - t->since) / 3);
	const struct jobs seen = jobs_view(&t->trace, jobs_before(&t->trace, t->since), split);
	const struct jobs unseen = jobs_view(&t->trace, split, t->trace.count);
	struct traffic early;
	enum method method;
	int err;

	if (!unseen.count)
		return 0;
	if (backtest_begin(&l->backtest, &unseen, m, t->period))
		return -1;
	l->backtest.exact = traffic_is_exact(t);
	l->outcome.weight = l->backtest.fallback;
	progress_update(BEGUN);
	if (!backtest_has_room(&l->backtest))
		return 0;
	err = traffic_find(&early, &seen, m);
	for (method = METHOD_FORECAST; !err && method < METHODS; method++) {
		progress_update(TRIED + method - 1);
		if (method_suits(method, &early, m))
			err = try_method(l, &early, method);
		if (method == METHOD_FORECAST && forecast_suffices(&l->backtest, &l->outcome))
			break;
	}
	traffic_free(&early);
	return err;
}

/* Until some stream may be half a slot off, and at least as long as the trace. */
static s64 natural_horizon(const struct traffic *t)
{
	double span = (double)(t->end - t->since), horizon = HORIZON_SPANS * span;
	const struct stream *s;

	for (s = t->streams; s < t->streams + t->major; s++)
		if (s->error > 0)
			horizon = fmin(horizon, (double)t->slot / 2 * s->period / s->error);
	return (s64)ceil(fmin(fmax(horizon, span), HORIZON_JOBS / traffic_rate(t)));
}

static int make_prediction(struct lesson *l, const struct model *m, s64 horizon)
{
	const struct traffic *t = &l->traffic;

	if (l->method == METHOD_NONE)
		return predict(&l->prediction, t, m, METHOD_NONE, 0, 0);
	if ((double)horizon * traffic_rate(t) > HORIZON_JOBS_MAX)
		return fail_usage("--horizon would take more than %d jobs", HORIZON_JOBS_MAX);
	if (!horizon && !t->period)
		horizon = natural_horizon(t);
	l->horizon = horizon;
	if (predict(&l->prediction, t, m, l->method, t->end, t->end + horizon))
		return -1;
	return horizon ? prediction_unroll(&l->prediction, t->end, t->end + horizon) : 0;
}

int learn(struct lesson *l, const struct jobs *trace, const struct model *m, s64 horizon)
{
	size_t first = trace->count - lap_min(trace->count, LEARN_JOBS_MAX);
	const struct jobs latest = jobs_view(trace, first, trace->count);
	int err;

	*l = (struct lesson){ };
	progress_begin("learning", STEPS);
	err = traffic_find(&l->traffic, &latest, m);
	progress_update(FOUND);
	err = err || (l->traffic.count && choose_method(l, m)) || make_prediction(l, m, horizon);
	progress_end();
	return -err;
}

void lesson_free(struct lesson *l)
{
	jobs_free(&l->prediction);
	traffic_free(&l->traffic);
}
