/* SPDX-License-Identifier: GPL-2.0 */
/* Seeded instances, in slots, for the property tests. */
#ifndef LAP_TESTS_INSTANCE_H
#define LAP_TESTS_INSTANCE_H

#include "sim/schedule.h"

/* Seeding gives the same numbers on every machine. */
void random_seed(u64 seed);
u32 random_below(u32 bound);
/* @quick, times LAP_SEEDS if that is set. */
u32 seed_count(u32 quick);

enum weights {
	WEIGHTS_DISTINCT,
	WEIGHTS_RISING,		/* distinct, and growing with the deadline */
	WEIGHTS_TIED,		/* a few values */
	WEIGHTS_WITH_ZERO,
	WEIGHTS_GOLDEN,		/* Fibonacci numbers, on either side of mg's threshold */
	WEIGHTS_EXTREME,	/* 0.001 to the greatest */
	WEIGHT_KINDS
};

struct shape {
	u32 jobs, slots, budget;
	enum weights weights;
};

/* Up to 30 jobs in up to 16 slots. */
struct shape small_shape(enum weights weights);
/* Job i has id i. */
void instance_make(struct jobs *jobs, struct shape shape);
/* The same jobs, with their times and weights off by random amounts. */
void instance_perturb(struct jobs *to, const struct jobs *from);
/* Adds a job whose id is its position. */
void instance_add(struct jobs *jobs, s64 release, s64 deadline, u32 weight);
/* The last deadline. */
s64 instance_end(const struct jobs *jobs);

/* For calls that only a lack of memory can fail: exits with the message. */
void must(int err);

#endif
