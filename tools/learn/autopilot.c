// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <string.h>

#include "autopilot.h"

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

void pilot_free(struct pilot *p)
{
	enum method method;

	for (method = 0; method < METHODS; method++) {
		schedule_free(&p->schedules[method]);
		p->schedules[method].count = 0;
	}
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

/* Sets ->method if one pays. It takes a clear gain to lock, and less to stay so. */
static int judge(struct pilot *p, const struct backtest *b)
{
	struct outcome best = { }, outcome;
	enum method method;

	for (method = 0; method < METHODS; method++) {
		if (!p->schedules[method].count)
			continue;
		if (backtest_run(&outcome, b, &p->schedules[method]))
			return -1;
		if (p->state == PILOT_LOCKED)
			outcome.pays = outcome.gain > (is_patient(p) ? -BACKTEST_LOSS_MAX : 0);
		if (isnan(p->gain) || outcome_beats(&outcome, &best)) {
			best = outcome;
			p->gain = best.gain;
			p->method = best.pays ? method : METHOD_NONE;
		}
		if (method == METHOD_FORECAST && forecast_suffices(b, &outcome))
			break;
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
static int relearn(struct pilot *p, struct backtest *b, const struct jobs *history)
{
	struct traffic t;
	enum method method;
	int err = traffic_find(&t, history, b->m);

	if (!err) {
		p->streams = t.count;
		b->exact = traffic_is_exact(&t);
		err = judge(p, b);
	}
	p->period_ns = t.period;
	pilot_free(p);
	for (method = METHOD_FORECAST; !err && t.count && method <= METHOD_FLOORS; method++)
		if (method_suits(method, &t, b->m))
			err = prepare(p, &t, b->m, method);
	traffic_free(&t);
	return err;
}

int pilot_round(struct pilot *p, struct jobs *history, const struct model *m, s64 now)
{
	bool was_locked = p->state == PILOT_LOCKED;
	struct backtest b = { };
	struct jobs fresh;

	forget(history, jobs_before(history, now - PILOT_HISTORY * p->interval_ns));
	keep_latest(history);
	fresh = jobs_view(history, jobs_before(history, p->round_ns), history->count);
	if (m->slot_ns != p->slot_ns)
		pilot_free(p);
	p->slot_ns = m->slot_ns;
	p->round_ns = now;
	p->method = METHOD_NONE;
	p->gain = NAN;
	p->streams = 0;
	p->debt = 0;

	if (fresh.count && backtest_begin(&b, &fresh, m, p->period_ns))
		return -1;
	if (!backtest_has_room(&b) && !(fresh.count && is_patient(p))) {
		pilot_free(p);
		p->period_ns = 0;
		p->state = PILOT_IDLE;
		return 0;
	}
	if (relearn(p, &b, history))
		return -1;
	if (!p->schedules[p->method].count)
		p->method = METHOD_NONE;
	p->barren = p->gain > 0 ? 0 : p->barren + 1;
	p->state = p->method ? PILOT_LOCKED : p->streams ? PILOT_TRYING : PILOT_SEARCHING;
	/* The traffic has changed, and the older arrivals would only mislead. */
	if (was_locked && !p->method)
		forget(history, history->count - fresh.count);
	return 0;
}
