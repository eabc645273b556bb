// SPDX-License-Identifier: GPL-2.0
/* A repeating prediction of traffic that does repeat is as good as the whole trace. */

#include "check.h"
#include "instance.h"
#include "sim/simulator.h"

#define SLOT_NS	NS_PER_MS

struct sum {
	s64 until_ns;
	u64 weight, astray;
};

static void add_up(void *context, const struct sim_event *event)
{
	struct sum *sum = context;

	if (event->fate != LAP_SENT || event->time_ns >= sum->until_ns)
		return;
	sum->weight += event->job->weight;
	sum->astray += event->verdict != LAP_FOLLOWED;
}

static void repeat(struct jobs *trace, const struct jobs *one, u32 periods)
{
	struct job job;
	size_t i;

	*trace = (struct jobs){ .name = "trace", .timed = true, .origin = one->origin };
	for (i = 0; i < periods * one->count; i++) {
		job = one->job[i % one->count];
		job.release += (s64)(i / one->count) * one->period.value;
		job.deadline += (s64)(i / one->count) * one->period.value;
		must(jobs_add(trace, &job));
	}
}

static struct sum follow(const struct jobs *trace, const struct jobs *prediction, s64 until_ns,
			 bool by_id, u32 *loop)
{
	const struct model m = { .slot_ns = SLOT_NS, .rho = LAP_ONE };
	const struct schedule_options options = { by_id, .origin_ns = trace->origin.value };
	struct sum sum = { until_ns, 0, 0 };
	struct sim_result result;
	struct schedule s;

	must(schedule_build(&s, prediction, &m, &options) ||
	     sim_run(&result, trace, &m, &s, &(struct sim_observer){ add_up, &sum }));
	*loop = s.loop;
	sim_result_free(&result);
	schedule_free(&s);
	return sum;
}

/* Times are in @parts of a slot. The trace's end is left out: the optimum sees it coming. */
static void check_exact(u32 seeds, u32 parts)
{
	const s64 tick = SLOT_NS / parts;
	u32 loop, unused, with_lead_in = 0;
	struct sum once, repeated;
	struct jobs one, trace;
	struct shape shape;
	struct job *job;
	u64 seed;

	for (seed = 0; seed < seed_count(seeds); seed++) {
		random_seed(seed);
		shape = (struct shape){ .slots = 1 + random_below(12 * parts) };
		shape.jobs = 1 + random_below(2 * shape.slots / parts + 1);
		shape.budget = parts * (1 + random_below(30));
		shape.weights = seed % WEIGHT_KINDS;
		instance_make(&one, shape);
		one.timed = true;
		one.period.value = shape.slots * tick;
		one.origin.value = random_below(5 * parts) * tick;
		for (job = one.job; job < one.job + one.count; job++) {
			job->release *= tick;
			job->deadline *= tick;
		}
		repeat(&trace, &one, 3000 * parts / shape.slots);
		repeated = follow(&trace, &one, 1000 * SLOT_NS, false, &loop);
		once = follow(&trace, &trace, 1000 * SLOT_NS, false, &unused);
		CHECK_MSG(repeated.weight == once.weight && !repeated.astray,
			  "seed %llu: %llu, not %llu; %llu astray", seed, repeated.weight,
			  once.weight, repeated.astray);
		with_lead_in += loop > 0;
		jobs_free(&trace);
		jobs_free(&one);
	}
	CHECK(with_lead_in > seeds / 10);
}

static void whole_periods_are_exact_from_the_first_slot(void)
{
	check_exact(300, 1);
}

static void periods_in_eighths_of_a_slot_are_exact(void)
{
	check_exact(150, 8);
}

static void a_period_that_never_meets_the_slots_stays_in_step(void)
{
	const s64 until_ns = 200 * NS_PER_S;
	struct jobs one = { }, trace;
	struct sum once, repeated;
	u32 loop;

	instance_add(&one, 0, 2 * SLOT_NS, 7000);
	instance_add(&one, 0, 4 * SLOT_NS, 9000);
	instance_add(&one, 0, 2 * SLOT_NS, 2000);
	instance_add(&one, 2 * SLOT_NS, 4 * SLOT_NS, 8000);
	instance_add(&one, 2 * SLOT_NS, 4 * SLOT_NS, 8000);
	one.timed = true;
	one.period.value = 7141593;
	repeat(&trace, &one, until_ns / one.period.value + 10);
	repeated = follow(&trace, &one, until_ns, false, &loop);
	once = follow(&trace, &trace, until_ns, false, &loop);
	CHECK_MSG(repeated.weight >= once.weight - once.weight / 1000, "%llu of %llu",
		  repeated.weight, once.weight);
	jobs_free(&trace);
	jobs_free(&one);
}

static void ids_repeat_with_the_period(void)
{
	struct jobs one = { }, trace;
	struct sum sum;
	u32 loop;

	instance_add(&one, 0, SLOT_NS, 1000);
	instance_add(&one, 0, 2 * SLOT_NS, 5000);
	instance_add(&one, 2 * SLOT_NS, 6 * SLOT_NS, 3000);
	one.timed = true;
	one.period.value = 3 * SLOT_NS;
	repeat(&trace, &one, 100);
	sum = follow(&trace, &one, TIME_MAX, true, &loop);
	CHECK_EQ(sum.weight, 100 * 9000);
	CHECK_EQ(sum.astray, 0);
	jobs_free(&trace);
	jobs_free(&one);
}

static void no_jobs_give_no_picks(void)
{
	const struct model m = { .slot_ns = SLOT_NS };
	struct schedule_options options = { .period.value = 5 * SLOT_NS, .origin_ns = -1 };
	struct schedule s;

	CHECK(!schedule_build(&s, &(struct jobs){ }, &m, &options));
	CHECK(!s.count && s.span > s.loop && s.period_ns >= SLOT_NS);
	CHECK_EQ(s.start_ns, -SLOT_NS);
	schedule_free(&s);
}

int main(void)
{
	RUN(whole_periods_are_exact_from_the_first_slot);
	RUN(periods_in_eighths_of_a_slot_are_exact);
	RUN(a_period_that_never_meets_the_slots_stays_in_step);
	RUN(ids_repeat_with_the_period);
	RUN(no_jobs_give_no_picks);
	return check_status();
}
