// SPDX-License-Identifier: GPL-2.0
/*
 * Each method learns from the first two thirds of the time in which the streams
 * ran, and is tried on the last third. The best then learns from the whole.
 */
#include <math.h>

#include "base/fail.h"
#include "base/progress.h"
#include "learner.h"
#include "stream_rows.h"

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

/* The first of the jobs in the last third of the time from @since on. */
static size_t last_third(const struct jobs *jobs, s64 since)
{
	s64 end = jobs->job[jobs->count - 1].release + 1;

	return jobs_before(jobs, end - (end - since) / 3);
}

static int choose_method(struct lesson *l, const struct model *m)
{
	const struct traffic *t = &l->traffic;
	size_t split = last_third(&t->trace, t->since);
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

/* The part of the trace in which timed streams ran. */
static struct jobs time_of_streams(const struct flow_streams *all)
{
	size_t first = all->trace.count, end = 0;
	const struct flow_stream *s;
	u32 i;

	for (i = 0; i < all->count; i++) {
		s = &all->stream[i];
		if (s->usual.elastic)
			continue;
		first = lap_min(first, s->job[0]);
		end = lap_max(end, s->job[s->count - 1] + 1);
	}
	return jobs_view(&all->trace, lap_min(first, end), end);
}

/* A forecast that fits only the trace's last moments will not fit much longer. */
static bool forecast_is_better(const struct lesson *l, const struct backtest *b,
			       const struct outcome *streams)
{
	return l->outcome.gain > gain_to_beat(streams) &&
	       2 * l->backtest.trace.count >= b->trace.count;
}

/* They have a backtest of their own, since they need not run to the trace's end. */
static int try_streams(struct lesson *l, const struct model *m)
{
	const struct jobs ran = time_of_streams(&l->flows);
	size_t split = ran.count ? last_third(&ran, ran.job->release) : 0;
	const struct jobs seen = jobs_view(&ran, 0, split);
	const struct jobs unseen = jobs_view(&ran, split, ran.count);
	struct schedule schedule = { };
	struct outcome outcome;
	struct backtest b;
	int err;

	if (!unseen.count)
		return 0;
	err = backtest_begin(&b, &unseen, m, 0) || stream_rows_schedule(&schedule, &seen, m) ||
	      backtest_run(&outcome, &b, &schedule);
	schedule_free(&schedule);
	if (err)
		return -1;
	if (l->method == METHOD_NONE || (outcome.pays && !forecast_is_better(l, &b, &outcome))) {
		l->backtest = b;
		l->outcome = outcome;
		l->method = outcome.pays ? METHOD_STREAMS : METHOD_NONE;
	}
	return 0;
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
	if (l->method == METHOD_STREAMS)
		return stream_rows(&l->prediction, &l->flows, m);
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
	err = traffic_find(&l->traffic, &latest, m) ||
	      ((m->rate || trace->has_flows) && flow_streams_find(&l->flows, &latest, m, true));
	progress_update(FOUND);
	err = err || (l->traffic.count && choose_method(l, m)) ||
	      (m->rate && !horizon && try_streams(l, m)) || make_prediction(l, m, horizon);
	progress_end();
	return -err;
}

void lesson_free(struct lesson *l)
{
	jobs_free(&l->prediction);
	flow_streams_free(&l->flows);
	traffic_free(&l->traffic);
}
