// SPDX-License-Identifier: GPL-2.0
/*
 * Votes cannot tell where the fallback, which sees the buffer, does better than
 * any floor. So each slot in turn tries no floor, and the floors beside its
 * own, in the scheduler itself, and keeps what sends the most of one sample.
 */
#include <math.h>

#include "floors_draft.h"
#include "sim/simulator.h"

#define SLOTS_MAX	256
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
	return t->period >= t->slot && t->period <= SLOTS_MAX * t->slot &&
	       periods_of(t) >= PERIODS_MIN;
}

static int try_floors(const struct floors *f, const struct jobs *sample, u64 *weight)
{
	s64 from_ns = model_origin(f->m, sample) + model_ns(f->m, sample, f->from);
	s64 slot_ns = (s64)f->m->slot_ns;
	struct lap_pick picks[SLOTS_MAX];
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

int floors_polish(struct floors *f)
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
