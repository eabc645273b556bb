// SPDX-License-Identifier: GPL-2.0
/*
 * Each sample is solved, and each slot of its optimum charges every floor that
 * would have picked another packet. A floor is too low if it lets through a
 * more urgent packet that the optimum rejects, and too high if it passes over
 * the one that is sent. A slot gets the floor with the least regret in all.
 */
#include <math.h>
#include <stdlib.h>

#include "base/fail.h"
#include "floors_draft.h"
#include "sim/heap.h"
#include "sim/solver.h"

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

int floors_vote(struct floors *f)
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
