// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "base/fail.h"
#include "fuzz.h"
#include "jobs/lines.h"
#include "trace.h"
#include "uapi/lap.h"

FILE *open_bytes(const void *data, size_t size)
{
	FILE *file = size ? fmemopen((void *)data, size, "r") : fopen("/dev/null", "re");

	REQUIRE(file);
	return file;
}

void require_clean_refusal(const struct jobs *jobs, const char *name)
{
	REQUIRE(!strncmp(fail_message(), name, strlen(name)));
	REQUIRE(!jobs->job && !jobs->count && !jobs->classes);
}

static void check_job(const struct jobs *jobs, const struct job *job)
{
	REQUIRE(job->release >= 0 && job->release <= job->deadline && job->deadline <= TIME_MAX);
	REQUIRE(job == jobs->job || job[-1].release <= job->release);
	REQUIRE(job->weight <= LAP_WEIGHT_MAX && job->bytes <= JOBS_BYTES_MAX);
	REQUIRE(job->class < lap_max(jobs->class_count, 1));
}

static void compare_job(const struct jobs *a, const struct jobs *b, size_t i)
{
	const struct job *x = &a->job[i], *y = &b->job[i];

	REQUIRE(x->release == y->release && x->deadline == y->deadline);
	REQUIRE(x->weight == y->weight && x->id == y->id && x->bytes == y->bytes);
	REQUIRE(x->flow == y->flow && x->elastic == y->elastic);
	REQUIRE(!a->class_count || !strcmp(a->classes[x->class], b->classes[y->class]));
}

static void compare_properties(const struct jobs *a, const struct jobs *b)
{
	REQUIRE(a->count == b->count && a->timed == b->timed);
	REQUIRE(a->period.value == b->period.value && a->origin.value == b->origin.value);
	REQUIRE(a->slot_ns == b->slot_ns && a->rate == b->rate && a->clock == b->clock);
	REQUIRE(!a->rate ||
		(a->overhead == b->overhead && a->mpu == b->mpu && a->framing == b->framing));
}

void require_sound_jobs(const struct jobs *jobs)
{
	struct jobs again;
	size_t size, i;
	char *text;
	FILE *file = open_memstream(&text, &size);

	for (i = 0; i < jobs->count; i++)
		check_job(jobs, &jobs->job[i]);
	for (i = 0; i < jobs->class_count; i++)
		REQUIRE(lines_is_utf8(jobs->classes[i]));

	jobs_write(jobs, file);
	fclose(file);
	file = open_bytes(text, size);
	if (jobs_read_stream(&again, file, "written"))
		require(false, __FILE__, __LINE__, fail_message());
	compare_properties(jobs, &again);
	for (i = 0; i < jobs->count; i++)
		compare_job(jobs, &again, i);
	jobs_free(&again);
	fclose(file);
	free(text);
}
