/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The rules, restated as plainly as possible and sharing no code with the
 * core. Jobs are in slots, and a job's address gives its order of arrival.
 */
#ifndef LAP_TESTS_ORACLE_H
#define LAP_TESTS_ORACLE_H

#include "sim/settings.h"

/*
 * The paper's benchmark for slot @t, from a bipartite matching of the jobs
 * released by then. Past the last deadline it is the optimum.
 */
u64 oracle_benchmark(const struct jobs *jobs, s64 t);

/* The same by prices, in an array. It is defined for tied weights too. */
struct oracle_plan {
	struct oracle_entry {
		const struct job *job;
		u32 price;
	} *entry;		/* the owner gives it room for every job */
	size_t count;
	u64 benchmark;
};

void oracle_plan_arrival(struct oracle_plan *plan, const struct job *job, s64 t);
void oracle_plan_close_slot(struct oracle_plan *plan);

/* Waiting packets, most urgent first. Choices are NULL where there is none. */
struct oracle_buffer {
	const struct job **job;	/* the owner gives it room for every job */
	size_t count;
};

void oracle_insert(struct oracle_buffer *b, const struct job *job);
bool oracle_remove(struct oracle_buffer *b, const struct job *job);
void oracle_expire(struct oracle_buffer *b, s64 t);
const struct job *oracle_pick(const struct oracle_buffer *b, bool by_id, u32 value);
const struct job *oracle_fallback(const struct oracle_buffer *b, const struct model *m, s64 t);

#endif
