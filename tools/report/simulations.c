// SPDX-License-Identifier: GPL-2.0
/* Simulates each policy, then the subject over time, then a sweep over rho. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "base/progress.h"
#include "simulations.h"
#include "weight_bands.h"

/* The sweep tries these values, and the rho that was asked for. */
static const u32 rhos[STUDY_RHOS - 1] = {
	1000, 1010, 1020, 1050, 1100, 1150, 1200, 1300, 1500, 2000, 3000, 5000
};

/* For the progress line: the policies, the two runs over time, and the sweep. */
#define RUNS	(POLICIES + 2 + STUDY_RHOS)

static void note_last(void *context, const struct sim_event *event)
{
	struct trial *t = context;

	if (event->fate == LAP_SENT)
		t->last_sent_ns = event->time_ns;
}

static int run_trial(struct study *s, int policy, const struct schedule *schedule)
{
	struct trial *t = &s->trials[policy];
	const struct sim_observer observer = { note_last, t };
	struct model m = s->e->m;

	if (!schedule)
		m.fallback = policy;
	m.blind = policy == POLICY_BLIND;
	progress_update(policy);
	t->ran = !sim_run(&t->result, &s->e->trace, &m, schedule, &observer);
	return t->ran ? 0 : -1;
}

/* A trace may be too long to serve as a prediction. The other results are still worth showing. */
static int run_exact(struct study *s, struct schedule *exact)
{
	const struct experiment *e = s->e;
	const struct schedule_options options = { .origin_ns = model_origin(&e->m, &e->trace) };
	struct jobs once = e->trace;

	once.period = (struct duration){ };
	if (!schedule_build(exact, &once, &e->m, &options))
		return run_trial(s, POLICY_EXACT, exact);
	notice("leaving out the exact prediction: %s", fail_message());
	s->no_exact = strdup(fail_message());
	return s->no_exact ? 0 : fail("out of memory");
}

static int run_policies(struct study *s, struct schedule *exact)
{
	const struct experiment *e = s->e;
	int rule;

	for (rule = 0; rule < POLICY_PREDICTED; rule++)
		/* In rate mode, the fallback "plan" is the same as mg. */
		if ((rule != LAP_PLAN || !e->m.rate || e->m.fallback == LAP_PLAN) &&
		    run_trial(s, rule, NULL))
			return -1;
	if (e->prediction_path && (run_trial(s, POLICY_PREDICTED, &e->schedule) ||
				   (!e->m.rate && run_trial(s, POLICY_BLIND, &e->schedule))))
		return -1;
	return run_exact(s, exact);
}

static struct bin *bin_of(struct study *s, const struct sim_event *event)
{
	return &s->bins[(event->time_ns - s->start_ns) / s->bin_ns];
}

static void bin_fallback(void *context, const struct sim_event *event)
{
	if (event->fate == LAP_SENT)
		bin_of(context, event)->fallback_sent += event->job->weight;
}

static void bin_subject(void *context, const struct sim_event *event)
{
	struct bin *bin;
	double ratio;

	if (event->fate != LAP_SENT)
		return;
	bin = bin_of(context, event);
	bin->sent += event->job->weight;
	bin->verdicts[event->verdict]++;
	if (event->verdict > LAP_NO_PICK || !event->sent)
		return;
	ratio = (double)event->benchmark / (double)event->sent;
	bin->lowest = bin->has_ratio ? fmin(bin->lowest, ratio) : ratio;
	bin->highest = fmax(bin->highest, ratio);
	bin->last = ratio;
	bin->has_ratio = true;
}

static int run_binned(struct study *s, const struct schedule *schedule)
{
	const struct sim_observer observer = { schedule ? bin_subject : bin_fallback, s };
	struct sim_result result;

	progress_update(POLICIES + !!schedule);
	if (sim_run(&result, &s->e->trace, &s->e->m, schedule, &observer))
		return -1;
	sim_result_free(&result);
	return 0;
}

/* The trials have shown when the last packet leaves. A bin is a whole number of slots. */
static int run_over_time(struct study *s, const struct schedule *schedule)
{
	const struct experiment *e = s->e;
	u64 end = lap_max(s->trials[s->subject].last_sent_ns,
			  s->trials[e->m.fallback].last_sent_ns);
	u64 slots;

	s->start_ns = model_ns(&e->m, &e->trace, e->trace.job[0].release);
	slots = (lap_max(end, s->start_ns) - s->start_ns) / e->m.slot_ns + 1;
	s->bin_ns = (s64)(lap_div_up(slots, STUDY_BINS) * e->m.slot_ns);
	s->bin_count = lap_div_up(slots * e->m.slot_ns, s->bin_ns);
	return run_binned(s, NULL) || run_binned(s, schedule) ? -1 : 0;
}

static int run_rho(struct study *s, const struct schedule *schedule, u32 rho)
{
	struct sweep *now = &s->sweep[s->sweep_count];
	struct model m = s->e->m;
	struct sim_result r;

	/* In slot mode, picks that all pass the test pass it with any greater rho. */
	if (!m.rate && s->sweep_count && !now[-1].distrusted) {
		*now = now[-1];
		now->rho = rho;
		s->sweep_count++;
		return 0;
	}
	m.rho = rho;
	progress_update(POLICIES + 2 + s->sweep_count);
	if (sim_run(&r, &s->e->trace, &m, schedule, NULL))
		return -1;
	s->sweep[s->sweep_count++] = (struct sweep){
		rho, r.total.weight[LAP_SENT], r.verdicts[LAP_FOLLOWED], r.verdicts[LAP_DISTRUSTED]
	};
	sim_result_free(&r);
	return 0;
}

static int run_sweep(struct study *s, const struct schedule *schedule)
{
	u32 asked = s->e->m.rho, i;

	for (i = 0; i < STUDY_RHOS - 1 && rhos[i] < asked; i++)
		if (run_rho(s, schedule, rhos[i]))
			return -1;
	if (run_rho(s, schedule, asked))
		return -1;
	for (; i < STUDY_RHOS - 1; i++)
		if (rhos[i] != asked && run_rho(s, schedule, rhos[i]))
			return -1;
	return 0;
}

/* In slot mode the exact prediction's floors are the weights of the optimum's jobs. */
static int find_optimum(struct study *s, const struct schedule *exact)
{
	struct optimum *best = &s->best;
	u32 i;

	if (s->e->m.rate || s->no_exact)
		return solve(&s->e->trace, &s->e->m, best, NULL);
	for (i = 0; i < exact->count; i++)
		best->weight += exact->picks[i].value;
	best->slotted = best->weight;
	best->accepted = exact->count;
	best->offered = s->trials[POLICY_EXACT].result.total.offered;
	return 0;
}

int study_run(struct study *s, struct experiment *e)
{
	struct schedule exact = { };
	const struct schedule *schedule = e->prediction_path ? &e->schedule : &exact;
	const u64 *verdicts;
	int err;

	*s = (struct study){
		.e = e,
		.by_weight = !e->trace.class_count,
		.subject = e->prediction_path ? POLICY_PREDICTED : POLICY_EXACT,
	};
	progress_begin("simulating", RUNS);
	err = (s->by_weight && classes_by_weight(&e->trace)) || run_policies(s, &exact) ||
	      find_optimum(s, &exact);
	verdicts = s->trials[s->subject].result.verdicts;
	s->why_idle = schedule_why_idle(schedule, e->prediction_path ? &e->prediction : &e->trace,
					&e->m);
	s->tested = verdicts[LAP_FOLLOWED] || verdicts[LAP_DISTRUSTED];
	if (!err && s->tested)
		err = run_over_time(s, schedule) || run_sweep(s, schedule);
	progress_end();
	schedule_free(&exact);
	return err ? -1 : 0;
}

void study_free(struct study *s)
{
	int i;

	for (i = 0; i < POLICIES; i++)
		sim_result_free(&s->trials[i].result);
	free(s->no_exact);
}
