// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "base/fail.h"
#include "instance.h"

static u64 state;

void random_seed(u64 seed)
{
	state = seed;
}

/* SplitMix64. */
u32 random_below(u32 bound)
{
	u64 z = state += 0x9e3779b97f4a7c15;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return (z ^ z >> 31) % bound;
}

u32 seed_count(u32 quick)
{
	const char *times = getenv("LAP_SEEDS");

	return times ? quick * strtoul(times, NULL, 10) : quick;
}

void must(int err)
{
	if (err) {
		printf("# %s\n", fail_message());
		exit(EXIT_FAILURE);
	}
}

struct shape small_shape(enum weights weights)
{
	struct shape shape = { .weights = weights };

	shape.jobs = 1 + random_below(30);
	shape.slots = 1 + random_below(16);
	shape.budget = 1 + random_below(9);
	return shape;
}

static u32 draw_weight(struct shape shape, u32 index, u32 deadline)
{
	static const u32 golden[] = {
		55, 89, 144, 233, 165580141, 267914296, 433494437, 701408733
	};
	static const u32 extreme[] = { 1, 2, 1000, LAP_WEIGHT_MAX - 1, LAP_WEIGHT_MAX };

	switch (shape.weights) {
	case WEIGHTS_DISTINCT:
		return (1 + random_below(1000)) * shape.jobs + index;
	case WEIGHTS_RISING:
		return deadline * shape.jobs + index;
	case WEIGHTS_TIED:
		return (1 + random_below(4)) * LAP_ONE;
	case WEIGHTS_WITH_ZERO:
		return random_below(3) * LAP_ONE;
	case WEIGHTS_GOLDEN:
		return golden[random_below(4) + 4 * (shape.jobs % 2)];
	default:
		return extreme[random_below(5)];
	}
}

void instance_add(struct jobs *jobs, s64 release, s64 deadline, u32 weight)
{
	jobs->name = "instance";
	jobs->has_ids = true;
	must(jobs_add(jobs, &(struct job){ release, deadline, weight, .id = jobs->count }));
}

void instance_make(struct jobs *jobs, struct shape shape)
{
	u32 i, release, deadline;

	*jobs = (struct jobs){ };
	for (i = 0; i < shape.jobs; i++) {
		release = random_below(shape.slots);
		deadline = release + 1 + random_below(shape.budget);
		instance_add(jobs, release, deadline, draw_weight(shape, i, deadline));
	}
	must(jobs_sort(jobs));
	for (i = 0; i < shape.jobs; i++)
		jobs->job[i].id = i;
}

void instance_perturb(struct jobs *to, const struct jobs *from)
{
	u32 odds = 1 + random_below(12), i;
	struct job job;

	*to = (struct jobs){ };
	for (i = 0; i < from->count; i++) {
		job = from->job[i];
		if (!random_below(odds))
			job.release += random_below(3);
		if (!random_below(odds))
			job.deadline += (s64)random_below(5) - 2;
		if (!random_below(odds))
			job.weight = lap_min(job.weight * (u64)random_below(200) / 100,
					     LAP_WEIGHT_MAX);
		if (job.deadline <= job.release)
			job.deadline = job.release + 1;
		instance_add(to, job.release, job.deadline, job.weight);
	}
	must(jobs_sort(to));
}

s64 instance_end(const struct jobs *jobs)
{
	s64 end = 0;
	size_t i;

	for (i = 0; i < jobs->count; i++)
		end = (s64)lap_max(end, jobs->job[i].deadline);
	return end;
}
