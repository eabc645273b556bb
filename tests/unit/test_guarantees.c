// SPDX-License-Identifier: GPL-2.0
/* The paper's theorems and the window's promises, on the core. */
#include <math.h>

#include "check.h"
#include "lockstep.h"
#include "oracle.h"
#include "sim/simulator.h"
#include "sim/solver.h"

/* Greedy's ratio. That of mg is lower on every instance known, but unproven. */
#define GAMMA	2

static u64 optimum_of(const struct jobs *jobs)
{
	return oracle_benchmark(jobs, instance_end(jobs));
}

static struct duration slots(u32 count)
{
	return (struct duration){ count * SLOT_PARTS, true };
}

static void check_exact_prediction(u64 seed, struct shape shape, struct duration window)
{
	struct lockstep run = {
		seed, .m = { .fallback = seed % 4, .rho = LAP_ONE, .window = window },
	};
	struct schedule schedule;
	struct jobs trace;

	instance_make(&trace, shape);
	schedule_of(&schedule, &trace, random_below(2));
	run.trace = &trace;
	run.schedule = &schedule;
	if (lockstep_run(&run))
		CHECK_MSG(run.weight == optimum_of(&trace) &&
			  run.verdicts[LAP_FOLLOWED] == schedule.count, "seed %llu", seed);
	schedule_free(&schedule);
	jobs_free(&trace);
}

static void check_exact_predictions(bool aged)
{
	struct shape shape;
	u64 seed;

	for (seed = 0; seed < seed_count(6000); seed++) {
		random_seed(seed);
		shape = small_shape(seed / 4 % WEIGHT_KINDS);
		if (seed % 199 == 0)
			shape = (struct shape){ 500, 250, 1 + random_below(150), shape.weights };
		check_exact_prediction(seed, shape, slots(aged ? 1 + random_below(8) : 0));
	}
}

static void an_exact_prediction_sends_the_optimum_at_rho_1(void)
{
	check_exact_predictions(false);
}

static void an_exact_prediction_stays_trusted_as_the_account_ages(void)
{
	check_exact_predictions(true);
}

/* The simulator's eta must be the oracle's. */
static double checked_eta(struct lockstep run)
{
	struct model m = MODEL_DEFAULTS;
	double eta;

	run.m.blind = true;
	lockstep_run(&run);
	must(model_resolve(&m, run.trace, NULL));
	must(sim_eta(run.trace, &m, run.schedule, &eta));
	CHECK_MSG(eta == run.worst_ratio, "seed %llu: eta %g, not %g", run.seed, eta,
		  run.worst_ratio);
	return run.worst_ratio;
}

static void the_ratio_is_at_most_eta_where_eta_is_at_most_rho(void)
{
	struct jobs trace, prediction;
	struct schedule schedule;
	struct lockstep run;
	u32 imperfect = 0;
	double eta, ratio;
	u64 seed;

	for (seed = 0; seed < seed_count(8000); seed++) {
		random_seed(seed);
		instance_make(&trace, small_shape(seed % WEIGHT_KINDS));
		instance_perturb(&prediction, &trace);
		schedule_of(&schedule, &prediction, random_below(2));
		run = (struct lockstep){ seed, &trace, &schedule, .m = MODEL_DEFAULTS };
		run.m.fallback = random_below(4);
		eta = checked_eta(run);
		if (eta <= 100) {
			run.m.rho = (u32)ceil(eta * LAP_ONE) + random_below(2) * random_below(500);
			lockstep_run(&run);
			ratio = solve_ratio(optimum_of(&trace), run.weight);
			CHECK_MSG(ratio <= eta,
				  "seed %llu: ratio %g, eta %g, by id %d, fallback %d, jobs %zu",
				  seed, ratio, eta, schedule.by_id, run.m.fallback, trace.count);
			imperfect += ratio > 1;
		}
		schedule_free(&schedule);
		jobs_free(&prediction);
		jobs_free(&trace);
	}
	CHECK(imperfect > 500);
}

static void no_prediction_costs_more_than_rho_plus_gamma_plus_1(void)
{
	static const u32 rhos[] = { 1000, 1100, 1500, 3000 };
	double ratio, worst = 0;
	struct schedule schedule;
	struct lockstep run;
	struct jobs trace;
	u64 seed;

	for (seed = 0; seed < seed_count(8000); seed++) {
		random_seed(seed);
		instance_make(&trace, small_shape(seed % WEIGHT_KINDS));
		schedule_hostile(&schedule, &trace, random_below(4), seed / 8 % 2);
		run = (struct lockstep){ seed, &trace, &schedule, .m.rho = rhos[random_below(4)] };
		run.m.fallback = random_below(2) ? LAP_MG : LAP_GREEDY;
		run.m.window = slots(random_below(2) * 3);
		lockstep_run(&run);
		ratio = solve_ratio(optimum_of(&trace), run.weight);
		CHECK_MSG(ratio <= run.m.rho / 1000.0 + GAMMA + 1, "seed %llu: ratio %g", seed,
			  ratio);
		worst = fmax(worst, ratio);
		schedule_free(&schedule);
		jobs_free(&trace);
	}
	/* The predictions did do harm: more than any fallback does alone. */
	CHECK_MSG(worst > GAMMA, "the worst ratio is only %g", worst);
}

/* Two jobs are predicted; with @third, one more comes. Returns the weight sent. */
static u64 run_lower_bound(u32 light, u32 heavy, bool third, bool by_id)
{
	struct lockstep run = { .m = MODEL_DEFAULTS };
	struct schedule schedule;
	struct jobs jobs = { };

	instance_add(&jobs, 0, 1, light);
	instance_add(&jobs, 0, 2, heavy);
	schedule_of(&schedule, &jobs, by_id);
	if (third)
		instance_add(&jobs, 1, 2, heavy);
	CHECK_EQ(optimum_of(&jobs), third ? 2 * heavy : light + heavy);
	run.trace = &jobs;
	run.schedule = &schedule;
	lockstep_run(&run);
	schedule_free(&schedule);
	jobs_free(&jobs);
	return run.weight;
}

/* The ratio on the second instance is 2 / (1 + alpha + epsilon). */
static void the_papers_lower_bound_instances_come_out_as_it_says(void)
{
	const u32 one = 1000 * LAP_ONE, epsilon = 1;
	u32 alpha;
	int by_id;

	for (alpha = 0; alpha < one; alpha += one / 4) {
		for (by_id = 0; by_id < 2; by_id++) {
			CHECK_EQ(run_lower_bound(alpha + epsilon, one, false, by_id),
				 one + alpha + epsilon);
			CHECK_EQ(run_lower_bound(alpha + epsilon, one, true, by_id),
				 one + alpha + epsilon);
		}
	}
}

/* Slots from when a prediction goes bad, after 40,000 good ones, until it is distrusted. */
static s64 slots_until_distrust(u32 window)
{
	const s64 good = 40000;
	struct lockstep run = { .m = MODEL_DEFAULTS };
	struct jobs trace = { }, prediction = { };
	struct schedule schedule;
	s64 t;

	for (t = 0; t < good + good / 2; t++) {
		instance_add(&prediction, t, t + 1, 10 * LAP_ONE);
		instance_add(&prediction, t, t + 1, LAP_ONE);
		instance_add(&trace, t, t + 1, 10 * LAP_ONE);
		instance_add(&trace, t, t + 1, (t < good ? 1 : 20) * LAP_ONE);
	}
	schedule_of(&schedule, &prediction, true);
	run.trace = &trace;
	run.schedule = &schedule;
	run.m.window = slots(window);
	lockstep_run(&run);
	schedule_free(&schedule);
	jobs_free(&prediction);
	jobs_free(&trace);
	return run.first_distrust - good;
}

/*
 * Each bad slot adds 20 to B and 10 to W, so 1.1 W - B falls by 9. Unaged, it
 * starts from 40,000. Aged, W has settled at one window's worth: 1,000.
 */
static void ageing_brings_distrust_sooner(void)
{
	CHECK_EQ(slots_until_distrust(0), 40000 / 9);
	CHECK_EQ(slots_until_distrust(1000), 1000 / 9);
}

static void the_order_of_arrivals_within_a_slot_does_not_matter(void)
{
	struct oracle_entry entries[2][32];
	struct oracle_plan plan[2];
	size_t first, end, i;
	struct jobs trace;
	u64 seed;
	s64 t;

	for (seed = 0; seed < seed_count(3000); seed++) {
		random_seed(seed);
		instance_make(&trace, small_shape(seed % 2 ? WEIGHTS_TIED : WEIGHTS_WITH_ZERO));
		for (i = 0; i < 2; i++)
			plan[i] = (struct oracle_plan){ .entry = entries[i] };
		for (t = 0, end = 0; t < instance_end(&trace); t++) {
			for (first = end; end < trace.count && trace.job[end].release == t; end++)
				oracle_plan_arrival(&plan[0], &trace.job[end], t);
			for (i = end; i > first; i--)
				oracle_plan_arrival(&plan[1], &trace.job[i - 1], t);
			oracle_plan_close_slot(&plan[0]);
			oracle_plan_close_slot(&plan[1]);
			CHECK_MSG(plan[0].benchmark == plan[1].benchmark, "seed %llu, slot %lld",
				  seed, t);
		}
		CHECK_EQ(plan[0].benchmark, optimum_of(&trace));
		jobs_free(&trace);
	}
}

int main(void)
{
	RUN(an_exact_prediction_sends_the_optimum_at_rho_1);
	RUN(an_exact_prediction_stays_trusted_as_the_account_ages);
	RUN(the_ratio_is_at_most_eta_where_eta_is_at_most_rho);
	RUN(no_prediction_costs_more_than_rho_plus_gamma_plus_1);
	RUN(the_papers_lower_bound_instances_come_out_as_it_says);
	RUN(ageing_brings_distrust_sooner);
	RUN(the_order_of_arrivals_within_a_slot_does_not_matter);
	return check_status();
}
