// SPDX-License-Identifier: GPL-2.0
/* A class for each weight or, where there are many, for each eighth of the jobs. */
#include <stdlib.h>

#include "base/fail.h"
#include "weight_bands.h"

#define WEIGHTS_MAX	12
#define BANDS		8

static int ascending(const void *a, const void *b)
{
	u32 x = *(const u32 *)a, y = *(const u32 *)b;

	return (x > y) - (x < y);
}

static int add_band(struct jobs *jobs, u32 lightest, u32 heaviest)
{
	char name[2 * sizeof(struct formatted) + 4];

	snprintf(name, sizeof(name), lightest == heaviest ? "%s" : "%s to %s",
		 format_thousandths(lightest).text, format_thousandths(heaviest).text);
	return jobs_class(jobs, name) < 0 ? -1 : 0;
}

static int add_bands(struct jobs *jobs, const u32 *sorted, u32 *heaviest)
{
	size_t count = jobs->count, distinct = 1, first, end, size;

	for (end = 1; end < count; end++)
		distinct += sorted[end] != sorted[end - 1];
	size = distinct <= WEIGHTS_MAX ? 1 : lap_div_up(count, BANDS);
	for (first = 0; first < count; first = end) {
		end = lap_min(first + size, count);
		while (end < count && sorted[end] == sorted[end - 1])
			end++;
		*heaviest++ = sorted[end - 1];
		if (add_band(jobs, sorted[first], sorted[end - 1]))
			return -1;
	}
	return 0;
}

int classes_by_weight(struct jobs *jobs)
{
	u32 *sorted = alloc_array(jobs->count, sizeof(*sorted)), heaviest[WEIGHTS_MAX] = { };
	struct job *job;
	size_t i;
	int err;

	if (!sorted)
		return -1;
	for (i = 0; i < jobs->count; i++)
		sorted[i] = jobs->job[i].weight;
	qsort(sorted, jobs->count, sizeof(*sorted), ascending);
	err = add_bands(jobs, sorted, heaviest);
	free(sorted);
	for (i = 0; !err && i < jobs->count; i++) {
		job = &jobs->job[i];
		for (job->class = 0; job->weight > heaviest[job->class];)
			job->class++;
	}
	return err;
}
