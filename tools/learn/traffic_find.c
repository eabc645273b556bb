// SPDX-License-Identifier: GPL-2.0
/*
 * Packets name no stream, so they are sorted into piles of one kind. From each
 * pile the clearest stream is taken, then the next, until it has no rhythm
 * left. What remains is pileed again by a looser idea of a kind.
 */
#include <math.h>
#include <stdlib.h>

#include "base/fail.h"
#include "statistics.h"
#include "traffic.h"

/* The streams that are not major carry at most this share of all streams' packets. */
#define MINOR_SHARE	0.01
/* The period of the stream before is kept, with no new search, if it fits this well. */
#define AGAIN_SHARE	0.9
#define RECENT_MARGIN	1.25
/* A stream must have run for this share of the time of the one with the most packets. */
#define AGE_MIN		(1.0 / 64)

/*
 * All have class and weight in common. Budgets are never told apart more finely than half a
 * slot: under a coarse clock most of a stream's would be equal, and the rest lost to it.
 */
enum likeness { SAME_SIZE, CLOSE_BUDGET, SAME_WEIGHT, LIKENESSES };

struct search {
	struct traffic *t;
	double *times, *gaps;	/* each with room for the trace */
	u32 attempts;
};

static int compare(s64 a, s64 b)
{
	return (a > b) - (a < b);
}

static s64 budget_of(const struct job *job)
{
	return job->deadline - job->release;
}

static int by_budget(const void *a, const void *b, void *jobs)
{
	const struct job *x = (struct job *)jobs + *(const u32 *)a;
	const struct job *y = (struct job *)jobs + *(const u32 *)b;

	return compare(x->class, y->class) ?: compare(x->weight, y->weight) ?:
	       compare(budget_of(x), budget_of(y)) ?: compare(x->bytes, y->bytes);
}

static int by_size(const void *a, const void *b, void *jobs)
{
	const struct job *x = (struct job *)jobs + *(const u32 *)a;
	const struct job *y = (struct job *)jobs + *(const u32 *)b;

	return compare(x->class, y->class) ?: compare(x->weight, y->weight) ?:
	       compare(x->bytes, y->bytes) ?: compare(budget_of(x), budget_of(y));
}

static int by_position(const void *a, const void *b)
{
	return compare(*(const u32 *)a, *(const u32 *)b);
}

/* @y follows @x in the order of by_size(), or for a looser likeness of by_budget(). */
static bool alike(const struct job *x, const struct job *y, enum likeness how, s64 slot)
{
	if (x->class != y->class || x->weight != y->weight)
		return false;
	if (how == SAME_SIZE && x->bytes != y->bytes)
		return false;
	return how == SAME_WEIGHT || budget_of(y) - budget_of(x) <= slot / 2;
}

/* The distinct times in the last @span of @pile. */
static struct pulses take_pulses(struct search *s, const struct pile *pile, double span)
{
	struct pulses p = { .at = s->times };
	double at, covered = 0;
	size_t i;

	for (i = 0; i < pile->count; i++) {
		at = pile_time(pile, pile->job[i]);
		if (at >= -span && (!p.count || at > s->times[p.count - 1]))
			s->times[p.count++] = at;
	}
	if (!p.count)
		return p;
	p.span = -s->times[0];
	for (i = 0; i < p.count; i++)
		s->gaps[i] = (i + 1 < p.count ? s->times[i + 1] : 0) - s->times[i];
	sort_values(s->gaps, p.count);
	for (i = 0; i < p.count && covered < p.span / 2; i++)
		covered += s->gaps[i];
	p.gap = s->gaps[i - 1];
	return p;
}

/* Wide teeth can hide a step in the phase, after which narrow ones would do. */
static int prefer_recent(struct search *s, const struct pile *pile, struct comb *comb, double span)
{
	struct pulses p = take_pulses(s, pile, span);
	struct comb recent;

	if (p.count < COMB_CYCLES_MIN)
		return 0;
	if (comb_fit(&recent, &p, comb->period))
		return -1;
	if (recent.score < RECENT_MARGIN * comb->score)
		return 0;
	*comb = recent;
	return prefer_recent(s, pile, comb, p.span / 2);
}

/* A stream may have begun late, so ever shorter ends of the trace are tried. */
static int next_comb(struct search *s, const struct pile *pile, struct comb *comb)
{
	const struct comb before = *comb;
	double span = INFINITY;
	struct pulses p;

	*comb = (struct comb){ };
	while (!comb->score) {
		p = take_pulses(s, pile, span);
		span = p.span / 2;
		if (p.count < COMB_CYCLES_MIN)
			return 0;
		if (p.span > p.gap * SPECTRUM_GAPS_MAX)
			continue;
		if (before.score && comb_fit(comb, &p, before.period))
			return -1;
		if (comb->score <= AGAIN_SHARE * before.score && comb_find(comb, &p))
			return -1;
	}
	return prefer_recent(s, pile, comb, span);
}

static int drain_pile(struct search *s, struct pile *pile)
{
	struct traffic *t = s->t;
	/* Rounding to whole slots makes offsets of up to 0.29 slots by itself. */
	double grain = t->trace.timed ? (double)t->slot / 8 : 0.3;
	struct comb comb = { };
	struct stream *stream;
	size_t before = 0;

	while (pile->count != before && s->attempts < TRAFFIC_STREAMS_MAX) {
		before = pile->count;
		if (next_comb(s, pile, &comb))
			return -1;
		if (!comb.score)
			break;
		s->attempts++;
		stream = &t->streams[t->count++];
		if (stream_take(stream, pile, &comb) ||
		    (stream->cycles && stream_describe(stream, pile, grain)))
			return -1;
		if (!stream->cycles)
			stream_free(&t->streams[--t->count]);
	}
	return 0;
}

static int drain_piles(struct search *s, enum likeness likeness)
{
	struct traffic *t = s->t;
	struct job *job = t->trace.job;
	struct pile pile = { .trace = &t->trace, .end = t->end };
	size_t first, end, kept = 0, i;
	bool fresh;

	qsort_r(t->rest, t->rest_count, sizeof(*t->rest),
		likeness == SAME_SIZE ? by_size : by_budget, job);
	for (first = 0; first < t->rest_count; first = end) {
		fresh = likeness == SAME_SIZE;
		for (end = first + 1; end < t->rest_count; end++) {
			const struct job *x = &job[t->rest[end - 1]], *y = &job[t->rest[end]];

			if (!alike(x, y, likeness, t->slot))
				break;
			fresh = fresh || !alike(x, y, likeness - 1, t->slot);
		}
		pile.job = t->rest + first;
		pile.count = end - first;
		qsort(pile.job, pile.count, sizeof(*pile.job), by_position);
		if (fresh && drain_pile(s, &pile))
			return -1;
		for (i = 0; i < pile.count; i++)
			t->rest[kept++] = pile.job[i];
	}
	t->rest_count = kept;
	return 0;
}

static int by_rate(const void *a, const void *b)
{
	double x = stream_rate(a), y = stream_rate(b);

	return (x < y) - (x > y);
}

bool traffic_is_exact(const struct traffic *t)
{
	const struct stream *s;

	for (s = t->streams; s < t->streams + t->major; s++)
		if (s->jitter > (double)t->slot / 100 || s->missing > MINOR_SHARE)
			return false;
	return traffic_streams_rate(t) >= (1 - 3 * MINOR_SHARE) * traffic_rate(t);
}

static double age_of(const struct stream *s)
{
	return s->cycles * s->period;
}

/* A burst at the trace's end looks like a fast stream that has just begun. */
static void drop_last_bursts(struct traffic *t)
{
	const struct stream *fullest = t->streams;
	u32 kept = 0, i;
	double least;

	for (i = 1; i < t->count; i++)
		if ((u64)t->streams[i].cycles * t->streams[i].burst >
		    (u64)fullest->cycles * fullest->burst)
			fullest = &t->streams[i];
	least = fmax(fullest->period, AGE_MIN * age_of(fullest));
	for (i = 0; i < t->count; i++) {
		if (age_of(&t->streams[i]) < least)
			stream_free(&t->streams[i]);
		else
			t->streams[kept++] = t->streams[i];
	}
	t->count = kept;
}

/* A stream that began late shortens what is known only if it has a tenth of the packets. */
static void rank_streams(struct traffic *t)
{
	double all = traffic_streams_rate(t), minor = 0;
	const struct stream *s;

	qsort(t->streams, t->count, sizeof(*t->streams), by_rate);
	for (t->major = t->count; t->major; t->major--) {
		minor += stream_rate(&t->streams[t->major - 1]);
		if (minor > MINOR_SHARE * all)
			break;
	}
	for (s = t->streams; s < t->streams + t->major; s++)
		if (s == t->streams || stream_rate(s) >= all / 10)
			t->since = lap_later(t->since, t->end + (s64)stream_time(s, -2));
}

static void trim_rest(struct traffic *t)
{
	size_t kept = 0, i;

	for (i = 0; i < t->rest_count; i++)
		if (t->trace.job[t->rest[i]].release >= t->since)
			t->rest[kept++] = t->rest[i];
	t->rest_count = kept;
	qsort(t->rest, kept, sizeof(*t->rest), by_position);
}

int traffic_find(struct traffic *t, const struct jobs *trace, const struct model *m)
{
	struct search s = { .t = t };
	enum likeness likeness;
	size_t i;
	int err;

	*t = (struct traffic){ .trace = *trace, .slot = trace->timed ? (s64)m->slot_ns : 1 };
	t->boundary = m->rate ? -1 : t->slot - model_origin(m, trace) % t->slot;
	if (!trace->count)
		return 0;
	t->since = trace->job[0].release;
	t->end = trace->job[trace->count - 1].release + 1;
	t->streams = alloc_array(TRAFFIC_STREAMS_MAX, sizeof(*t->streams));
	t->rest = alloc_array(trace->count, sizeof(*t->rest));
	s.times = alloc_array(trace->count, sizeof(*s.times));
	s.gaps = alloc_array(trace->count, sizeof(*s.gaps));
	err = t->streams && t->rest && s.times && s.gaps ? 0 : -1;
	/* No pick or hold is for a packet of the pool. */
	for (i = 0; !err && i < trace->count; i++)
		if (!m->rate || !trace->job[i].elastic)
			t->rest[t->rest_count++] = i;
	for (likeness = 0; !err && likeness < LIKENESSES; likeness++)
		err = drain_piles(&s, likeness);
	free(s.gaps);
	free(s.times);
	if (err)
		return -1;
	drop_last_bursts(t);
	rank_streams(t);
	trim_rest(t);
	traffic_align(t);
	return 0;
}

void traffic_free(struct traffic *t)
{
	u32 i;

	for (i = 0; i < t->count; i++)
		stream_free(&t->streams[i]);
	free(t->streams);
	free(t->rest);
	*t = (struct traffic){ };
}
