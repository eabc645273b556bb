// SPDX-License-Identifier: GPL-2.0
/* The list of jobs and its classes. */
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "jobs.h"

#define FIRST_ROOM	1024
/* Open addressing, at most half full. An entry is a class's position plus 1. */
#define INDEX_SIZE	(2 * JOBS_CLASSES_MAX)

_Static_assert(sizeof(struct job) == 32, "docs/job-file.md states the size of a job");

void jobs_free(struct jobs *jobs)
{
	u32 i;

	for (i = 0; i < jobs->class_count; i++)
		free(jobs->classes[i]);
	free(jobs->classes);
	free(jobs->class_index);
	free(jobs->job);
	free(jobs->detail);
	free(jobs->streams);
	*jobs = (struct jobs){ };
}

static int grow(struct jobs *jobs)
{
	size_t room = lap_min(lap_max(jobs->room + jobs->room / 2, FIRST_ROOM), JOBS_MAX);
	struct job *job;

	if (jobs->count == JOBS_MAX)
		return fail("more than %d jobs, which is the limit", JOBS_MAX);
	job = resize_array(jobs->job, room, sizeof(*job));
	if (!job)
		return -1;
	jobs->job = job;
	if (jobs->detail) {
		struct job_detail *detail = resize_array(jobs->detail, room, sizeof(*detail));

		if (!detail)
			return -1;
		jobs->detail = detail;
	}
	jobs->room = room;
	return 0;
}

int jobs_add(struct jobs *jobs, const struct job *job)
{
	if (jobs->count == jobs->room && grow(jobs))
		return -1;
	if (jobs->detail)
		jobs->detail[jobs->count] = (struct job_detail){ };
	jobs->job[jobs->count++] = *job;
	return 0;
}

int jobs_add_detailed(struct jobs *jobs, const struct job *job, const struct job_detail *detail)
{
	if (jobs_add(jobs, job))
		return -1;
	if (!jobs->detail)
		jobs->detail = alloc_array(jobs->room, sizeof(*detail));
	if (!jobs->detail)
		return -1;
	jobs->detail[jobs->count - 1] = *detail;
	return 0;
}

int jobs_add_stream(struct jobs *jobs, const struct job_stream *stream)
{
	if (jobs->stream_count == JOBS_STREAMS_MAX)
		return fail("more than %d streams, which is the limit", JOBS_STREAMS_MAX);
	if (!jobs->streams)
		jobs->streams = alloc_array(JOBS_STREAMS_MAX, sizeof(*stream));
	if (!jobs->streams)
		return -1;
	jobs->streams[jobs->stream_count++] = *stream;
	return 0;
}

static u32 *index_entry(const struct jobs *jobs, const char *name)
{
	u32 hash = 0, *entry;
	const char *c;

	/* Bit 5 is all that tells an ASCII letter's cases apart. */
	for (c = name; *c; c++)
		hash = (hash + ((u8)*c | 0x20)) * 0x9e3779b1;
	for (hash >>= 16;; hash++) {
		entry = &jobs->class_index[hash % INDEX_SIZE];
		if (!*entry || !strcasecmp(jobs->classes[*entry - 1], name))
			return entry;
	}
}

int jobs_find_class(const struct jobs *jobs, const char *name)
{
	return jobs->class_index ? (int)*index_entry(jobs, name) - 1 : -1;
}

int jobs_class(struct jobs *jobs, const char *name)
{
	size_t len;
	u32 *entry;
	char *copy;

	if (!jobs->classes)
		jobs->classes = alloc_array(JOBS_CLASSES_MAX, sizeof(*jobs->classes));
	if (!jobs->class_index)
		jobs->class_index = alloc_array(INDEX_SIZE, sizeof(*jobs->class_index));
	if (!jobs->classes || !jobs->class_index)
		return -1;
	entry = index_entry(jobs, name);
	if (*entry)
		return (int)*entry - 1;

	len = strlen(name);
	if (len > JOBS_CLASS_NAME_MAX)
		return fail("a class name has more than %d bytes", JOBS_CLASS_NAME_MAX);
	if (jobs->class_count == JOBS_CLASSES_MAX)
		return fail("more than %d classes, which is the limit", JOBS_CLASSES_MAX);
	copy = alloc_array(len + 1, 1);
	if (!copy)
		return -1;
	jobs->classes[jobs->class_count++] = memcpy(copy, name, len);
	*entry = jobs->class_count;
	return (int)*entry - 1;
}

/* A merge sort that costs one comparison where two halves are in order already. */
static void merge_sort(struct job *job, size_t count, struct job *spare)
{
	size_t half = count / 2, left = 0, right = half, to = 0;

	if (count < 2)
		return;
	merge_sort(job, half, spare);
	merge_sort(job + half, count - half, spare);
	if (job[half - 1].release <= job[half].release)
		return;
	memcpy(spare, job, half * sizeof(*job));
	while (left < half) {
		if (right < count && job[right].release < spare[left].release)
			job[to++] = job[right++];
		else
			job[to++] = spare[left++];
	}
}

/* Each job carries its old position in place of its id, for its detail to follow. */
static int sort_with_details(struct jobs *jobs, struct job *spare)
{
	struct job_detail *detail = alloc_array(jobs->room, sizeof(*detail));
	u32 *id = alloc_array(jobs->count, sizeof(*id)), i;

	if (!detail || !id) {
		free(detail);
		free(id);
		return -1;
	}
	for (i = 0; i < jobs->count; i++) {
		id[i] = jobs->job[i].id;
		jobs->job[i].id = i;
	}
	merge_sort(jobs->job, jobs->count, spare);
	for (i = 0; i < jobs->count; i++) {
		detail[i] = jobs->detail[jobs->job[i].id];
		jobs->job[i].id = id[jobs->job[i].id];
	}
	free(id);
	free(jobs->detail);
	jobs->detail = detail;
	return 0;
}

int jobs_sort(struct jobs *jobs)
{
	struct job *spare;
	size_t i = 1;
	int err = 0;

	while (i < jobs->count && jobs->job[i - 1].release <= jobs->job[i].release)
		i++;
	if (i >= jobs->count)
		return 0;
	spare = alloc_array(jobs->count / 2, sizeof(*spare));
	if (!spare)
		return -1;
	if (jobs->detail)
		err = sort_with_details(jobs, spare);
	else
		merge_sort(jobs->job, jobs->count, spare);
	free(spare);
	return err;
}

size_t jobs_before(const struct jobs *jobs, s64 time)
{
	size_t count = jobs->count;

	while (count && jobs->job[count - 1].release >= time)
		count--;
	return count;
}
