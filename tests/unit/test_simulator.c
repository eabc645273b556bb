// SPDX-License-Identifier: GPL-2.0
/* The solver and the simulator against the oracle, and the bound of rate mode. */
#include <stdlib.h>

#include "check.h"
#include "lockstep.h"
#include "oracle.h"
#include "sim/simulator.h"
#include "sim/solver.h"
#include "sim/upper_bound.h"

/* A byte takes a microsecond. */
#define RATE		1000000
#define BYTES_MAX	6

static void the_solvers_schedule_is_feasible_and_optimal(void)
{
	struct model m = MODEL_DEFAULTS;
	struct optimum best;
	u64 seed, used, sum;
	struct jobs jobs;
	s64 slots[32];
	size_t i;

	for (seed = 0; seed < seed_count(5000); seed++) {
		random_seed(seed);
		instance_make(&jobs, small_shape(seed % WEIGHT_KINDS));
		must(model_resolve(&m, &jobs, NULL) || solve(&jobs, &m, &best, slots));
		for (i = 0, used = 0, sum = 0; i < jobs.count; i++) {
			if (slots[i] == SOLVE_REJECTED)
				continue;
			CHECK(slots[i] >= jobs.job[i].release && slots[i] < jobs.job[i].deadline);
			CHECK(!(used >> slots[i] & 1));
			used |= 1ULL << slots[i];
			sum += jobs.job[i].weight;
		}
		CHECK_EQ(sum, best.weight);
		CHECK_EQ(sum, oracle_benchmark(&jobs, instance_end(&jobs)));
		CHECK_EQ(best.accepted, __builtin_popcountll(used));
		jobs_free(&jobs);
	}
}

/* Times anywhere within a slot that mean the same slots. */
static void blur_into_times(struct jobs *jobs, s64 slot_ns)
{
	u32 early = random_below(slot_ns), late = random_below(slot_ns);
	size_t i;

	jobs->timed = true;
	for (i = 0; i < jobs->count; i++) {
		if (jobs->job[i].release)
			jobs->job[i].release = jobs->job[i].release * slot_ns - early;
		jobs->job[i].deadline = jobs->job[i].deadline * slot_ns + late;
	}
}

/* The simulator skips idle slots, where the lockstep run visits each. */
static void the_simulator_decides_as_a_slot_by_slot_run(void)
{
	struct sim_result result;
	struct schedule schedule;
	struct jobs trace, guess;
	struct lockstep run;
	struct shape shape;
	u64 seed;

	for (seed = 0; seed < seed_count(4000); seed++) {
		random_seed(seed);
		shape = small_shape(random_below(WEIGHT_KINDS));
		if (seed % 50 < 2)
			shape = (struct shape){ 600, 1 + random_below(900), 200, shape.weights };
		instance_make(&trace, shape);
		instance_perturb(&guess, &trace);
		schedule_of(&schedule, &guess, random_below(2));
		schedule.span = lap_max(schedule.span, instance_end(&trace));
		run = (struct lockstep){ seed, &trace, &schedule, .m = MODEL_DEFAULTS };
		run.m.fallback = random_below(4);
		run.m.guard = LAP_UNGUARDED;
		if (random_below(2))
			run.m.window = (struct duration){
				SLOT_PARTS * (1 + random_below(8)), true
			};
		lockstep_run(&run);
		if (seed % 2) {
			run.m.slot_ns = 1000 + random_below(1000000);
			blur_into_times(&trace, (s64)run.m.slot_ns);
		}
		must(model_resolve(&run.m, &trace, NULL) ||
		     sim_run(&result, &trace, &run.m, &schedule, NULL));
		CHECK_MSG(result.total.weight[LAP_SENT] == run.weight &&
			  !memcmp(result.verdicts, run.verdicts, sizeof(run.verdicts)),
			  "seed %llu", seed);
		CHECK_EQ(result.total.jobs, trace.count);
		sim_result_free(&result);
		schedule_free(&schedule);
		jobs_free(&guess);
		jobs_free(&trace);
	}
}

/* Each byte as a job of its own, in slots of a microsecond. */
static u64 optimum_by_bytes(const struct jobs *jobs)
{
	struct jobs bytes = { };
	const struct job *job;
	u64 optimum;
	u32 i;

	for (job = jobs->job; job < jobs->job + jobs->count; job++)
		for (i = 0; i < job->bytes; i++)
			instance_add(&bytes, job->release / NS_PER_US,
				     job->deadline / NS_PER_US + job->bytes,
				     job->weight / job->bytes);
	optimum = oracle_benchmark(&bytes, instance_end(&bytes));
	jobs_free(&bytes);
	return optimum;
}

static void the_capacity_bound_is_the_optimum_byte_by_byte(void)
{
	/* With bytes this long, the bound's rounding in the jobs' favour is lost in them. */
	const u32 scale = 100000;
	struct model m = { .rate = RATE, .slot_ns = 1 };
	u64 seed, bound, want;
	struct jobs jobs;
	struct job *job;

	for (seed = 0; seed < seed_count(2000); seed++) {
		random_seed(seed);
		instance_make(&jobs, (struct shape){ 1 + random_below(25), 1 + random_below(80), 20,
						     WEIGHTS_TIED });
		jobs.timed = true;
		for (job = jobs.job; job < jobs.job + jobs.count; job++) {
			job->release *= NS_PER_US;
			job->deadline = (job->deadline - 1) * NS_PER_US;
			job->bytes = 1 + random_below(BYTES_MAX);
			job->weight = job->bytes * random_below(9) * LAP_ONE;
		}
		want = optimum_by_bytes(&jobs);
		for (job = jobs.job; job < jobs.job + jobs.count; job++) {
			job->release *= scale;
			job->deadline *= scale;
			job->bytes *= scale;
		}
		must(capacity_bound(&jobs, &m, &bound, NULL));
		CHECK_MSG(bound >= want && bound <= want + jobs.count, "seed %llu: %llu, not %llu",
			  seed, bound, want);
		jobs_free(&jobs);
	}
}

struct wire {
	const struct model *m;
	s64 free_at;
};

static void check_departure(void *context, const struct sim_event *event)
{
	struct wire *wire = context;

	if (event->fate != LAP_SENT)
		return;
	/* A packet is handed over a little before the link is free, and begins only then. */
	wire->free_at = (s64)lap_max(wire->free_at, event->time_ns);
	CHECK(event->time_ns >= event->job->release && wire->free_at <= event->job->deadline);
	CHECK(wire->free_at - event->time_ns <= (s64)LAP_DEFAULT_BURST_NS / 4);
	wire->free_at += model_bytes(wire->m, event->job) * NS_PER_US;
}

static void make_mixed_sizes(struct jobs *jobs, u64 seed)
{
	static const u32 sizes[] = { 64, 200, 700, 1514 };
	struct job *job;

	instance_make(jobs, (struct shape){ 150, 10000 + random_below(90000),
					    1 + random_below(20000), seed % WEIGHT_KINDS });
	jobs->timed = true;
	for (job = jobs->job; job < jobs->job + jobs->count; job++) {
		job->release *= NS_PER_US;
		job->deadline *= NS_PER_US;
		job->bytes = sizes[random_below(4)];
	}
}

static void at_a_rate_an_exact_prediction_lies_between_fallback_and_bound(void)
{
	struct model m;
	struct wire wire;
	const struct sim_observer observer = { check_departure, &wire };
	struct sim_result result;
	struct schedule schedule;
	u64 seed, alone, gains = 0;
	struct optimum best;
	struct jobs jobs;

	for (seed = 0; seed < seed_count(400); seed++) {
		random_seed(seed);
		make_mixed_sizes(&jobs, seed);
		m = (struct model)MODEL_DEFAULTS;
		m.rate = RATE;
		m.fallback = seed % 2 ? LAP_MG : random_below(4);
		m.wire.overhead = random_below(2) * 24;
		wire = (struct wire){ &m, 0 };
		must(model_resolve(&m, &jobs, NULL) || solve(&jobs, &m, &best, NULL) ||
		     schedule_build(&schedule, &jobs, &m,
				    &(struct schedule_options){ .by_id = random_below(2) }) ||
		     sim_weight(&jobs, &m, NULL, &alone) ||
		     sim_run(&result, &jobs, &m, &schedule, &observer));
		CHECK_MSG(alone <= result.total.weight[LAP_SENT], "seed %llu", seed);
		CHECK_MSG(result.total.weight[LAP_SENT] <= best.weight, "seed %llu", seed);
		gains += result.total.weight[LAP_SENT] > alone;
		sim_result_free(&result);
		schedule_free(&schedule);
		jobs_free(&jobs);
	}
	printf("# the prediction gained on %llu of %llu instances\n", gains, seed);
	CHECK(gains > 0);
}

int main(void)
{
	RUN(the_solvers_schedule_is_feasible_and_optimal);
	RUN(the_simulator_decides_as_a_slot_by_slot_run);
	RUN(the_capacity_bound_is_the_optimum_byte_by_byte);
	RUN(at_a_rate_an_exact_prediction_lies_between_fallback_and_bound);
	return check_status();
}
