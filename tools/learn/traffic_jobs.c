// SPDX-License-Identifier: GPL-2.0
/* The jobs that known traffic will bring. */
#include <math.h>
#include <stdlib.h>

#include "traffic.h"

/* Whole periods of the rest are drawn, which keeps its phase, if it has this many. */
#define REST_PERIODS_MIN	4
#define HAIRS_TO_A_SLOT		256

struct stretch {
	struct jobs *to;
	const struct traffic *t;
	s64 from, until;
};

double traffic_streams_rate(const struct traffic *t)
{
	double rate = 0;
	u32 i;

	for (i = 0; i < t->count; i++)
		rate += stream_rate(&t->streams[i]);
	return rate;
}

double traffic_rate(const struct traffic *t)
{
	return traffic_streams_rate(t) + (double)t->rest_count / (double)(t->end - t->since);
}

/* Senders set deadlines on slot boundaries, where an estimate a hair short loses a slot. */
static s64 mend_deadline(const struct traffic *t, s64 deadline)
{
	s64 short_by = ((t->boundary - deadline) % t->slot + t->slot) % t->slot;

	if (t->boundary < 0 || short_by > t->slot / HAIRS_TO_A_SLOT)
		return deadline;
	return deadline + short_by;
}

static int add(const struct stretch *r, struct job copy, s64 release)
{
	if (release < r->from || release >= r->until)
		return 0;
	copy.deadline = lap_earlier(mend_deadline(r->t, release + (copy.deadline - copy.release)),
				    TIME_MAX);
	copy.release = release;
	copy.id = LAP_NIL;
	return jobs_add(r->to, &copy);
}

/* The last cycle that lies before @time, or the first that lies after it. */
static s64 cycle_beside(const struct stretch *r, const struct stream *s, s64 time, int side)
{
	return llrint(((double)(time - r->t->end) - stream_time(s, 0)) / s->period) + 2 * side;
}

static u32 place_in_pattern(const struct stream *s, s64 cycle)
{
	return (cycle % s->pattern + s->pattern) % s->pattern;
}

static int add_usual(const struct stretch *r, const struct stream *s, s64 cycle)
{
	const struct usual_packet *usual = s->usual + (size_t)place_in_pattern(s, cycle) * s->burst;
	struct job job = { .weight = s->weight, .class = s->class };
	u32 rank;

	for (rank = 0; rank < s->burst && usual->comes; rank++, usual++) {
		job.deadline = llrint(usual->budget);
		job.bytes = lrint(usual->bytes);
		/* A little off the half, so that every period rounds alike. */
		if (add(r, job,
			r->t->end + (s64)floor(stream_time(s, cycle) + usual->offset + 0.50001)))
			return -1;
	}
	return 0;
}

int traffic_forecast(struct jobs *to, const struct traffic *t, s64 from, s64 until)
{
	const struct stretch r = { to, t, from, until };
	const struct stream *s;
	s64 cycle, last;

	for (s = t->streams; s < t->streams + (t->period ? t->major : t->count); s++) {
		last = cycle_beside(&r, s, until, 1);
		for (cycle = cycle_beside(&r, s, from, -1); cycle <= last; cycle++)
			if (add_usual(&r, s, cycle))
				return -1;
	}
	return jobs_sort(to);
}

static int add_drawn(const struct stretch *r, const struct stream *s, s64 cycle,
		     unsigned short seed[3])
{
	u32 drawn = nrand48(seed) % (s->cycles / s->pattern) * s->pattern +
		    place_in_pattern(s, cycle);
	s64 shift = llrint((double)(cycle - drawn) * s->period);
	u32 packets = stream_packets(s, drawn), rank;
	const struct job *job;

	for (rank = 0; rank < packets; rank++) {
		job = &r->t->trace.job[stream_seen(s, drawn)[rank]];
		if (add(r, *job, job->release + shift))
			return -1;
	}
	return 0;
}

/* The rest is laid end to end, each time turned round by a random amount. */
static int add_rest(const struct stretch *r, unsigned short seed[3])
{
	const struct traffic *t = r->t;
	s64 span = t->end - t->since, at, turn, age;
	s64 step = t->period && span / t->period >= REST_PERIODS_MIN ? t->period : 1;
	s64 steps = span / step, length = steps * step;
	const struct job *job;
	size_t i;

	at = r->from - ((r->from - t->end) % step + step) % step;
	for (; t->rest_count && at < r->until; at += length) {
		turn = (s64)(erand48(seed) * (double)steps) * step;
		for (i = 0; i < t->rest_count; i++) {
			job = &t->trace.job[t->rest[i]];
			age = t->end - job->release;
			if (age <= length && add(r, *job, at + (length - age + turn) % length))
				return -1;
		}
	}
	return 0;
}

int traffic_sample(struct jobs *to, const struct traffic *t, s64 from, s64 until,
		   unsigned short seed[3])
{
	const struct stretch r = { to, t, from, until };
	const struct stream *s;
	s64 cycle, last;

	for (s = t->streams; s < t->streams + t->count; s++) {
		last = cycle_beside(&r, s, until, 1);
		for (cycle = cycle_beside(&r, s, from, -1); cycle <= last; cycle++)
			if (add_drawn(&r, s, cycle, seed))
				return -1;
	}
	return add_rest(&r, seed) ?: jobs_sort(to);
}
