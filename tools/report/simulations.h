/* SPDX-License-Identifier: GPL-2.0 */
/* Runs every simulation that a report shows. Together they are a "study". */
#ifndef LAPCTL_SIMULATIONS_H
#define LAPCTL_SIMULATIONS_H

#include "sim/inputs.h"
#include "sim/simulator.h"
#include "sim/solver.h"

#define STUDY_BINS	380
#define STUDY_RHOS	13

/* The fallbacks come first, numbered as in enum lap_rule. */
enum policy {
	POLICY_PREDICTED = LAP_PLAN + 1,
	POLICY_BLIND,
	POLICY_EXACT,		/* the trace is its own prediction */
	POLICIES
};

struct trial {
	bool ran;
	struct sim_result result;
	s64 last_sent_ns;
};

/* What the study's ->subject did in one stretch of time. */
struct bin {
	u64 verdicts[LAP_VERDICTS];
	u64 sent, fallback_sent;	/* weight */
	/* B/W after a slot's first packet, over the slots in which W was not 0. */
	bool has_ratio;
	double lowest, highest, last;
};

struct sweep {
	u32 rho;
	u64 weight, followed, distrusted;
};

struct study {
	const struct experiment *e;
	bool by_weight;		/* the trace had no classes, so bands of weight stand in */
	struct optimum best;
	struct trial trials[POLICIES];
	char *no_exact;		/* why POLICY_EXACT could not run, or NULL */

	enum policy subject;	/* the given prediction, or else the exact one */
	const char *why_idle;	/* why its schedule can have no effect, or NULL */
	bool tested;		/* a pick named a waiting packet; if not, the rest is unset */
	s64 start_ns, bin_ns;
	u32 bin_count;
	struct bin bins[STUDY_BINS];
	u32 sweep_count;
	struct sweep sweep[STUDY_RHOS];
};

/* The trace must have jobs, and is given classes if it has none. Free @s even after a failure. */
int study_run(struct study *s, struct experiment *e);
void study_free(struct study *s);

static inline u64 study_weight(const struct study *s, int policy)
{
	return s->trials[policy].result.total.weight[LAP_SENT];
}

/* Returns @part / @whole in per cent. 0 / 0 counts as 100%. */
static inline double percent_of(u64 part, u64 whole)
{
	return 100 * solve_ratio(part, whole);
}

#endif
