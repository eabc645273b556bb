// SPDX-License-Identifier: GPL-2.0
/* A log of the hindsight plan may save time, and must change nothing else. */
#include <stdlib.h>

#include "check.h"
#include "instance.h"
#include "sim/simulator.h"
#include "sim/solver.h"

#define RUNS	6

/* Close slots in strides of the run's own, with so little effort that some settle the plan. */
static u64 compare_plans(const struct jobs *jobs, struct hindsight_log *log, void *memory)
{
	u64 effort = random_below(2) ? U64_MAX : 1 + random_below(40);
	struct lap_hindsight plan, logged = { };
	const struct job *job;
	s64 slot;

	lap_hindsight_init(&plan, memory, jobs->count, 0);
	hindsight_log_attach(log, &logged);
	for (job = jobs->job; job < jobs->job + jobs->count; job++) {
		while (plan.slot < job->release) {
			slot = plan.slot + 1 + random_below(job->release - plan.slot);
			lap_hindsight_advance(&plan, slot, effort);
			lap_hindsight_advance(&logged, slot, effort);
		}
		lap_hindsight_add(&plan, job->deadline - 1, job->weight, LAP_NIL);
		lap_hindsight_add(&logged, job->deadline - 1, job->weight, LAP_NIL);
		CHECK_EQ(logged.benchmark, plan.benchmark);
		CHECK_EQ(logged.planned, plan.planned);
		CHECK_EQ(logged.settled, plan.settled);
	}
	return plan.settled;
}

static void a_logged_plan_is_the_plan(void)
{
	struct hindsight_log *log;
	struct jobs jobs;
	u64 settled = 0;
	u32 seed, run;
	void *memory;

	for (seed = 0; seed < seed_count(60); seed++) {
		random_seed(seed);
		instance_make(&jobs, (struct shape){ 400, 300, 150, seed % WEIGHT_KINDS });
		log = hindsight_log_new(jobs.count, jobs.count);
		memory = malloc(lap_hindsight_bytes(jobs.count));
		must(!log || !memory);
		for (run = 0; run < RUNS; run++)
			settled += compare_plans(&jobs, log, memory);
		free(memory);
		hindsight_log_free(log);
		jobs_free(&jobs);
	}
	CHECK(settled);
}

static void digest_event(void *context, const struct sim_event *event)
{
	const u64 facts[] = { event->job->id, event->time_ns, event->fate, event->verdict,
			      event->benchmark, event->sent };
	u64 *digest = context;
	u32 i;

	for (i = 0; i < ARRAY_SIZE(facts); i++)
		*digest = (*digest ^ facts[i]) * 0x100000001b3;
}

static u64 run_digest(const struct jobs *trace, const struct model *m, const struct schedule *s,
		      struct hindsight_log *log)
{
	u64 digest = 1;
	const struct sim_observer observer = { digest_event, &digest };
	struct sim_result result;

	must(sim_rerun(&result, trace, m, s, &observer, log));
	sim_result_free(&result);
	return digest;
}

static void compare_runs(const struct jobs *trace, const struct jobs *prediction)
{
	struct model m = MODEL_DEFAULTS;
	struct schedule_options options = { };
	struct hindsight_log *log;
	struct schedule s;
	u32 run;

	must(model_resolve(&m, trace, prediction));
	log = hindsight_log_new(trace->count, solve_plan_capacity(trace, &m));
	must(!log);
	for (run = 0; run < RUNS; run++) {
		options.origin_ns = random_below(3) ? 0 : random_below(100) * (s64)m.slot_ns;
		m.rho = LAP_ONE + random_below(300);
		m.window = (struct duration){ .value = random_below(2) * 16, .in_slots = true };
		m.fallback = random_below(LAP_PLAN + 1);
		m.blind = !random_below(4);
		must(schedule_build(&s, prediction, &m, &options));
		CHECK_EQ(run_digest(trace, &m, &s, log), run_digest(trace, &m, &s, NULL));
		schedule_free(&s);
	}
	hindsight_log_free(log);
}

static void runs_that_share_a_log_have_their_own_events(void)
{
	struct jobs trace, prediction;
	u32 seed;

	for (seed = 0; seed < seed_count(60); seed++) {
		random_seed(seed);
		instance_make(&trace, (struct shape){ 400, 100 + random_below(400), 80,
						      seed % WEIGHT_KINDS });
		instance_perturb(&prediction, &trace);
		compare_runs(&trace, &prediction);
		jobs_free(&prediction);
		jobs_free(&trace);
	}
}

int main(void)
{
	RUN(a_logged_plan_is_the_plan);
	RUN(runs_that_share_a_log_have_their_own_events);
	return check_status();
}
