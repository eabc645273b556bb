/* SPDX-License-Identifier: GPL-2.0 */
/* The simulator's pool: one queue in order of arrival, where the qdisc has one for each flow. */
#ifndef LAPCTL_POOL_H
#define LAPCTL_POOL_H

#include "jobs/jobs.h"

/* The pool holds the elastic jobs that have arrived, from ->first on. It starts zeroed. */
struct sim_pool {
	struct job *first;
	u32 count;
	const struct job *heaviest;	/* of equal weights, the latest */
};

static inline void sim_pool_push(struct sim_pool *pool, struct job *job)
{
	if (!pool->count++)
		pool->first = job;
	if (pool->count == 1 || job->weight >= pool->heaviest->weight)
		pool->heaviest = job;
}

static inline void sim_pool_find_heaviest(struct sim_pool *pool)
{
	const struct job *job = pool->first;
	u32 left;

	pool->heaviest = job;
	for (left = pool->count; left; left -= job++->elastic)
		if (job->elastic && job->weight >= pool->heaviest->weight)
			pool->heaviest = job;
}

static inline struct job *sim_pool_pop(struct sim_pool *pool)
{
	struct job *job = pool->first;

	if (!--pool->count)
		return job;
	while (!(++pool->first)->elastic)
		;
	if (job == pool->heaviest)
		sim_pool_find_heaviest(pool);
	return job;
}

#endif
