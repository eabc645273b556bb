// SPDX-License-Identifier: GPL-2.0
/*
 * Each sample is solved, and each slot of its optimum charges every floor that
 * would have picked another packet. A floor is too low if it lets through a
 * more urgent packet that the optimum rejects, and too high if it passes over
 * the one that is sent. A slot gets the floor with the least regret in all.
 *
 * Votes cannot tell where the fallback, which sees the buffer, does better than
 * any floor. So each slot in turn tries no floor, and the floors beside its
 * own, in the scheduler itself, and keeps what sends the most of one sample.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "floors.h"
#include "sim/heap.h"
#include "sim/simulator.h"
#include "sim/solver.h"
#include "statistics.h"

#define SLOTS_MAX	(1 << 19)
#define FLOOR_LEVELS	16
#define FLOOR_NONE	0xff

struct floors {
	const struct traffic *t;
	const struct model *m;
	s64 from, length;
	size_t slots;
	u32 level[FLOOR_LEVELS];	/* the floors on offer, rising */
	u32 levels;
	u8 *choice;			/* for each slot a position in ->level, or FLOOR_NONE */
};

/* Traffic for @times the floors' length. Call jobs_free() even after a failure. */
static int floors_sample(struct jobs *sample, const struct floors *f, u32 times,
			 unsigned short seed[3])
{
	const struct jobs *trace = &f->t->trace;

	*sample = (struct jobs){
		.name = trace->name, .timed = trace->timed, .origin = trace->origin,
	};
	return traffic_sample(sample, f->t, f->from, f->from + times * f->length, seed);
}

#define VOTES_MIN	12
#define VOTES_MAX	200
/* Between those, the samples are this many times as long as the trace. */
#define EFFORT		4

struct ballot {
	struct floors *f;
	float *regret;		/* [slots][levels] */
	struct heap rejected[FLOOR_LEVELS];
};

static u32 level_of(const struct floors *f, u32 weight)
{
	u32 level = f->levels - 1;

	while (level && f->level[level] > weight)
		level--;
	return level;
}

/* The entry for the scheduler's @slot; ->slots or more if there is none. */
static size_t entry_of(const struct floors *f, s64 slot)
{
	const struct jobs *trace = &f->t->trace;
	s64 slot_ns = (s64)f->m->slot_ns;
	s64 ns = slot * slot_ns - model_origin(f->m, trace) - model_ns(f->m, trace, f->from);

	return (f->t->period ? ns % model_ns(f->m, trace, f->length) : ns) / slot_ns;
}

/* In @slot the optimum sends a packet of @weight that is due in the slot @due. */
static void vote(struct ballot *b, s64 slot, s64 due, u32 weight)
{
	struct floors *f = b->f;
	u32 sent = level_of(f, weight), level, blocked = 0;
	/* The heaviest rejected packet that waits, and that of the more urgent ones. */
	float price = 0, rival = 0, least = (float)weight / 16;
	size_t entry = entry_of(f, slot);
	struct heap *heap;

	if (entry >= f->slots)
		return;
	for (level = 0; level < sent; level++) {
		heap = &b->rejected[level];
		while (heap->count && heap->entry->due < slot)
			heap_pop(heap);
		if (heap->count)
			price = (float)f->level[level];
		if (heap->count && heap->entry->due < due) {
			rival = price;
			blocked = level + 1;
		}
	}
	f->choice[entry] = 0;
	/* A slot given to the wrong packet is often won back later; a passed packet less so. */
	for (level = 0; level < blocked; level++)
		b->regret[entry * f->levels + level] += fmaxf((float)weight - rival, least) / 2;
	for (level = sent + 1; level < f->levels; level++)
		b->regret[entry * f->levels + level] += fmaxf((float)weight - price, least);
}

/* Replay the optimum, whose jobs leave in urgency order. */
static int count_votes(struct ballot *b, const struct jobs *sample, const s64 *slots)
{
	s64 origin = model_origin(b->f->m, sample);
	struct heap accepted = { }, *heap;
	struct job_slots span = { };
	struct heap_entry first;
	int err = 0;
	u32 i;

	for (i = 0; i < b->f->levels; i++)
		b->rejected[i].count = 0;
	for (i = 0; i <= sample->count && !err; i++) {
		if (i < sample->count)
			span = model_slots(b->f->m, sample, origin, &sample->job[i]);
		while (accepted.count &&
		       (i == sample->count || slots[accepted.entry->index] < span.first)) {
			first = heap_pop(&accepted);
			vote(b, slots[first.index], first.due, first.weight);
		}
		if (i == sample->count)
			break;
		first = (struct heap_entry){ span.last, sample->job[i].weight, i };
		heap = slots[i] == SOLVE_REJECTED ? &b->rejected[level_of(b->f, first.weight)] :
						    &accepted;
		err = heap_push(heap, first);
	}
	free(accepted.entry);
	return err;
}

static int poll_sample(struct ballot *b, u32 times, unsigned short seed[3])
{
	struct optimum best;
	struct jobs sample;
	s64 *slots = NULL;
	int err = floors_sample(&sample, b->f, times, seed);

	if (!err) {
		slots = alloc_array(sample.count, sizeof(*slots));
		err = !slots || solve_slotted(&sample, b->f->m, &best, slots) ||
		      count_votes(b, &sample, slots);
	}
	free(slots);
	jobs_free(&sample);
	return -err;
}

static int poll(struct ballot *b)
{
	const struct traffic *t = b->f->t;
	double seen = (double)(t->end - t->since) / (double)b->f->length;
	u32 votes = (u32)fmin(fmax(EFFORT * seen, VOTES_MIN), VOTES_MAX);
	/* Fixed, so that a trace always gives the same prediction. */
	unsigned short seed[3] = { 1, 2, 3 };

	if (t->period)
		return poll_sample(b, votes, seed);
	while (votes--)
		if (poll_sample(b, 1, seed))
			return -1;
	return 0;
}

static void elect(struct floors *f, const struct ballot *b)
{
	const float *regret = b->regret;
	size_t entry;
	u32 level;

	for (entry = 0; entry < f->slots; entry++, regret += f->levels)
		for (level = 1; f->choice[entry] != FLOOR_NONE && level < f->levels; level++)
			if (regret[level] < regret[f->choice[entry]])
				f->choice[entry] = level;
}

static int floors_vote(struct floors *f)
{
	struct ballot b = { f, .regret = alloc_array(f->slots * f->levels, sizeof(*b.regret)) };
	int err = b.regret ? poll(&b) : -1;
	u32 i;

	if (!err)
		elect(f, &b);
	for (i = 0; i < f->levels; i++)
		free(b.rejected[i].entry);
	free(b.regret);
	return err;
}

#define POLISH_SLOTS	256
/* The jobs simulated for one of the three trials of all the slots. */
#define WORK		800000
#define PERIODS_MIN	12
#define PERIODS_MAX	64

static u32 periods_of(const struct traffic *t)
{
	double slots = (double)t->period / (double)t->slot;

	return (u32)fmin(WORK / (slots * (double)t->period * traffic_rate(t)), PERIODS_MAX);
}

bool floors_can_polish(const struct traffic *t)
{
	return t->period >= t->slot && t->period <= POLISH_SLOTS * t->slot &&
	       periods_of(t) >= PERIODS_MIN;
}

static int try_floors(const struct floors *f, const struct jobs *sample, u64 *weight)
{
	s64 from_ns = model_origin(f->m, sample) + model_ns(f->m, sample, f->from);
	s64 slot_ns = (s64)f->m->slot_ns;
	struct lap_pick picks[POLISH_SLOTS];
	struct schedule s = {
		.picks = picks,
		.span = f->slots,
		.start_ns = from_ns + (slot_ns - from_ns % slot_ns) % slot_ns,
		.period_ns = model_ns(f->m, sample, f->length),
	};
	u32 slot;

	for (slot = 0; slot < f->slots; slot++)
		if (f->choice[slot] != FLOOR_NONE)
			picks[s.count++] = (struct lap_pick){ slot, f->level[f->choice[slot]] };
	return sim_weight(sample, f->m, &s, weight);
}

/* On a tie the fallback gets the slot, since it copes with what no sample has. */
static int polish_slot(struct floors *f, const struct jobs *sample, u8 *choice, u64 *most)
{
	const int others[] = { FLOOR_NONE, *choice - 1, *choice + 1 };
	u8 best = *choice;
	u64 weight;
	u32 i;

	for (i = 0; i < ARRAY_SIZE(others); i++) {
		if (i && (u32)others[i] >= f->levels)
			continue;
		*choice = others[i];
		if (try_floors(f, sample, &weight))
			return -1;
		if (weight > *most || (!i && weight == *most)) {
			*most = weight;
			best = *choice;
		}
	}
	*choice = best;
	return 0;
}

static int floors_polish(struct floors *f)
{
	unsigned short seed[3] = { 4, 5, 6 };
	struct jobs sample;
	u64 most = 0;
	size_t slot;
	int err;

	if (!floors_can_polish(f->t))
		return 0;
	err = floors_sample(&sample, f, periods_of(f->t), seed) || try_floors(f, &sample, &most);
	for (slot = 0; !err && slot < f->slots; slot++)
		if (f->choice[slot] != FLOOR_NONE)
			err = polish_slot(f, &sample, &f->choice[slot], &most) != 0;
	jobs_free(&sample);
	return -err;
}

/* The trace's weights or, where they are too many, some quantiles of them. */
static int choose_levels(struct floors *f)
{
	const struct jobs *trace = &f->t->trace;
	double *weights = alloc_array(trace->count, sizeof(*weights));
	size_t distinct = 0, i;

	if (!weights)
		return -1;
	for (i = 0; i < trace->count; i++)
		weights[i] = trace->job[i].weight;
	sort_values(weights, trace->count);
	for (i = 0; i < trace->count; i++)
		distinct += !i || weights[i] > weights[i - 1];
	for (i = 0; i < trace->count; i++)
		if (!i ||
		    (weights[i] > f->level[f->levels - 1] &&
		     (distinct <= FLOOR_LEVELS || i * FLOOR_LEVELS >= f->levels * trace->count)))
			f->level[f->levels++] = (u32)weights[i];
	free(weights);
	return 0;
}

static int add_jobs(struct jobs *to, const struct floors *f)
{
	s64 slot = f->t->slot, astray = model_origin(f->m, to) % (s64)f->m->slot_ns;
	/* Wherever such a budget begins, it holds exactly one whole slot. */
	s64 budget = to->timed ? 2 * slot - 1 : 1 + !!astray;
	struct job job = { .id = LAP_NIL };
	size_t entry;

	for (entry = 0; entry < f->slots; entry++) {
		if (f->choice[entry] == FLOOR_NONE)
			continue;
		job.release = f->from + (s64)entry * slot;
		job.deadline = job.release + budget;
		job.weight = f->level[f->choice[entry]];
		if (jobs_add(to, &job))
			return -1;
	}
	return 0;
}

int floors_choose(struct jobs *to, const struct traffic *t, const struct model *m, s64 from,
		  s64 until, bool polish)
{
	struct floors f = { t, m, from, until - from, .slots = lap_div_up(until - from, t->slot) };
	int err;

	if (f.slots > SLOTS_MAX)
		return 0;
	f.choice = alloc_array(f.slots, sizeof(*f.choice));
	if (!f.choice)
		return -1;
	memset(f.choice, FLOOR_NONE, f.slots);
	err = choose_levels(&f) || floors_vote(&f) || (polish && floors_polish(&f)) ||
	      add_jobs(to, &f);
	free(f.choice);
	return -err;
}
