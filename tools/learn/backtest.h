/* SPDX-License-Identifier: GPL-2.0 */
/* Whether a prediction pays, on packets that it was not made from. */
#ifndef LAPCTL_BACKTEST_H
#define LAPCTL_BACKTEST_H

#include "sim/schedule.h"

#define BACKTEST_PARTS		12
/* The share of the fallback's weight that a prediction may put at risk. */
#define BACKTEST_LOSS_MAX	0.005

struct backtest {
	struct jobs trace;	/* a view */
	const struct model *m;
	s64 part_length;
	u32 parts;
	bool exact;		/* the caller's to set: see traffic_is_exact() */
	u64 optimum, fallback;
	u64 fallback_in[BACKTEST_PARTS];
};

struct outcome {
	u64 weight;
	double gain;		/* over the fallback alone, as a share of that */
	bool pays;		/* the gain is more than luck */
};

/* @trace has jobs. @period is that of the traffic, or 0. */
int backtest_begin(struct backtest *b, const struct jobs *trace, const struct model *m, s64 period);
int backtest_run(struct outcome *o, const struct backtest *b, const struct schedule *s);

/* Whether the fallback leaves enough of the optimum for any prediction to pay. */
bool backtest_has_room(const struct backtest *b);

/*
 * Whether the other methods need no trial after the forecast's outcome @o. On
 * exact traffic they can beat it only at the ends that the backtest cuts.
 */
static inline bool forecast_suffices(const struct backtest *b, const struct outcome *o)
{
	return b->exact && o->pays && o->gain > 0;
}

/* Streams follow the traffic's phase, and a forecast slips out of it: so it must gain more. */
static inline double gain_to_beat(const struct outcome *streams)
{
	return 1.25 * streams->gain;
}

/* Whether @o is to be preferred to @other. */
static inline bool outcome_beats(const struct outcome *o, const struct outcome *other)
{
	return o->pays != other->pays ? o->pays : o->weight > other->weight;
}

#endif
