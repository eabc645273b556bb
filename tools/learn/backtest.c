// SPDX-License-Identifier: GPL-2.0
/*
 * The trace is cut into parts, and a prediction is compared with the fallback
 * in each. A gain that comes from one or two of them would not come again.
 */
#include <math.h>

#include "backtest.h"
#include "sim/simulator.h"
#include "sim/solver.h"

#define PARTS_MIN	4
#define GAIN_MIN	0.0005
/* A loss of BACKTEST_LOSS_MAX must lie so many times the risk below the gain. */
#define RISKS		4

struct tally {
	const struct backtest *b;
	u64 *weight_in;
};

static void count_sent(void *context, const struct sim_event *event)
{
	const struct tally *t = context;
	u64 part = (event->job->release - t->b->trace.job->release) / t->b->part_length;

	if (event->fate == LAP_SENT)
		t->weight_in[lap_min(part, t->b->parts - 1)] += event->job->weight;
}

static int simulate(const struct backtest *b, const struct schedule *s, u64 *weight_in, u64 *weight)
{
	struct tally tally = { b, weight_in };
	const struct sim_observer observer = { count_sent, &tally };
	struct sim_result result;

	if (sim_run(&result, &b->trace, b->m, s, &observer))
		return -1;
	*weight = result.total.weight[LAP_SENT];
	sim_result_free(&result);
	return 0;
}

int backtest_begin(struct backtest *b, const struct jobs *trace, const struct model *m, s64 period)
{
	s64 span = trace->job[trace->count - 1].release - trace->job->release + 1;
	struct optimum best;

	*b = (struct backtest){ *trace, m, .part_length = (s64)lap_div_up(span, BACKTEST_PARTS) };
	/* Parts of whole periods differ by chance alone. */
	if (period && span / period >= PARTS_MIN)
		b->part_length = (s64)lap_div_up(b->part_length, period) * period;
	b->parts = span / b->part_length;
	if (solve(trace, m, &best, NULL))
		return -1;
	b->optimum = best.weight;
	return simulate(b, NULL, b->fallback_in, &b->fallback);
}

bool backtest_has_room(const struct backtest *b)
{
	return (double)b->optimum > (1 + GAIN_MIN) * (double)b->fallback;
}

/*
 * Parts are taken in pairs, since a packet saved at the end of one is often paid
 * for in the next. The risk is like the standard error, but only of the losses.
 */
static bool beyond_luck(const struct backtest *b, const u64 *weight_in, double gain)
{
	double scatter = 0, losses = 0, pair, error, risk;
	u32 i, next;

	if (b->parts < PARTS_MIN)
		return false;
	for (i = 0; i < b->parts; i++) {
		next = (i + 1) % b->parts;
		pair = ((double)(weight_in[i] + weight_in[next]) -
			(double)(b->fallback_in[i] + b->fallback_in[next])) / (double)b->fallback;
		scatter += pow(pair - 2 * gain / b->parts, 2);
		losses += pow(fmin(pair, 0), 2);
	}
	error = sqrt(scatter / 2 * b->parts / (b->parts - 2));
	risk = sqrt(losses / 2);
	return gain - error > GAIN_MIN && gain - RISKS * risk > -BACKTEST_LOSS_MAX;
}

int backtest_run(struct outcome *o, const struct backtest *b, const struct schedule *s)
{
	u64 weight_in[BACKTEST_PARTS] = { };

	if (simulate(b, s, weight_in, &o->weight))
		return -1;
	o->gain = b->fallback ? (double)o->weight / (double)b->fallback - 1 : 0;
	/* The parts of exact traffic differ too, but not by luck. */
	o->pays = o->gain > GAIN_MIN && (b->exact || beyond_luck(b, weight_in, o->gain));
	return 0;
}
