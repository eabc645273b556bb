// SPDX-License-Identifier: GPL-2.0
/* Every decision of the core, and B in every slot, against the oracle. */
#include "check.h"
#include "lockstep.h"

struct totals {
	u64 verdicts[LAP_VERDICTS], evictions;
	size_t most_waiting;
};

static struct model random_policy(u64 seed)
{
	static const u32 rhos[] = { 1000, 1001, 1100, 1200, 2000, LAP_RHO_MAX };
	static const u32 alphas[] = { 0, 1, 500, LAP_DEFAULT_ALPHA, 1000 };
	struct model m = { .fallback = seed % 2 ? LAP_MG : seed / 2 % 4 };

	m.rho = rhos[random_below(6)];
	m.alpha = alphas[random_below(5)];
	return m;
}

static void random_schedule(struct schedule *s, const struct jobs *trace)
{
	bool by_id = random_below(2);
	struct jobs prediction;

	if (random_below(2)) {
		schedule_hostile(s, trace, by_id, !random_below(4));
		return;
	}
	instance_perturb(&prediction, trace);
	schedule_of(s, &prediction, by_id);
	jobs_free(&prediction);
}

static void run_one(struct lockstep run, struct shape form, bool predicted, struct totals *sum)
{
	struct schedule schedule = { };
	struct jobs trace;
	int i;

	instance_make(&trace, form);
	run.trace = &trace;
	if (predicted) {
		random_schedule(&schedule, &trace);
		run.schedule = &schedule;
	}
	lockstep_run(&run);
	for (i = 0; i < LAP_VERDICTS; i++)
		sum->verdicts[i] += run.verdicts[i];
	sum->evictions += run.evictions;
	sum->most_waiting = lap_max(sum->most_waiting, run.most_waiting);
	schedule_free(&schedule);
	jobs_free(&trace);
}

static struct totals run_small(u32 seeds, bool predicted, void (*adjust)(struct lockstep *run))
{
	struct totals sum = { };
	struct lockstep run;
	u64 seed;

	for (seed = 0; seed < seed_count(seeds); seed++) {
		random_seed(seed);
		run = (struct lockstep){ seed, .m = random_policy(seed) };
		if (adjust)
			adjust(&run);
		run_one(run,
			small_shape(random_below(run.from_scratch ? WEIGHTS_TIED : WEIGHT_KINDS)),
			predicted, &sum);
	}
	return sum;
}

static void check_all_verdicts_seen(const struct totals *sum)
{
	CHECK(sum->verdicts[LAP_FOLLOWED] > 1000);
	CHECK(sum->verdicts[LAP_DISTRUSTED] > 1000);
	CHECK(sum->verdicts[LAP_NO_PICK] > 1000);
}

static void use_matching(struct lockstep *run)
{
	run->from_scratch = true;
}

static void use_limit(struct lockstep *run)
{
	run->m.limit = 1 + random_below(8);
}

static void use_blind(struct lockstep *run)
{
	run->m.blind = true;
}

static void use_window(struct lockstep *run)
{
	run->m.window = (struct duration){ (1 + random_below(6)) * SLOT_PARTS, true };
}

static void benchmark_equals_a_matching_in_every_slot(void)
{
	struct totals sum = run_small(4000, true, use_matching);

	check_all_verdicts_seen(&sum);
}

static void fallbacks_choose_as_defined(void)
{
	CHECK(run_small(6000, false, NULL).verdicts[LAP_UNPREDICTED] > 1000);
}

static void picks_and_local_test_choose_as_defined(void)
{
	struct totals sum = run_small(6000, true, NULL);

	check_all_verdicts_seen(&sum);
}

static void a_full_buffer_loses_its_lightest(void)
{
	CHECK(run_small(3000, false, use_limit).evictions > 1000);
	CHECK(run_small(3000, true, use_limit).evictions > 1000);
}

static void blind_sends_the_pick_or_nothing(void)
{
	CHECK(run_small(2000, true, use_blind).verdicts[LAP_FOLLOWED] > 1000);
}

static void ageing_never_passes_what_the_papers_test_fails(void)
{
	struct totals sum = run_small(4000, true, use_window);

	check_all_verdicts_seen(&sum);
}

static struct totals run_large(u32 seeds, u32 jobs, u32 slots, u32 budget)
{
	struct totals sum = { };
	struct lockstep run;
	struct shape shape;
	u64 seed;

	for (seed = 0; seed < seed_count(seeds); seed++) {
		random_seed(seed);
		run = (struct lockstep){ seed, .m = random_policy(seed) };
		if (!random_below(3))
			run.m.limit = 1 + random_below(jobs / 3);
		shape = (struct shape){ jobs, .weights = seed / 2 % WEIGHT_KINDS };
		shape.slots = 1 + random_below(slots);
		shape.budget = 1 + random_below(budget);
		run_one(run, shape, random_below(4), &sum);
	}
	return sum;
}

static void hundreds_of_packets_wait(void)
{
	struct totals sum = run_large(96, 500, 300, 300);

	check_all_verdicts_seen(&sum);
	CHECK(sum.most_waiting > 400 && sum.evictions > 1000);
}

static void thousands_of_packets_wait(void)
{
	struct totals sum = run_large(12, 4000, 600, 2400);

	CHECK(sum.most_waiting > 3000 && sum.evictions > 1000);
}

int main(void)
{
	RUN(benchmark_equals_a_matching_in_every_slot);
	RUN(fallbacks_choose_as_defined);
	RUN(picks_and_local_test_choose_as_defined);
	RUN(a_full_buffer_loses_its_lightest);
	RUN(blind_sends_the_pick_or_nothing);
	RUN(ageing_never_passes_what_the_papers_test_fails);
	RUN(hundreds_of_packets_wait);
	RUN(thousands_of_packets_wait);
	return check_status();
}
