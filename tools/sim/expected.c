// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "base/fail.h"
#include "expected.h"

/* A flow that outruns the link for longer than this is a flood, not a burst. */
#define BURST_MAX	64
#define RECENT_FLOWS	256

/* A flow's next job, as the jobs are gone through backwards. */
struct follower {
	const struct job *job;
	s64 release, start_by;
	u32 burst;
};

/* How long after its release @job may start, so that the rest of its burst is on time too. */
static s64 slack_of(const struct jobs *jobs, const struct model *m, const struct job *job,
		    struct follower *next)
{
	s64 release = model_ns(m, jobs, job->release), due = model_ns(m, jobs, job->deadline);
	/* As the plan reckons it while the pool has packets. */
	s64 cost = (s64)mul_div(model_bytes(m, job) * LAP_SECOND / m->rate, LAP_WHOLE,
				lap_max(LAP_WHOLE - m->share, LAP_ONE));
	bool leads = next->job && next->job->weight == job->weight &&
		     next->job->flow == job->flow && next->release < release + cost;

	next->burst = leads ? next->burst + 1 : 1;
	next->start_by = leads ? lap_earlier(due, lap_later(next->start_by - cost, -1)) : due;
	next->job = job;
	next->release = release;
	return (next->burst > BURST_MAX || next->start_by < release ? due : next->start_by) -
	       release;
}

/* Returns how many there are. With ->jobs allocated for the first ->job_count, stores those. */
static size_t find_jobs(struct schedule *s, const struct jobs *jobs, const struct model *m,
			s64 shift, size_t index)
{
	struct follower recent[RECENT_FLOWS] = { };
	size_t i = jobs->count, found = 0;
	s64 slack, at;

	while (i--) {
		const struct job *job = &jobs->job[i];
		s64 jitter = jobs->detail ? model_ns(m, jobs, jobs->detail[i].jitter) : 0;

		if (job->elastic)
			continue;
		slack = slack_of(jobs, m, job,
				 &recent[(job->weight * 0x9e3779b1 >> 24) ^ (u8)job->flow]);
		at = model_ns(m, jobs, job->release) + shift;
		if (!can_be_blocked(m, slack) || at < 0 || at > TIME_MAX / 2)
			continue;
		found++;
		if (s->jobs && --index < s->job_count)
			s->jobs[index] = (struct lap_job_spec){
				.at = s->job_period_ns ? at % s->job_period_ns : (u64)at,
				.jitter = lap_min(jitter, U32_MAX), .slack = lap_min(slack, U32_MAX),
				.weight = job->weight,
			};
	}
	return found;
}

static int by_time(const void *a, const void *b)
{
	const struct lap_job_spec *x = a, *y = b;

	return (x->at > y->at) - (x->at < y->at);
}

int expect_jobs(struct schedule *s, const struct jobs *prediction, const struct model *m,
		s64 origin_ns, u64 period_ns)
{
	s64 shift = origin_ns - s->start_ns;
	size_t count = m->rate ? find_jobs(s, prediction, m, shift, 0) : 0;

	if (!count)
		return 0;
	if (count > LAP_JOBS_MAX)
		notice("%s: the link is held for only the first %d of its %zu urgent jobs",
		       prediction->name, LAP_JOBS_MAX, count);
	s->job_count = lap_min(count, LAP_JOBS_MAX);
	s->job_period_ns = period_ns;
	s->jobs = alloc_array(s->job_count, sizeof(*s->jobs));
	if (!s->jobs)
		return -1;
	find_jobs(s, prediction, m, shift, count);
	if (period_ns)
		qsort(s->jobs, s->job_count, sizeof(*s->jobs), by_time);
	return 0;
}

int expect_streams(struct schedule *s, const struct jobs *prediction, const struct model *m)
{
	u64 unit = prediction->timed ? 1 : m->slot_ns, period;
	u32 i;

	if (!m->rate || !prediction->stream_count)
		return 0;
	s->streams = alloc_array(prediction->stream_count, sizeof(*s->streams));
	if (!s->streams)
		return -1;
	for (i = 0; i < prediction->stream_count; i++) {
		const struct job_stream *stream = &prediction->streams[i];

		period = mul_div(stream->period, unit, 1);
		if (period < LAP_PERIOD_MIN || period > LAP_PERIOD_MAX)
			return fail("%s: the period of stream %u is not from 10us to 8s",
				    prediction->name, i + 1);
		s->streams[s->stream_count++] = (struct lap_stream_spec){
			.period = period, .weight = stream->job.weight,
			.jitter = stream->jitter < 0 ? period / STREAM_JITTER_PART :
						       stream->jitter * unit,
		};
	}
	return 0;
}
