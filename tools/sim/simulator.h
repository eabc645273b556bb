/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Runs a trace through the core as the qdisc would, with timers that are never
 * late. The scheduler's clock reads model_origin() at the trace's time 0.
 */
#ifndef LAPCTL_SIMULATOR_H
#define LAPCTL_SIMULATOR_H

#include "picks.h"
#include "settings.h"

struct sim_tally {
	u64 jobs, offered;
	u64 packets[LAP_FATES];
	u64 weight[LAP_FATES];	/* [LAP_SENT] is what a policy is judged by */
	u64 frames[LAP_FRAME_EVENTS];
};

static inline u64 sim_frames(const struct sim_tally *t)
{
	return t->frames[LAP_FRAME_SENT] + t->frames[LAP_FRAME_DROPPED] +
	       t->frames[LAP_FRAME_DAMAGED];
}

struct sim_result {
	struct sim_tally total;
	struct sim_tally *classes;	/* one for each of the trace's classes */
	u64 verdicts[LAP_VERDICTS];	/* of the packets sent */
	u64 guarded, shortcuts, holds, held_ns, saved;	/* as the qdisc counts them */
	s64 gain;			/* against the shadow, if there was a guard or a hold */
};

/* The observer gets one event for every job, in order of time. */
struct sim_event {
	const struct job *job;
	s64 time_ns;			/* since the trace's time 0 */
	enum lap_fate fate;
	enum lap_verdict verdict;	/* if sent */
	u64 benchmark, sent;		/* B and W after it; 0 with no prediction */
};

struct sim_observer {
	void (*event)(void *context, const struct sim_event *event);
	void *context;
};

/* @schedule and @observer may be NULL. After a failure there is nothing to free. */
int sim_run(struct sim_result *result, const struct jobs *trace, const struct model *m,
	    const struct schedule *schedule, const struct sim_observer *observer);
void sim_result_free(struct sim_result *result);

/* The weight sent, for callers that need nothing else. */
int sim_weight(const struct jobs *trace, const struct model *m, const struct schedule *schedule,
	       u64 *weight);

/*
 * The prediction error: the greatest ratio, over all slots, of B to the weight
 * sent by following @schedule blindly. It may be infinite. In rate mode, for
 * which it is not defined, it is NaN.
 */
int sim_eta(const struct jobs *trace, const struct model *m, const struct schedule *schedule,
	    double *eta);

#endif
