// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "instance.h"
#include "oracle.h"

static bool more_urgent(const struct job *a, const struct job *b)
{
	if (a->deadline != b->deadline)
		return a->deadline < b->deadline;
	return a->weight != b->weight ? a->weight > b->weight : a < b;
}

static int heaviest_first(const void *x, const void *y)
{
	const struct job *a = *(const struct job *const *)x, *b = *(const struct job *const *)y;

	if (a->weight != b->weight)
		return a->weight > b->weight ? -1 : 1;
	return more_urgent(a, b) ? -1 : 1;
}

/* An augmenting path from @job to a free slot. */
static bool match(const struct job *job, const struct job **holder, bool *tried)
{
	s64 slot;

	for (slot = job->release; slot < job->deadline; slot++) {
		if (tried[slot])
			continue;
		tried[slot] = true;
		if (!holder[slot] || match(holder[slot], holder, tried)) {
			holder[slot] = job;
			return true;
		}
	}
	return false;
}

u64 oracle_benchmark(const struct jobs *jobs, s64 t)
{
	s64 end = instance_end(jobs), slot, i, best;
	const struct job **order = calloc(jobs->count + 1, sizeof(const struct job *));
	const struct job **holder = calloc(end + 1, sizeof(const struct job *));
	bool *tried = calloc(end + 1, 1);
	size_t count = 0, j;
	u64 weight = 0;

	for (j = 0; j < jobs->count && jobs->job[j].release <= t; j++)
		order[count++] = &jobs->job[j];
	qsort(order, count, sizeof(const struct job *), heaviest_first);
	for (j = 0; j < count; j++)
		match(order[j], holder, memset(tried, 0, end));

	/* The canonical schedule of the matched jobs. */
	for (slot = 0; slot <= t && slot < end; slot++) {
		for (i = 0, best = -1; i < end; i++)
			if (holder[i] && holder[i]->release <= slot &&
			    (best < 0 || more_urgent(holder[i], holder[best])))
				best = i;
		if (best >= 0) {
			weight += holder[best]->weight;
			holder[best] = NULL;
		}
	}
	free(order);
	free(holder);
	free(tried);
	return weight;
}

static void plan_remove(struct oracle_plan *plan, size_t at)
{
	memmove(&plan->entry[at], &plan->entry[at + 1],
		(--plan->count - at) * sizeof(*plan->entry));
}

void oracle_plan_arrival(struct oracle_plan *plan, const struct job *job, s64 t)
{
	struct oracle_entry *e = plan->entry;
	size_t i, least = 0;

	for (i = plan->count++; i && more_urgent(job, e[i - 1].job); i--)
		e[i] = e[i - 1];
	e[i] = (struct oracle_entry){ job, job->weight };
	for (i = 0; i < plan->count; i++) {
		if (e[i].price < e[least].price)
			least = i;
		if ((s64)i + 1 > e[i].job->deadline - t) {
			plan->benchmark += (u64)e[least].job->weight - e[least].price;
			plan_remove(plan, least);
			return;
		}
	}
}

void oracle_plan_close_slot(struct oracle_plan *plan)
{
	u32 carry, price;
	size_t i;

	if (!plan->count)
		return;
	plan->benchmark += plan->entry[0].job->weight;
	carry = plan->entry[0].price;
	plan_remove(plan, 0);
	for (i = 0; i < plan->count; i++) {
		price = plan->entry[i].price;
		if (price > carry) {
			plan->entry[i].price = carry;
			carry = price;
		}
	}
}

void oracle_insert(struct oracle_buffer *b, const struct job *job)
{
	size_t i;

	for (i = b->count++; i && more_urgent(job, b->job[i - 1]); i--)
		b->job[i] = b->job[i - 1];
	b->job[i] = job;
}

bool oracle_remove(struct oracle_buffer *b, const struct job *job)
{
	size_t i = 0;

	while (i < b->count && b->job[i] != job)
		i++;
	if (i == b->count)
		return false;
	memmove(&b->job[i], &b->job[i + 1], (--b->count - i) * sizeof(const struct job *));
	return true;
}

void oracle_expire(struct oracle_buffer *b, s64 t)
{
	while (b->count && b->job[0]->deadline <= t)
		oracle_remove(b, b->job[0]);
}

const struct job *oracle_pick(const struct oracle_buffer *b, bool by_id, u32 value)
{
	size_t i;

	for (i = 0; i < b->count && value != LAP_NIL; i++)
		if (by_id ? b->job[i]->id == value : b->job[i]->weight >= value)
			return b->job[i];
	return NULL;
}

/* Heaviest first, each takes the last free slot before its deadline if there is one. */
static const struct job *most_urgent_of_plan(const struct oracle_buffer *b, s64 t)
{
	size_t bytes = b->count * sizeof(const struct job *), i;
	const struct job **order = memcpy(malloc(bytes), b->job, bytes), *first = NULL;
	bool *taken = calloc(b->job[b->count - 1]->deadline - t, 1), *free_slot;

	qsort(order, b->count, sizeof(const struct job *), heaviest_first);
	for (i = 0; i < b->count; i++) {
		free_slot = memrchr(taken, false, order[i]->deadline - t);
		if (!free_slot)
			continue;
		*free_slot = true;
		if (!first || more_urgent(order[i], first))
			first = order[i];
	}
	free(order);
	free(taken);
	return first;
}

const struct job *oracle_fallback(const struct oracle_buffer *b, const struct model *m, s64 t)
{
	const struct job *urgent;
	u64 h = 0, e;
	size_t i;

	if (!b->count)
		return NULL;
	for (i = 0; i < b->count; i++)
		h = lap_max(h, b->job[i]->weight);
	switch (m->fallback) {
	case LAP_EDF:
		return b->job[0];
	case LAP_EDF_ALPHA:
		return oracle_pick(b, false, (m->alpha * h + LAP_ONE - 1) / LAP_ONE);
	case LAP_GREEDY:
		return oracle_pick(b, false, h);
	default:
		urgent = most_urgent_of_plan(b, t);
		e = urgent->weight;
		/* The golden ratio is the root of x^2 = x + 1. */
		return h * h <= h * e + e * e ? urgent : oracle_pick(b, false, h);
	}
}
