/* SPDX-License-Identifier: GPL-2.0 */
/* The simulator's pool: one queue in order of arrival, where the qdisc has one for each flow. */
#ifndef LAPCTL_POOL_H
#define LAPCTL_POOL_H

#include "jobs/jobs.h"

/* It holds the elastic jobs from ->first on, of those that have arrived. All zero is empty. */
struct sim_pool {
	struct job *first;
	u32 count;
};

static inline void sim_pool_push(struct sim_pool *pool, struct job *job)
{
	if (!pool->count++)
		pool->first = job;
}

static inline struct job *sim_pool_pop(struct sim_pool *pool)
{
	struct job *job = pool->first;

	if (--pool->count)
		while (!(++pool->first)->elastic)
			;
	return job;
}

#endif
