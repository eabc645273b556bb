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
#include "heap.h"
#include "upper_bound.h"

/* Time is counted in parts of a byte, and rounded in the jobs' favour. */
#define PARTS		16
#define REACH_MAX	(1ULL << 61)
#define PROGRESS_JOBS	16384
/* With a leaf for each job, the tree would be larger than the trace. */
#define LEAF_JOBS	16

/* Summarises some jobs that are neighbours in order of release. */
struct node {
	s64 kept;		/* parts of them that are carried */
	s64 finish;		/* the earliest time by which those can be done */
	u32 cheapest;		/* least weight to a byte of those with a part kept */
};

/* Jobs whose windows overlap in a chain. No other job competes with them. */
struct stretch {
	const struct model *m;
	const struct job *job;
	u32 count, leaves;
	struct node *node;	/* the root is 1, and job i is in leaves + i / LEAF_JOBS */
	/* For each job: */
	s64 *start;		/* its release */
	u32 *kept;		/* the parts of it that are carried; padded to a leaf with 0 */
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
	u32 at = s->leaves + index / LEAF_JOBS, first = index - index % LEAF_JOBS, i;
	struct node leaf = no_jobs, *left;

	s->kept[index] += change;
	for (i = first; i < first + LEAF_JOBS; i++) {
		if (!s->kept[i])
			continue;
		leaf.kept += s->kept[i];
		leaf.finish = lap_later(leaf.finish, s->start[i]) + s->kept[i];
		leaf.cheapest = cheaper(s, leaf.cheapest, i);
	}
	s->node[at] = leaf;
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
	u32 at = 1, cheapest = LAP_NIL, i;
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
	i = (at - s->leaves + 1) * LEAF_JOBS;
	do {
		if (s->kept[--i]) {
			end -= s->kept[i];
			cheapest = cheaper(s, i, cheapest);
		}
	} while (!s->kept[i] || s->start[i] <= end);
	keep(s, cheapest, -(s64)lap_min(s->start[i] - end, s->kept[cheapest]));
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

	for (s->leaves = 1; s->leaves * LEAF_JOBS < s->count;)
		s->leaves *= 2;
	s->node = resize_array(NULL, 2 * (size_t)s->leaves, sizeof(*s->node));
	s->start = resize_array(NULL, s->count, sizeof(*s->start));
	s->kept = alloc_array(s->count + LEAF_JOBS, sizeof(*s->kept));
	return s->node && s->start && s->kept ? 0 : -1;
}

/* Admit those of the @open jobs that end by @time. */
static void admit_until(struct stretch *s, struct heap *open, s64 time)
{
	struct heap_entry job;

	while (open->count && open->entry->due <= time) {
		job = heap_pop(open);
		keep(s, job.index, parts_of(s, job.index));
		while (s->node[1].finish > job.due)
			trim(s, job.due);
	}
}

static int fill_stretch(struct stretch *s, const struct jobs *jobs)
{
	struct heap open = { };
	int err = 0;
	u32 i;

	for (i = 0; i < 2 * s->leaves; i++)
		s->node[i] = no_jobs;
	for (i = 0; i < s->count && !err; i++) {
		s->start[i] = (s64)parts_until(s, jobs, s->job[i].release, 0);
		admit_until(s, &open, s->start[i]);
		err = heap_push(&open, (struct heap_entry){ (s64)end_of(s, jobs, i), .index = i });
		if (i % PROGRESS_JOBS == PROGRESS_JOBS - 1)
			progress_update(s->job - jobs->job + i);
	}
	admit_until(s, &open, S64_MAX);
	free(open.entry);
	return err;
}

static u64 stretch_weight(const struct stretch *s, bool *whole)
{
	u64 weight = 0, kept;
	u32 i;

	for (i = 0; i < s->count; i++) {
		kept = s->kept[i];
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
		err = find_stretch(&s, jobs, first) ?: fill_stretch(&s, jobs);
		if (!err)
			*weight += stretch_weight(&s, whole ? whole + first : NULL);
		free(s.node);
		free(s.start);
		free(s.kept);
	}
	progress_end();
	return err;
}
