// SPDX-License-Identifier: GPL-2.0
/*
 * Writes the streams that were found as the rows of a prediction, and chooses
 * their jitter.
 *
 * A row's jitter decides how many packets arrive while they are expected, and
 * how long the link idles before each. Judged by weight alone, a heavy stream
 * would take the whole link for its last per cent of packets, so the two are
 * traded at a fixed price.
 */
#include <math.h>
#include <stdlib.h>

#include "base/fail.h"
#include "stream_rows.h"

/* One per cent of a stream's packets is worth this many per cent of the link's time. */
#define PRICE		4
/* The jitters tried start at JITTER_MOST of the period, and fall by the ratio JITTER_STEP. */
#define JITTER_MOST	0.25
#define JITTER_STEP	1.3
#define JITTERS		16
#define REPLAYED_MAX	4096

struct row {
	const struct flow_stream *stream;
	u64 period, budget;
	double cost[JITTERS];	/* in shares of the stream's packets */
};

static double jitter_part(int rank)
{
	return JITTER_MOST / pow(JITTER_STEP, rank);
}

/* Returns the share of @row's packets that could be late if the scheduler were given @jitter. */
static double replay(struct lap_streams *tracker, const struct row *row, u64 jitter,
		     const struct jobs *trace, const struct model *m)
{
	const struct flow_stream *s = row->stream;
	const struct lap_rhythm rhythm = { row->period, jitter, s->usual.weight };
	double full_ns = fmin((double)m->full_bytes * NS_PER_S / (double)m->rate,
			      (double)row->period);
	size_t count = lap_min(s->count, REPLAYED_MAX), i;
	struct lap_flow flow = { .weight = rhythm.weight };
	struct lap_window w;
	double risk = 0;
	u64 now;

	*tracker = (struct lap_streams){ };
	lap_streams_set(tracker, &rhythm, 1);
	for (i = s->count - count; i < s->count; i++) {
		now = model_ns(m, trace, trace->job[s->job[i]].release);
		/* A late packet meets the full packet that was held. An early one seldom does. */
		if (!lap_stream_window(tracker->stream, now, &w) ||
		    w.earliest + jitter > now + row->period / 2)
			risk++;
		else if (w.earliest > now)
			risk += fmin((double)(w.earliest - now) / full_ns, 1);
		lap_streams_arrival(tracker, &flow, 0, now);
	}
	return risk / (double)count;
}

static int price_jitters(struct row *rows, u32 count, const struct jobs *trace,
			 const struct model *m)
{
	struct lap_streams *tracker = alloc_array(1, sizeof(*tracker));
	struct row *row;
	int i;

	if (!tracker)
		return -1;
	/* For a packet that is missing, the link idles three jitters longer. */
	for (row = rows; row < rows + count; row++)
		for (i = 0; i < JITTERS; i++)
			row->cost[i] = jitter_part(i) * (1 + 3 * row->stream->missing) / PRICE +
				       replay(tracker, row, llrint(jitter_part(i) *
								   (double)row->period), trace, m);
	free(tracker);
	return 0;
}

/* A flow may bind to any row of its weight and period, so such rows share the best joint jitter. */
static s64 best_jitter(const struct row *rows, u32 count, const struct row *row)
{
	double cost[JITTERS] = { };
	const struct row *other;
	int i, best = 0;

	for (other = rows; other < rows + count; other++)
		if (other->stream->usual.weight == row->stream->usual.weight &&
		    lap_periods_are_alike(other->period, row->period))
			for (i = 0; i < JITTERS; i++)
				cost[i] += other->cost[i] * other->stream->cycles;
	for (i = 1; i < JITTERS; i++)
		if (cost[i] < cost[best])
			best = i;
	return llrint(jitter_part(best) * (double)row->period);
}

static int add_row(struct jobs *prediction, const struct row *row, s64 jitter,
		   const struct jobs *trace)
{
	const struct job *usual = &row->stream->usual;
	struct job_stream stream = {
		.job = {
			.deadline = (s64)row->budget, .weight = usual->weight, .id = LAP_NIL,
			.bytes = usual->bytes,
		},
		.period = (s64)row->period,
		.jitter = jitter,
	};
	int class = trace->class_count ? jobs_class(prediction, trace->classes[usual->class]) : 0;

	if (class < 0)
		return -1;
	stream.job.class = class;
	return jobs_add_stream(prediction, &stream);
}

static int by_urgency(const void *a, const void *b)
{
	const struct row *x = a, *y = b;

	if (x->budget != y->budget)
		return x->budget < y->budget ? -1 : 1;
	return (x->stream > y->stream) - (x->stream < y->stream);
}

int stream_rows(struct jobs *prediction, const struct flow_streams *all, const struct model *m)
{
	const struct jobs *trace = &all->trace;
	struct row *rows = alloc_array(all->count, sizeof(*rows));
	double unit = (double)model_ns(m, trace, 1);
	const struct flow_stream *s;
	u32 count = 0, i;
	int err;

	*prediction = (struct jobs){
		.name = "the prediction", .timed = true, .has_bytes = trace->has_bytes,
	};
	model_describe_link(m, prediction);
	if (!rows)
		return -1;
	for (i = 0; i < all->count; i++) {
		s = &all->stream[i];
		if (!s->usual.elastic)
			rows[count++] = (struct row){
				.stream = s, .period = llrint(s->period * unit),
				.budget = model_ns(m, trace, s->usual.deadline - s->usual.release),
			};
	}
	qsort(rows, count, sizeof(*rows), by_urgency);
	count = lap_min32(count, JOBS_STREAMS_MAX);
	err = price_jitters(rows, count, trace, m);
	for (i = 0; !err && i < count; i++)
		err = add_row(prediction, &rows[i], best_jitter(rows, count, &rows[i]), trace);
	free(rows);
	return err;
}

int stream_rows_schedule(struct schedule *s, const struct jobs *trace, const struct model *m)
{
	const struct schedule_options options = { };
	struct jobs prediction = { };
	struct flow_streams all;
	int err = flow_streams_find(&all, trace, m, false) || stream_rows(&prediction, &all, m) ||
		  schedule_build(s, &prediction, m, &options);

	jobs_free(&prediction);
	flow_streams_free(&all);
	return -err;
}
