// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <string.h>

#include "autopilot.h"
#include "stream_rows.h"

/* A prediction that does not repeat ends early rather than have more jobs. */
#define PREDICTION_JOBS_MAX	131072

static void forget(struct jobs *history, size_t count)
{
	if (!count)
		return;
	history->count -= count;
	memmove(history->job, history->job + count, history->count * sizeof(*history->job));
}

static void keep_latest(struct jobs *history)
{
	forget(history, history->count - lap_min(history->count, PILOT_HISTORY_JOBS));
}

void pilot_limit(struct jobs *history)
{
	if (history->count > 2 * PILOT_HISTORY_JOBS)
		keep_latest(history);
}

static bool is_empty(const struct schedule *s)
{
	return !s->count && !schedule_holds(s);
}

static void discard(struct schedule *s)
{
	schedule_free(s);
	*s = (struct schedule){ };
}

/* All but the streams, which depend on neither the slot nor the phase. */
static void discard_plans(struct pilot *p)
{
	enum method method;

	for (method = 0; method < METHOD_STREAMS; method++)
		discard(&p->schedules[method]);
}

void pilot_free(struct pilot *p)
{
	discard_plans(p);
	discard(&p->schedules[METHOD_STREAMS]);
}

bool pilot_is_stuck(struct pilot *p, const struct model *m, u64 b, u64 w)
{
	double debt = (double)b - (double)w * m->rho / LAP_ONE;
	bool stuck = p->debt > 0 && debt >= p->debt;

	p->debt = stuck ? 0 : debt;
	return stuck;
}

/* Streams that drift through the slots pass phases in which there is nothing to gain. */
static bool is_patient(const struct pilot *p)
{
	return p->state == PILOT_LOCKED && p->barren < PILOT_PATIENCE;
}

/* What is in force, and how it has done. */
struct in_force {
	enum method method;
	double gain;
	double before;		/* its gain in the round before */
};

/* Streams that have no hold to make lose nothing, and are ready when the link fills again. */
static bool is_worth_keeping(enum method method, double gain)
{
	return method == METHOD_STREAMS ? gain >= 0 : gain > 0;
}

/* It takes a clear gain to lock, and less to stay so. */
static int assess(struct outcome *o, const struct pilot *p, const struct backtest *b,
		  enum method method, struct in_force loaded)
{
	/* A stream that pauses loses its last holds, in a round that may have little else. */
	double bearable = fmax(BACKTEST_LOSS_MAX, method == METHOD_STREAMS ? loaded.before : 0);

	if (method == loaded.method && !isnan(loaded.gain))
		*o = (struct outcome){ llrint((double)b->fallback * (1 + loaded.gain)), loaded.gain,
				       false };
	else if (backtest_run(o, b, &p->schedules[method]))
		return -1;
	if (loaded.method && (loaded.method == METHOD_STREAMS) == (method == METHOD_STREAMS))
		o->pays = is_worth_keeping(method, o->gain) ||
			  (is_patient(p) && o->gain > -bearable);
	return 0;
}

/* Sets ->method if one pays. */
static int judge(struct pilot *p, const struct backtest *b, struct in_force loaded)
{
	struct outcome best = { }, outcome;
	enum method method;

	for (method = 0; method < METHODS; method++) {
		if (is_empty(&p->schedules[method]) ||
		    (method == METHOD_FLOORS && forecast_suffices(b, &best)))
			continue;
		if (assess(&outcome, p, b, method, loaded))
			return -1;
		if (isnan(p->gain) || outcome_beats(&outcome, &best) ||
		    (method == METHOD_STREAMS && outcome.pays &&
		     best.gain <= gain_to_beat(&outcome))) {
			best = outcome;
			p->gain = best.gain;
			p->method = best.pays ? method : METHOD_NONE;
		}
	}
	return 0;
}

/*
 * A plan begins with an empty buffer, so this one begins a while ago. A period
 * that is no whole number of slots is written out, which is exact and cheap.
 */
static int prepare(struct pilot *p, const struct traffic *t, const struct model *m,
		   enum method method)
{
	double most = PREDICTION_JOBS_MAX / traffic_rate(t);
	s64 wanted = PILOT_LIFETIME * p->interval_ns, length = (s64)fmin((double)wanted, most);
	s64 from = lap_later(p->round_ns - length / 16, 0), until = p->round_ns + length;
	struct jobs prediction;
	int err = predict(&prediction, t, m, method, from, until);

	if (!err && t->period % t->slot &&
	    prediction.count * (u64)(wanted / t->period + 1) <= PREDICTION_JOBS_MAX)
		err = prediction_unroll(&prediction, from, p->round_ns + wanted);
	if (!err)
		err = prediction_schedule(&p->schedules[method], &prediction, m);
	jobs_free(&prediction);
	return err;
}

/* Polishing is left out: a round must cost little. */
static int relearn_plans(struct pilot *p, struct backtest *b, const struct jobs *history,
			 struct in_force loaded)
{
	struct traffic t;
	enum method method;
	int err = traffic_find(&t, history, b->m);

	if (!err) {
		p->streams = t.count;
		b->exact = traffic_is_exact(&t);
		err = judge(p, b, loaded);
	}
	p->period_ns = t.period;
	discard_plans(p);
	for (method = METHOD_FORECAST; !err && t.count && method <= METHOD_FLOORS; method++)
		if (method_suits(method, &t, b->m))
			err = prepare(p, &t, b->m, method);
	traffic_free(&t);
	return err;
}

/* A stream keeps its flow through a reload only if it keeps its place. */
static void keep_places(struct schedule *s, const struct schedule *old)
{
	bool placed[LAP_STREAMS] = { };
	struct lap_stream_spec spec;
	u32 place, i;

	for (place = 0; place < lap_min32(old->stream_count, s->stream_count); place++) {
		for (i = 0; i < s->stream_count && !placed[place]; i++) {
			spec = s->streams[i];
			if (placed[i] || spec.weight != old->streams[place].weight ||
			    !lap_periods_are_alike(old->streams[place].period, spec.period))
				continue;
			s->streams[i] = s->streams[place];
			s->streams[place] = spec;
			placed[place] = true;
		}
	}
}

static s64 shared_period(const struct schedule *s)
{
	u32 i;

	for (i = 1; i < s->stream_count; i++)
		if (!lap_periods_are_alike(s->streams[i].period, s->streams->period))
			return 0;
	return s->stream_count ? (s64)s->streams->period : 0;
}

static int relearn_streams(struct pilot *p, const struct jobs *history, const struct model *m)
{
	struct schedule *s = &p->schedules[METHOD_STREAMS], old = *s;
	int err = 0;

	*s = (struct schedule){ };
	if (m->rate)
		err = stream_rows_schedule(s, history, m);
	if (!err)
		keep_places(s, &old);
	schedule_free(&old);
	if (p->method == METHOD_STREAMS || !p->streams) {
		p->streams = s->stream_count;
		p->period_ns = shared_period(s);
	}
	return err;
}

/* Sets ->method, or leaves the pilot idle. */
static int decide(struct pilot *p, const struct jobs *history, const struct jobs *fresh,
		  const struct model *m, struct in_force loaded)
{
	struct backtest b = { };

	if (loaded.method == METHOD_STREAMS && loaded.gain >= PILOT_GAIN_ENOUGH) {
		discard_plans(p);
		p->method = METHOD_STREAMS;
		p->gain = loaded.gain;
		return 0;
	}
	if (fresh->count && backtest_begin(&b, fresh, m, p->period_ns))
		return -1;
	if (backtest_has_room(&b) ||
	    (fresh->count && (is_patient(p) || loaded.method == METHOD_STREAMS))) {
		if (relearn_plans(p, &b, history, loaded))
			return -1;
		p->state = PILOT_SEARCHING;
		return 0;
	}
	discard_plans(p);
	p->state = PILOT_IDLE;
	return 0;
}

int pilot_round(struct pilot *p, struct jobs *history, const struct model *m, s64 now,
		double measured)
{
	const struct in_force loaded = { p->method, measured, p->gain };
	struct jobs fresh;

	forget(history, jobs_before(history, now - PILOT_HISTORY * p->interval_ns));
	keep_latest(history);
	fresh = jobs_view(history, jobs_before(history, p->round_ns), history->count);
	if (m->slot_ns != p->slot_ns)
		discard_plans(p);
	if (!m->rate)
		discard(&p->schedules[METHOD_STREAMS]);
	p->slot_ns = m->slot_ns;
	p->round_ns = now;
	p->method = METHOD_NONE;
	p->gain = NAN;
	p->streams = 0;
	p->debt = 0;

	if (decide(p, history, &fresh, m, loaded) || relearn_streams(p, history, m))
		return -1;
	if (is_empty(&p->schedules[p->method]))
		p->method = METHOD_NONE;
	p->barren = is_worth_keeping(p->method, p->gain) ? 0 : p->barren + 1;
	if (p->state == PILOT_IDLE)
		return 0;
	p->state = p->method ? PILOT_LOCKED : p->streams ? PILOT_TRYING : PILOT_SEARCHING;
	/* The traffic has changed, and the older arrivals would only mislead. */
	if (loaded.method && !p->method)
		forget(history, history->count - fresh.count);
	return 0;
}
