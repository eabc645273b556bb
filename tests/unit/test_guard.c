// SPDX-License-Identifier: GPL-2.0
/* The guard: what a wrong prediction may lose, and what a right one keeps. */
#include <math.h>
#include <stdlib.h>

#include "check.h"
#include "lockstep.h"
#include "oracle.h"
#include "scene.h"
#include "sim/simulator.h"

#define SLOT_NS		1000000
#define WINDOW		1000
#define SLOTS		(6 * WINDOW)
#define LOSS_MAX	0.0075

enum wrong { SHIFTED, UNRELATED, GOOD_THEN_BAD, WAYS };

/* Periodic streams and chance arrivals, of a few weights, at 1 to 2 times the link. */
static void make_traffic(struct jobs *jobs, u32 seed, s64 from, s64 until, s64 shift)
{
	u32 period, phase, budget, weight, jitter, load = 0, enough;
	s64 t, release;

	random_seed(seed);
	for (enough = 1000 + random_below(1000); load < enough; load += 1000 / period) {
		period = 2 + random_below(12);
		phase = random_below(period);
		budget = 1 + random_below(random_below(2) ? 4 : 20);
		weight = (1 + random_below(random_below(2) ? 3 : 20)) * LAP_ONE;
		jitter = random_below(3) ? 1 + random_below(2) : 4 * period;
		for (t = phase; t < SLOTS; t += period) {
			release = t + random_below(jitter) + shift;
			if (release >= from && release < until)
				instance_add(jobs, release, release + budget, weight);
		}
	}
	must(jobs_sort(jobs));
}

static void make_prediction(struct jobs *jobs, u32 seed, enum wrong how)
{
	s64 turn = how == GOOD_THEN_BAD ? SLOTS / 2 : 0;

	make_traffic(jobs, seed, 0, turn, 0);
	make_traffic(jobs, how == SHIFTED ? seed : ~seed, turn, SLOTS, 1 + seed % 5);
}

/* The same traffic for a link with a rate: sizes go by weight, and a slot holds a mean one. */
static void give_sizes(struct jobs *jobs)
{
	struct job *job;

	jobs->timed = true;
	for (job = jobs->job; job < jobs->job + jobs->count; job++) {
		job->bytes = 200 + job->weight / LAP_ONE * 7 % 5 * 325;
		job->release = job->release * SLOT_NS + job->weight * 37;
		job->deadline = (job->deadline - 1) * SLOT_NS + job->weight * 37 + SLOT_NS / 4;
	}
	must(jobs_sort(jobs));
}

static struct model guarded_model(bool at_a_rate)
{
	struct model m = MODEL_DEFAULTS;

	m.window = (struct duration){ WINDOW * SLOT_PARTS, true };
	m.rate = at_a_rate ? 850 * LAP_SECOND / SLOT_NS : 0;
	return m;
}

/* The part of the fallback's weight that is lost by following @s. */
static double loss_of(const struct jobs *trace, const struct model *m, const struct schedule *s)
{
	u64 alone, weight;

	must(sim_weight(trace, m, NULL, &alone) || sim_weight(trace, m, s, &weight));
	return 1 - (double)weight / (double)alone;
}

static void check_wrong_predictions(bool at_a_rate)
{
	double loss, sum = 0, worst = 0, unguarded = 0;
	struct schedule schedule;
	u32 seed;

	for (seed = 0; seed < seed_count(102); seed++) {
		struct model m = guarded_model(at_a_rate);
		struct jobs trace = { }, guess = { };

		make_traffic(&trace, seed, 0, SLOTS, 0);
		make_prediction(&guess, seed, seed % WAYS);
		if (at_a_rate) {
			give_sizes(&trace);
			give_sizes(&guess);
		}
		must(model_resolve(&m, &trace, &guess) ||
		     schedule_build(&schedule, &guess, &m, &(struct schedule_options){ }));
		loss = loss_of(&trace, &m, &schedule);
		CHECK_MSG(loss <= LOSS_MAX, "seed %u loses %.2f%%", seed, 100 * loss);
		sum += fmax(loss, 0);
		worst = fmax(worst, loss);
		m.guard = LAP_UNGUARDED;
		if (unguarded <= 2 * LOSS_MAX)
			unguarded = fmax(unguarded, loss_of(&trace, &m, &schedule));
		schedule_free(&schedule);
		jobs_free(&trace);
		jobs_free(&guess);
	}
	printf("# of %u pairs, the mean loss is %.2f%%, and the worst %.2f%%\n", seed,
	       100 * sum / seed, 100 * worst);
	CHECK(sum / seed <= (double)LAP_DEFAULT_GUARD / LAP_WHOLE);
	CHECK(unguarded > 2 * LOSS_MAX);
}

static void a_wrong_prediction_loses_little_in_slots(void)
{
	check_wrong_predictions(false);
}

static void a_wrong_prediction_loses_little_at_a_rate(void)
{
	check_wrong_predictions(true);
}

/*
 * The guard sees a loss only once it is made. So look for the rare heavy packet
 * that a spiteful prediction can best lose.
 */
static void a_pick_that_loses_much_is_paid_for_before_the_next(void)
{
	u32 seed, gap, heavy, worst_gap = 0, worst_heavy = 0;
	struct schedule schedule;
	double loss, worst = 0;
	s64 t;

	for (seed = 0; seed < seed_count(16); seed++) {
		struct model m = guarded_model(false);
		struct jobs trace = { };

		random_seed(seed);
		gap = WINDOW / 4 + random_below(4 * WINDOW);
		heavy = 20 + random_below(200);
		for (t = 0; t < 3 * SLOTS; t++) {
			instance_add(&trace, t, t + 1, LAP_ONE);
			if (t % gap == gap - 1)
				instance_add(&trace, t, t + 1, heavy * LAP_ONE);
		}
		must(model_resolve(&m, &trace, NULL));
		schedule_hostile(&schedule, &trace, true, true);
		loss = loss_of(&trace, &m, &schedule);
		/* The last such loss may still be owed at the end. */
		CHECK_MSG(loss <= LOSS_MAX + (double)heavy / (3 * SLOTS), "seed %u", seed);
		if (loss > worst) {
			worst = loss;
			worst_gap = gap;
			worst_heavy = heavy;
		}
		schedule_free(&schedule);
		jobs_free(&trace);
	}
	printf("# the worst loss is %.2f%%, with a weight of %u every %u slots\n", 100 * worst,
	       worst_heavy, worst_gap);
}

static void an_exact_prediction_sends_the_optimum_under_any_guard_and_rho(void)
{
	struct schedule schedule;
	struct jobs trace;
	u64 seed, weight;

	for (seed = 0; seed < seed_count(3000); seed++) {
		struct model m = MODEL_DEFAULTS;

		random_seed(seed);
		instance_make(&trace, small_shape(seed % WEIGHT_KINDS));
		m.fallback = random_below(LAP_PLAN + 1);
		m.guard = random_below(2) * LAP_DEFAULT_GUARD;
		m.rho = LAP_ONE + random_below(2) * random_below(2000);
		m.window = (struct duration){ random_below(9) * SLOT_PARTS, true };
		schedule_of(&schedule, &trace, random_below(2));
		must(model_resolve(&m, &trace, NULL) || sim_weight(&trace, &m, &schedule, &weight));
		CHECK_MSG(weight == oracle_benchmark(&trace, instance_end(&trace)), "seed %llu", seed);
		schedule_free(&schedule);
		jobs_free(&trace);
	}
}

/* Once nothing waits, the gain is the difference between two whole runs. */
static void the_shadow_sends_what_the_fallback_does_alone(void)
{
	struct jobs trace, guess;
	struct schedule schedule;
	struct sim_result result;
	u64 seed, alone, gains = 0;

	for (seed = 0; seed < seed_count(1500); seed++) {
		struct model m = guarded_model(seed % 2);

		random_seed(seed);
		instance_make(&trace, (struct shape){ 60, 40, 1 + random_below(9), WEIGHTS_TIED });
		instance_perturb(&guess, &trace);
		/* A last packet, long after the rest, finds the shadow done. */
		instance_add(&trace, 90, 91, 0);
		if (m.rate) {
			give_sizes(&trace);
			give_sizes(&guess);
		}
		m.fallback = random_below(LAP_PLAN + 1);
		m.guard = random_below(LAP_WHOLE) >> random_below(10);
		m.limit = random_below(2) * (1 + random_below(8));
		must(model_resolve(&m, &trace, &guess) ||
		     schedule_build(&schedule, &guess, &m, &(struct schedule_options){ }));
		schedule.span = 1000;
		must(sim_weight(&trace, &m, NULL, &alone) ||
		     sim_run(&result, &trace, &m, &schedule, NULL));
		CHECK_MSG(result.gain == (s64)(result.total.weight[LAP_SENT] - alone),
			  "seed %llu: %lld, not %lld", seed, result.gain,
			  result.total.weight[LAP_SENT] - alone);
		gains += !!result.gain;
		sim_result_free(&result);
		schedule_free(&schedule);
		jobs_free(&trace);
		jobs_free(&guess);
	}
	CHECK(gains > seed / 4);
}

/* greedy keeps what cannot be on time, so more expires at once than one call may drop. */
static void what_has_expired_is_no_credit_to_the_shadow(void)
{
	struct schedule schedule;
	struct sim_result result;
	u32 way, i;
	u64 alone;

	for (way = 0; way < 4; way++) {
		bool at_a_rate = way % 2;
		struct model m = guarded_model(at_a_rate);
		struct jobs trace = { };

		for (i = 0; i < 2000; i++)
			instance_add(&trace, 0, 20, LAP_ONE);
		for (i = 0; i < way / 2 * 5; i++)
			instance_add(&trace, 0, 60, LAP_ONE);
		instance_add(&trace, 90, 91, 0);
		if (at_a_rate)
			give_sizes(&trace);
		m.fallback = LAP_GREEDY;
		must(model_resolve(&m, &trace, &trace) ||
		     schedule_build(&schedule, &trace, &m, &(struct schedule_options){ }));
		schedule.span = 1000;
		must(sim_weight(&trace, &m, NULL, &alone) ||
		     sim_run(&result, &trace, &m, &schedule, NULL));
		CHECK_EQ(result.gain, (s64)(result.total.weight[LAP_SENT] - alone));
		sim_result_free(&result);
		schedule_free(&schedule);
		jobs_free(&trace);
	}
}

/* Bursts of bulk that leave the link idle at times, beside a stream and timed bursts. */
static void run_bursts(struct scene *sc, u64 seed, bool shadow_stays_awake)
{
	scene_begin(sc, seed);
	sc->rate_changes = false;
	sc->shadow_stays_awake = shadow_stays_awake;
	sc->prediction = seed % 2 ? SCENE_PICKS : SCENE_STREAMS;
	scene_add(sc, (struct sender){
		.rate = sc->cfg.rate / (2 + random_below(3)), .weight = LAP_ONE,
		.least = SCENE_FULL, .most = SCENE_FULL, .burst = 1 + random_below(8),
	});
	scene_add(sc, (struct sender){
		.period = scene_time(sc, 5 + random_below(10)), .budget = scene_time(sc, 1) / 3,
		.weight = 50 * LAP_ONE, .least = 100, .most = 100,
	});
	scene_add(sc, (struct sender){
		.rate = sc->cfg.rate / 8, .budget = scene_time(sc, 4), .weight = 3 * LAP_ONE,
		.least = 200, .most = SCENE_FULL, .burst = 8,
	});
	scene_run(sc);
}

/* The shadow's picture of the pool is an estimate, so its weight may differ by a packet or two. */
static void the_shadows_sleep_changes_no_decision(void)
{
	static struct scene awake, asleep;
	u64 seed, sleeps = 0, holds = 0, gains = 0;
	u32 i;

	for (seed = 0; seed < seed_count(100); seed++) {
		run_bursts(&awake, seed, true);
		run_bursts(&asleep, seed, false);
		for (i = 0; i < awake.senders; i++)
			CHECK_MSG(asleep.sender[i].volume.sent == awake.sender[i].volume.sent &&
				  asleep.sender[i].longest_wait == awake.sender[i].longest_wait,
				  "seed %llu: sender %u fares otherwise", seed, i);
		CHECK_MSG(llabs((s64)(asleep.s.gain - awake.s.gain)) <= 6 * LAP_ONE &&
			  llabs((s64)(asleep.s.unaided - awake.s.unaided)) <= 6 * LAP_ONE,
			  "seed %llu: a gain of %lld on %llu, not %lld on %llu", seed,
			  asleep.s.gain, asleep.s.unaided, awake.s.gain, awake.s.unaided);
		sleeps += asleep.sleeps;
		holds += asleep.s.hold_count;
		gains += !!asleep.s.gain;
	}
	CHECK(sleeps > 100 * seed && holds > 10 * seed && gains > seed / 3);
}

int main(void)
{
	RUN(a_wrong_prediction_loses_little_in_slots);
	RUN(a_wrong_prediction_loses_little_at_a_rate);
	RUN(a_pick_that_loses_much_is_paid_for_before_the_next);
	RUN(an_exact_prediction_sends_the_optimum_under_any_guard_and_rho);
	RUN(the_shadow_sends_what_the_fallback_does_alone);
	RUN(what_has_expired_is_no_credit_to_the_shadow);
	RUN(the_shadows_sleep_changes_no_decision);
	return check_status();
}
