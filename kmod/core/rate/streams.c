// SPDX-License-Identifier: GPL-2.0
/* Binds flows to streams, tracks their phase, and predicts their next window. */
#include "streams.h"

/* A cycle that is on time earns one credit, and any other cycle costs two. */
#define CREDIT_FIRST	2
#define CREDIT_MAX	12

static u64 distance(u64 a, u64 b)
{
	return a > b ? a - b : b - a;
}

/*
 * A window extends further after the due time than before it, since waiting
 * longer costs only when a packet really is late.
 */
static u64 lateness(const struct lap_stream *st)
{
	return lap_min(3 * (u64)st->rhythm.jitter, st->rhythm.period / 2);
}

static u64 tolerance(const struct lap_stream *st)
{
	return lap_min(2 * (u64)st->rhythm.jitter + st->rhythm.period / 32, st->rhythm.period / 3);
}

static bool is_silent(const struct lap_stream *st, u64 now)
{
	return now > st->due + (LAP_MISSES - 1) * st->rhythm.period + lateness(st);
}

void lap_streams_set(struct lap_streams *all, const struct lap_rhythm *rhythms, u32 count)
{
	u32 i;

	all->weights = 0;
	all->shortest = U64_MAX;
	for (i = 0; i < count; i++) {
		struct lap_stream *st = &all->stream[i];

		st->bound = i < all->count && st->bound && st->rhythm.weight == rhythms[i].weight &&
			    lap_periods_are_alike(st->rhythm.period, rhythms[i].period);
		st->rhythm = rhythms[i];
		all->weights |= lap_weight_bit(st->rhythm.weight);
		all->shortest = lap_min(all->shortest, st->rhythm.period);
	}
	all->count = count;
}

u32 lap_streams_locked(const struct lap_streams *all, u64 now)
{
	u32 i, locked = 0;

	for (i = 0; i < all->count; i++)
		locked += all->stream[i].bound && !is_silent(&all->stream[i], now);
	return locked;
}

static struct lap_stream *stream_of(struct lap_streams *all, const struct lap_flow *flow)
{
	struct lap_stream *st = &all->stream[flow->stream];

	return flow->stream < all->count && st->bound && st->hash == flow->hash &&
	       st->rhythm.weight == flow->weight ? st : NULL;
}

/* Bind @flow to the free stream whose period is nearest to the time since its last cycle began. */
static struct lap_stream *bind(struct lap_streams *all, struct lap_flow *flow, u64 now)
{
	u64 pause = now - flow->last, gap = now - flow->first, nearest = U64_MAX;
	struct lap_stream *st, *best = NULL;

	if (pause < all->shortest / 2)
		return NULL;
	for (st = all->stream; st < all->stream + all->count; st++) {
		u64 off = distance(gap, st->rhythm.period);

		if (st->rhythm.weight != flow->weight || pause < st->rhythm.period / 2 ||
		    (st->bound && !is_silent(st, now)))
			continue;
		flow->first = now;
		if (off <= tolerance(st) && off < nearest) {
			nearest = off;
			best = st;
		}
	}
	if (!best)
		return NULL;
	*best = (struct lap_stream){
		.rhythm = best->rhythm, .bound = true, .credit = CREDIT_FIRST, .hash = flow->hash,
		.due = now,
	};
	flow->stream = best - all->stream;
	return best;
}

/*
 * Move the phase a quarter of the way to the cycle's first packet, or all the
 * way after a silence.
 */
static void begin_cycle(struct lap_stream *st, u64 now)
{
	u64 period = st->rhythm.period;
	s64 error;

	if (is_silent(st, now))
		st->due = now;
	st->skipped = now > st->due + period / 2;
	while (now > st->due + period / 2)
		st->due += period;
	error = (s64)(now - st->due);
	if (distance(now, st->due) <= tolerance(st))
		st->credit = lap_min32(st->credit + 1, CREDIT_MAX);
	else if (st->credit >= 2)
		st->credit -= 2;
	else
		st->bound = false;
	st->due += period + error / 4;
	st->first = now;
	st->burst[3] = st->burst[2];
	st->burst[2] = st->burst[1];
	st->burst[1] = st->burst[0];
	st->burst[0].packets = 0;
}

/*
 * A flow that has slowed down still fits its old stream, but skips cycles. Then
 * try to rebind it.
 */
static struct lap_stream *follow(struct lap_streams *all, struct lap_flow *flow, u64 now)
{
	struct lap_stream *st = stream_of(all, flow), *other;

	if (st && !(st->skipped && now > st->due + st->rhythm.period / 2))
		return st;
	other = bind(all, flow, now);
	if (st && other && other != st)
		st->bound = false;
	return other ?: st;
}

struct lap_stream *lap_streams_arrival(struct lap_streams *all, struct lap_flow *flow, u64 cost,
				       u64 now)
{
	struct lap_stream *st = follow(all, flow, now);

	flow->last = now;
	if (!st)
		return NULL;

	if (now + st->rhythm.period / 2 >= st->due) {
		begin_cycle(st, now);
		flow->first = now;
		flow->wanted_until = now + LAP_MISSES * st->rhythm.period;
		st->budget = flow->budget;
		st->cost = cost;
	}
	st->burst[0].packets++;
	st->burst[0].spread = now - st->first;
	return st->bound ? st : NULL;
}

static u64 middle(u64 a, u64 b, u64 c)
{
	return lap_max(lap_min(a, b), lap_min(lap_max(a, b), c));
}

/* Take the median of three cycles, so that one lost or stray packet changes nothing. */
static struct lap_burst usual_burst(const struct lap_burst *b)
{
	if (!b[2].packets)
		return b[b[1].packets > b[0].packets];
	return (struct lap_burst){
		middle(b[0].packets, b[1].packets, b[2].packets),
		middle(b[0].spread, b[1].spread, b[2].spread)
	};
}

/* The last packet of a burst queues behind the others, unless they arrive far enough apart. */
static void describe(const struct lap_stream *st, u32 packets, u64 spread, struct lap_window *w)
{
	u64 queued = lap_min32(packets - 1, U16_MAX) * st->cost;

	w->slack = st->budget - lap_min(st->budget, queued - lap_min(queued, spread));
	w->weight = (u64)st->rhythm.weight * lap_min32(packets, U16_MAX);
}

bool lap_stream_window(const struct lap_stream *st, u64 now, struct lap_window *w)
{
	struct lap_burst usual = usual_burst(st->burst + 1);
	u64 due = st->due;

	if (!st->bound || is_silent(st, now))
		return false;
	w->latest = st->first + usual.spread + lap_min(usual.spread, lateness(st));
	if (st->burst[0].packets < usual.packets && now <= w->latest) {
		w->earliest = now;
		w->likely = lap_max(st->first + usual.spread, now);
		describe(st, usual.packets - st->burst[0].packets, w->likely - now, w);
		return true;
	}
	while (now > due + lateness(st))
		due += st->rhythm.period;
	usual = usual_burst(st->burst);
	w->earliest = due - lap_min(due, st->rhythm.jitter);
	w->likely = due + usual.spread;
	w->latest = due + lateness(st);
	describe(st, usual.packets, usual.spread, w);
	return true;
}
