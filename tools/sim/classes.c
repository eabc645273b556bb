// SPDX-License-Identifier: GPL-2.0
/* Derives lanes, ceilings and flow hashes from a trace's classes. */
#include <stdlib.h>

#include "base/fail.h"
#include "classes.h"

/* Whether a class's timed jobs differ from the first of them. */
struct likeness {
	const struct job *first;
	bool budgets_differ, weights_differ;
};

static s64 budget_of(const struct job *job)
{
	return job->deadline - job->release;
}

static void compare_jobs(struct likeness *of_class, const struct jobs *trace)
{
	const struct job *job;
	struct likeness *l;
	size_t i;

	for (i = 0; i < trace->count; i++) {
		job = &trace->job[i];
		if (job->elastic)
			continue;
		l = &of_class[job->class];
		l->first = l->first ?: job;
		l->budgets_differ |= budget_of(job) != budget_of(l->first);
		l->weights_differ |= job->weight != l->first->weight;
	}
}

int sim_classes_find(struct sim_classes *all, const struct jobs *trace, const struct model *m,
		     const struct lap_config *cfg)
{
	u32 count = lap_max32(trace->class_count, 1), i;
	struct likeness *of_class, *l;
	u64 budget;
	int class;

	if (!m->rate)
		return 0;
	all->class = alloc_array(count, sizeof(*all->class));
	of_class = all->class ? alloc_array(count, sizeof(*of_class)) : NULL;
	if (!of_class)
		return -1;
	compare_jobs(of_class, trace);
	for (i = 0, l = of_class; i < count; i++, l++)
		if (l->first && !l->budgets_differ)
			all->class[i].lane = lap_lane(model_ns(m, trace, budget_of(l->first)));

	lap_stock_set_ceilings(all->ceilings, cfg);
	for (i = 0; i < LAP_BUILTINS; i++) {
		class = jobs_find_class(trace, lap_builtins[i].name);
		if (class < 0 || !all->class[class].lane)
			continue;
		l = &of_class[class];
		budget = model_ns(m, trace, budget_of(l->first));
		all->class[class].family = lap_builtins[i].family;
		if (!l->weights_differ && l->first->weight == lap_builtins[i].weight &&
		    (budget == lap_builtins[i].budget_ns || budget == lap_stock_budget(cfg, i)))
			all->class[class].ceiling = lap_stock_ceiling(all->ceilings, i);
	}
	free(of_class);
	return 0;
}

/* Jobs without a flow count as one flow for each family, or else for each class and weight. */
static u32 hash_of(const struct sim_class *class, const struct job *job)
{
	if (job->flow)
		return job->flow;
	return class->family ? class->family << 16 :
			       ((job->class + 1U) * 0x9e3779b1U + job->weight) | 1U << 31;
}

void sim_classes_describe(const struct sim_classes *all, const struct job *job,
			  struct lap_packet *pkt)
{
	const struct sim_class *class;

	if (!all->class)
		return;
	class = &all->class[job->class];
	pkt->hash = hash_of(class, job);
	pkt->lane = class->lane;
	pkt->ceiling = class->ceiling;
}
