// SPDX-License-Identifier: GPL-2.0
/*
 * Finds the periodic streams in each flow of a trace.
 *
 * A "cycle" begins with a packet that follows a pause, and is "on the beat" if
 * it lasts a whole number of periods. A flow has a period if a cycle of that
 * length is usually followed by another, which is also the case in which a hold
 * pays off. Only the times between cycles count, so a silence, a loss or a jump
 * of phase spoils just one of them.
 *
 * Periods are tried from the longest down. Each period that is found takes its
 * packets away, so that the spacing within a burst is not mistaken for a
 * period.
 */
#include <math.h>
#include <stdlib.h>

#include "base/fail.h"
#include "flow_streams.h"
#include "statistics.h"
#include "uapi/lap.h"

/*
 * The pause, in periods. It is above a half, or every other packet of a stream
 * would begin a cycle.
 */
#define PAUSE		0.6
#define TOLERANCE	0.2
/* The ratio between the periods tried. Every true period is within tolerance of one of them. */
#define RUNG		1.19
#define REFINEMENTS	8
/* Cycles that are more than this many periods apart have a silence between them. */
#define REACH		8
#define CYCLES_MIN	6
/* A period needs this log-likelihood ratio, to rule out the luckiest fit by chance. */
#define LUCK		12
/* A stream must have run for a second, or for 1 / AGE_PART of the trace if that is shorter. */
#define AGE_PART	32
/* This many packets over more than a quarter of the period are a spurt of a faster stream. */
#define SPURT		8
/*
 * Periods are fitted to stretches of at most this many cycles, and the median
 * is taken, so that a jump of phase does not bend the result.
 */
#define STRETCH		128

enum { TOLERANCES = 3 };

/* A test for a period: cycles up to ->reach periods apart are on the beat. */
struct test {
	u32 reach;
	double share;		/* this share of such cycles must be followed by another */
};

/* The second test is for a sender that skips most cycles, as some codecs do. */
static const struct test tests[] = { { 1, 0.6 }, { REACH, 0.8 } };

struct search {
	struct flow_streams *all;
	double shortest, longest, least_age;
	const u32 *flow;
	size_t flow_count;

	/* Each array has room for the whole trace. */
	double *at;		/* the times of the flow's packets that no stream has taken */
	u32 *start;		/* the packets that begin a cycle, as positions in ->at */
	double *scratch;
	size_t count, starts;
};

struct tally {
	double time, periods;	/* sums over the cycles that are on the beat */
	double trials, hits[TOLERANCES];
	double hits_by_beats[REACH + 1];
};

static void find_starts(struct search *s, double period)
{
	double pause = PAUSE * period;
	size_t i;

	s->starts = 1;
	for (i = 1; i < s->count; i++)
		if (s->at[i] - s->at[i - 1] >= pause)
			s->start[s->starts++] = i;
}

static double length_of(const struct search *s, size_t cycle)
{
	return s->at[s->start[cycle + 1]] - s->at[s->start[cycle]];
}

/* Returns the periods from @cycle to the next cycle, or 0 if that is not on the beat. */
static u32 beats_of(const struct search *s, size_t cycle, double period, u32 reach)
{
	double periods = cycle + 1 < s->starts ? length_of(s, cycle) / period : 0;
	u32 whole = periods < reach + 0.5 ? (u32)(periods + 0.5) : 0;

	return fabs(periods - whole) <= TOLERANCE ? whole : 0;
}

static double tolerance(int rank)
{
	return TOLERANCE / (1 << 2 * rank);
}

static struct tally tally_cycles(struct search *s, double period, u32 reach)
{
	struct tally t = { };
	u32 beats, before = 0;
	size_t cycle;
	int i;

	find_starts(s, period);
	for (cycle = 0; cycle + 1 < s->starts; cycle++, before = beats) {
		beats = beats_of(s, cycle, period, reach);
		t.trials += !!before;
		if (!beats)
			continue;
		t.time += length_of(s, cycle);
		t.periods += beats;
		t.hits_by_beats[beats] += !!before;
		for (i = 0; before && i < TOLERANCES; i++)
			t.hits[i] += fabs(length_of(s, cycle) / period - beats) <= tolerance(i);
	}
	return t;
}

/* Whether the cycles really have a multiple of the period, which would put them on the beat too. */
static bool has_multiple(const struct tally *t, const struct test *test)
{
	u32 multiple, beats;
	double hits;

	for (multiple = 2; multiple <= test->reach; multiple++) {
		for (hits = 0, beats = multiple; beats <= test->reach; beats += multiple)
			hits += t->hits_by_beats[beats];
		if (hits >= test->share * t->trials)
			return true;
	}
	return false;
}

/* Whether the flow has a period near *@period. Refines *@period, and leaves the cycles in @s. */
static bool has_period(struct search *s, double *period, const struct test *test)
{
	double evidence = 0;
	struct tally t;
	int i;

	for (i = 1;; i++) {
		t = tally_cycles(s, *period, test->reach);
		if (t.hits[0] < fmax(CYCLES_MIN - 2, test->share / 2 * t.trials))
			return false;
		if (i == REFINEMENTS || fabs(t.time / t.periods - *period) < *period / 10000)
			break;
		*period = t.time / t.periods;
	}
	for (i = 0; i < TOLERANCES; i++)
		evidence = fmax(evidence, log_ratio(t.hits[i], t.trials, 2 * tolerance(i)));
	return t.hits[0] >= test->share * t.trials && evidence >= LUCK && t.time >= s->least_age &&
	       *period >= s->shortest && *period <= s->longest && !has_multiple(&t, test);
}

static double median(double *values, size_t count)
{
	sort_values(values, count);
	return values[count / 2];
}

/* Returns the median packets in a cycle. *@spread is the median time from the first to the last. */
static u32 usual_burst(struct search *s, double period, u32 reach, double *spread)
{
	size_t cycle, count = 0;

	for (cycle = 0; cycle < s->starts; cycle++)
		if (beats_of(s, cycle, period, reach))
			s->scratch[count++] = s->at[s->start[cycle + 1] - 1] -
					      s->at[s->start[cycle]];
	*spread = median(s->scratch, count);
	for (cycle = 0, count = 0; cycle < s->starts; cycle++)
		if (beats_of(s, cycle, period, reach))
			s->scratch[count++] = s->start[cycle + 1] - s->start[cycle];
	return (u32)median(s->scratch, count);
}

/* Fit a line through the cycles from @first on that keep its beat. Returns the next cycle. */
static size_t fit_stretch(struct line_fit *line, const struct search *s, size_t first,
			  double period)
{
	double due = s->at[s->start[first]], beat = 0, periods, at;
	size_t cycle, end = first + 1;

	line_add(line, beat, due);
	for (cycle = end; cycle < s->starts && line->n < STRETCH; cycle++) {
		at = s->at[s->start[cycle]];
		periods = rint((at - due) / period);
		if (periods > REACH)
			break;
		if (periods < 1 || fabs(at - due - periods * period) > TOLERANCE * period)
			continue;
		beat += periods;
		due += periods * period;
		due += (at - due) / 2;
		line_add(line, beat, at);
		end = cycle + 1;
	}
	return end;
}

static double fit_period(struct search *s, double period)
{
	size_t cycle = 0, count = 0;
	double longest = 0;

	while (cycle < s->starts) {
		struct line_fit line = { };

		cycle = fit_stretch(&line, s, cycle, period);
		/* Short stretches say little beside long ones. */
		if (line.n > 2 * longest) {
			longest = line.n;
			count = 0;
		}
		if (line.n > 1 && 2 * line.n > longest)
			s->scratch[count++] = line_slope(&line);
	}
	return count ? median(s->scratch, count) : period;
}

/* Give @stream the packets of its flow from @first to @last, in times since the flow began. */
static void set_extent(struct flow_stream *stream, const struct search *s, double first,
		       double last)
{
	const struct job *job = s->all->trace.job;
	const u32 *from = s->flow, *to = s->flow + s->flow_count - 1, *i;
	s64 began = job[*from].release;
	double budget = 0, bytes = 0;

	while ((double)(job[*from].release - began) < first)
		from++;
	while ((double)(job[*to].release - began) > last)
		to--;
	stream->job = from;
	stream->count = to + 1 - from;
	for (i = from; i <= to; i++) {
		budget += (double)(job[*i].deadline - job[*i].release);
		bytes += job[*i].bytes;
	}
	while (to > from && (double)(job[*to].release - job[to[-1]].release) <
			    PAUSE * stream->period)
		to--;
	stream->usual = job[*to];
	stream->usual.deadline = job[*to].release +
				 lap_earlier(llrint(budget / (double)stream->count), TIME_MAX);
	stream->usual.bytes = lrint(bytes / (double)stream->count);
}

static void describe(struct flow_stream *stream, struct search *s, double period, u32 reach)
{
	double squares = 0, periods = 0, first = INFINITY, last = 0;
	size_t cycle;
	u32 beats;

	stream->period = fmin(fmax(fit_period(s, period), s->shortest), s->longest);
	for (cycle = 0; cycle < s->starts; cycle++) {
		beats = beats_of(s, cycle, period, REACH);
		if (!beats)
			continue;
		stream->cycles++;
		periods += beats;
		squares += pow(length_of(s, cycle) - beats * stream->period, 2);
		if (beats <= reach) {
			first = fmin(first, s->at[s->start[cycle]]);
			last = s->at[s->start[cycle + 1]];
		}
	}
	/* A cycle's length has the errors of both its ends. */
	stream->jitter = sqrt(squares / stream->cycles / 2);
	stream->missing = 1 - stream->cycles / periods;
	stream->cycles++;
	set_extent(stream, s, first, last);
}

static void take_packets(struct search *s, double period)
{
	size_t cycle, kept = 0, i, end;

	for (cycle = 0; cycle < s->starts; cycle++) {
		end = cycle + 1 < s->starts ? s->start[cycle + 1] : s->count;
		if (beats_of(s, cycle, period, 1))
			continue;
		for (i = s->start[cycle]; i < end; i++)
			s->at[kept++] = s->at[i];
	}
	s->count = kept;
}

static int try_period(struct search *s, double period, const struct test *test)
{
	struct flow_streams *all = s->all;
	struct flow_stream *more;
	double spread;
	u32 burst;

	if (!has_period(s, &period, test))
		return 0;
	burst = usual_burst(s, period, test->reach, &spread);
	if (burst >= SPURT && spread > period / 4)
		return 0;
	more = resize_array(all->stream, all->count + 1, sizeof(*more));
	if (!more)
		return -1;
	all->stream = more;
	more[all->count] = (struct flow_stream){ .burst = burst };
	describe(&more[all->count++], s, period, test->reach);
	take_packets(s, period);
	if (test->reach > 1)
		s->count = 0;
	return 0;
}

static int search_flow(struct search *s)
{
	const struct job *job = s->all->trace.job;
	u32 before = s->all->count;
	const struct test *test;
	double period;

	for (s->count = 0; s->count < s->flow_count; s->count++)
		s->at[s->count] = (double)(job[s->flow[s->count]].release - job[*s->flow].release);
	for (test = tests; test < tests + ARRAY_SIZE(tests) && s->all->count == before; test++) {
		period = fmin(s->at[s->count - 1] / (CYCLES_MIN - 1), s->longest);
		while (period * RUNG > s->shortest && s->count >= CYCLES_MIN &&
		       period * test->reach * (double)s->count >= s->least_age / RUNG) {
			if (try_period(s, period, test))
				return -1;
			period /= RUNG;
		}
	}
	return 0;
}

static u64 flow_of(const struct job *job)
{
	return (u64)job->weight << 32 | (u32)job->flow << 16 | job->class << 1 | job->elastic;
}

static int by_flow(const void *a, const void *b, void *jobs)
{
	u32 i = *(const u32 *)a, j = *(const u32 *)b;
	u64 x = flow_of((struct job *)jobs + i), y = flow_of((struct job *)jobs + j);

	return x != y ? (x > y) - (x < y) : (i > j) - (i < j);
}

static int by_packets(const void *a, const void *b)
{
	const struct flow_stream *x = a, *y = b;
	u64 of_x = (u64)x->cycles * x->burst, of_y = (u64)y->cycles * y->burst;

	if (x->usual.elastic != y->usual.elastic)
		return x->usual.elastic ? 1 : -1;
	return of_x != of_y ? (of_x < of_y) - (of_x > of_y) : (x->job > y->job) - (x->job < y->job);
}

static int search_flows(struct search *s, bool elastic_too)
{
	struct flow_streams *all = s->all;
	struct job *job = all->trace.job;
	size_t count = 0, first, end;

	for (first = 0; first < all->trace.count; first++)
		if (elastic_too || !job[first].elastic)
			all->order[count++] = first;
	qsort_r(all->order, count, sizeof(*all->order), by_flow, job);
	for (first = 0; first < count; first = end) {
		for (end = first + 1; end < count; end++)
			if (flow_of(&job[all->order[end]]) != flow_of(&job[all->order[first]]))
				break;
		s->flow = all->order + first;
		s->flow_count = end - first;
		if (search_flow(s))
			return -1;
	}
	if (all->count)
		qsort(all->stream, all->count, sizeof(*all->stream), by_packets);
	return 0;
}

int flow_streams_find(struct flow_streams *all, const struct jobs *trace, const struct model *m,
		      bool elastic_too)
{
	double unit = (double)model_ns(m, trace, 1);
	/* Times are integers, so any trace would fit a period of 1. */
	struct search s = {
		.all = all, .shortest = fmax(LAP_PERIOD_MIN / unit, 2),
		.longest = LAP_PERIOD_MAX / unit,
	};
	int err = -1;

	*all = (struct flow_streams){ .trace = *trace };
	if (!trace->count)
		return 0;
	s.least_age = fmin((double)(trace->job[trace->count - 1].release - trace->job->release) /
			   AGE_PART, NS_PER_S / unit);
	all->order = alloc_array(trace->count, sizeof(*all->order));
	s.at = alloc_array(trace->count, sizeof(*s.at));
	s.start = alloc_array(trace->count, sizeof(*s.start));
	s.scratch = alloc_array(trace->count, sizeof(*s.scratch));
	if (all->order && s.at && s.start && s.scratch)
		err = search_flows(&s, elastic_too);
	free(s.scratch);
	free(s.start);
	free(s.at);
	return err;
}

void flow_streams_free(struct flow_streams *all)
{
	free(all->stream);
	free(all->order);
	*all = (struct flow_streams){ };
}
