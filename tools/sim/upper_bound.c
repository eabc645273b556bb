// SPDX-License-Identifier: GPL-2.0
/*
 * Jobs are admitted whole in order of their ends. Whenever the jobs released
 * from some moment on no longer fit before the newest end, the innermost such
 * stretch gives up the bytes that are worth least. The feasible amounts form a
 * polymatroid, so these exchanges keep the total at its optimum.
 */
#include <stdlib.h>

#include "base/fail.h"
#include "base/progress.h"
#include "upper_bound.h"

/* Time is counted in parts of a byte, and rounded in the jobs' favour. */
#define PARTS		16
#define REACH_MAX	(1ULL << 61)
#define PROGRESS_JOBS	16384

/* Summarises some jobs that are neighbours in order of release. */
struct node {
	s64 kept;		/* parts of them that are carried */
	s64 finish;		/* the earliest time by which those can be done */
	u32 cheapest;		/* least weight to a byte of those with a part kept */
};

struct ending {
	s64 end;
	u32 index;
};

/* Jobs whose windows overlap in a chain. No other job competes with them. */
struct stretch {
	const struct model *m;
	const struct job *job;
	u32 count, leaves;
	struct node *node;	/* the root is 1, and job i is leaves + i */
	struct ending *order;
};

static const struct node no_jobs = { .cheapest = LAP_NIL };

static s64 parts_of(const struct stretch *s, u32 index)
{
	return (s64)model_bytes(s->m, &s->job[index]) * PARTS;
}

static u32 cheaper(const struct stretch *s, u32 a, u32 b)
{
	if (a == LAP_NIL || b == LAP_NIL)
		return lap_min(a, b);
	return s->job[a].weight * parts_of(s, b) <= s->job[b].weight * parts_of(s, a) ? a : b;
}

static void keep(struct stretch *s, u32 index, s64 change)
{
	u32 at = s->leaves + index;
	struct node *leaf = &s->node[at], *left;

	leaf->kept += change;
	leaf->finish += change;
	leaf->cheapest = leaf->kept ? index : LAP_NIL;
	while (at /= 2) {
		left = &s->node[2 * at];
		s->node[at] = (struct node){
			left[0].kept + left[1].kept,
			(s64)lap_max(left[0].finish + left[1].kept, left[1].finish),
			cheaper(s, left[0].cheapest, left[1].cheapest),
		};
	}
}

/* Trim the innermost stretch that cannot finish by @end. There must be one. */
static void trim(struct stretch *s, s64 end)
{
	u32 at = 1, cheapest = LAP_NIL;
	const struct node *right;

	while (at < s->leaves) {
		at = 2 * at + 1;
		right = &s->node[at];
		if (right->finish <= end) {
			end -= right->kept;
			cheapest = cheaper(s, right->cheapest, cheapest);
			at--;
		}
	}
	cheapest = cheaper(s, s->node[at].cheapest, cheapest);
	keep(s, cheapest,
	     -(s64)lap_min(s->node[at].finish - end, s->node[s->leaves + cheapest].kept));
}

static int by_end(const void *a, const void *b)
{
	const struct ending *x = a, *y = b;

	if (x->end != y->end)
		return x->end < y->end ? -1 : 1;
	return x->index < y->index ? -1 : 1;
}

static u64 parts_until(const struct stretch *s, const struct jobs *jobs, s64 time, u64 extra_ns)
{
	return mul_div(model_ns(s->m, jobs, time - s->job[0].release) + extra_ns, s->m->rate,
		       NS_PER_S / PARTS);
}

/* The qdisc's clock has whole nanoseconds, so it may start a packet up to one early. */
static u64 end_of(const struct stretch *s, const struct jobs *jobs, u32 index)
{
	return lap_min(parts_until(s, jobs, s->job[index].deadline, 1), REACH_MAX) + 1 +
	       parts_of(s, index);
}

static int find_stretch(struct stretch *s, const struct jobs *jobs, size_t first)
{
	u64 end = 0;

	s->job = &jobs->job[first];
	s->count = 0;
	do {
		end = lap_max(end, end_of(s, jobs, s->count++));
	} while (first + s->count < jobs->count &&
		 parts_until(s, jobs, s->job[s->count].release, 0) < end);
	if (parts_until(s, jobs, s->job[s->count - 1].release, 0) > REACH_MAX / 2)
		return fail("%s spans too many bytes at this rate: split it", jobs->name);

	for (s->leaves = 1; s->leaves < s->count;)
		s->leaves *= 2;
	s->node = resize_array(NULL, 2 * (size_t)s->leaves, sizeof(*s->node));
	s->order = resize_array(NULL, s->count, sizeof(*s->order));
	return s->node && s->order ? 0 : -1;
}

static void fill_stretch(struct stretch *s, const struct jobs *jobs)
{
	u32 i, index;

	for (i = 0; i < 2 * s->leaves; i++)
		s->node[i] = no_jobs;
	for (i = 0; i < s->count; i++)
		s->order[i] = (struct ending){ (s64)end_of(s, jobs, i), i };
	qsort(s->order, s->count, sizeof(*s->order), by_end);

	for (i = 0; i < s->count; i++) {
		index = s->order[i].index;
		s->node[s->leaves + index].finish =
			(s64)parts_until(s, jobs, s->job[index].release, 0);
		keep(s, index, parts_of(s, index));
		while (s->node[1].finish > s->order[i].end)
			trim(s, s->order[i].end);
		if (i % PROGRESS_JOBS == PROGRESS_JOBS - 1)
			progress_update(s->job - jobs->job + i);
	}
}

static u64 stretch_weight(const struct stretch *s, bool *whole)
{
	u64 weight = 0, kept;
	u32 i;

	for (i = 0; i < s->count; i++) {
		kept = s->node[s->leaves + i].kept;
		weight += lap_div_up(s->job[i].weight * kept, parts_of(s, i));
		if (whole)
			whole[i] = (s64)kept == parts_of(s, i);
	}
	return weight;
}

int capacity_bound(const struct jobs *jobs, const struct model *m, u64 *weight, bool *whole)
{
	struct stretch s = { };
	size_t first;
	int err = 0;

	*weight = 0;
	progress_begin("bounding", jobs->count);
	for (first = 0; first < jobs->count && !err; first += s.count) {
		s = (struct stretch){ .m = m };
		err = find_stretch(&s, jobs, first);
		if (!err) {
			fill_stretch(&s, jobs);
			*weight += stretch_weight(&s, whole ? whole + first : NULL);
		}
		free(s.node);
		free(s.order);
	}
	progress_end();
	return err;
}
