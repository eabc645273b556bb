/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Autopilot's decisions, apart from the qdisc. Each round learns predictions
 * from the latest arrivals, and tries those of the round before on what has
 * come since. A method's new prediction is loaded if its last one paid. What
 * the one in force has gained is not tried but measured, by the qdisc.
 */
#ifndef LAPCTL_AUTOPILOT_H
#define LAPCTL_AUTOPILOT_H

#include "backtest.h"
#include "predictor.h"

/* A prediction lasts so many intervals, so one round may be late. */
#define PILOT_LIFETIME		3
#define PILOT_HISTORY		4
#define PILOT_HISTORY_JOBS	65536
/* A lock outlasts so many rounds in a row that neither gain nor lose. */
#define PILOT_PATIENCE		2
/* While streams gain this much, nothing else is learned or tried. */
#define PILOT_GAIN_ENOUGH	0.05

enum pilot_state {
	PILOT_IDLE,		/* the fallback loses nothing that could be saved */
	PILOT_SEARCHING,	/* it does, but no stream is periodic */
	PILOT_TRYING,		/* some are, but no gain has shown */
	PILOT_LOCKED,		/* a prediction pays */
};

/* Start with all zero but ->interval_ns. */
struct pilot {
	s64 interval_ns;
	enum pilot_state state;
	enum method method;	/* while locked, ->schedules[->method] is to be in force */
	double gain;		/* of the best prediction in this round, or NaN */
	u32 streams;
	s64 period_ns;		/* their common one, or 0 */

	struct schedule schedules[METHODS];	/* empty where there is none */
	u64 slot_ns;		/* that their picks were made for */
	s64 round_ns;		/* the time of the last round */
	u32 barren;		/* the rounds since one gained */
	double debt;		/* B - rho * W at the last look */
};

/*
 * @history is timed, and has the arrivals up to @now. What is no longer needed
 * leaves it. @measured is the qdisc's gain since the last round, as a share of
 * the fallback's weight, or NaN.
 */
int pilot_round(struct pilot *p, struct jobs *history, const struct model *m, s64 now,
		double measured);
/*
 * Look at the qdisc's account between rounds. It never forgets debt, and a
 * fallback that is further than rho from the optimum never repays any. So when
 * this is true, only a new load brings the prediction back.
 */
bool pilot_is_stuck(struct pilot *p, const struct model *m, u64 b, u64 w);
/* Between rounds, keep @history within twice PILOT_HISTORY_JOBS. */
void pilot_limit(struct jobs *history);
void pilot_free(struct pilot *p);

#endif
