// SPDX-License-Identifier: GPL-2.0
/*
 * Folds the pulses at a period, and looks for the tooth that holds a pulse in
 * the most cycles, against the share of all time in which so wide a tooth
 * would. A narrow tooth proves more, and jitter needs a wide one.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "rhythm.h"
#include "statistics.h"

/* The narrowest tooth is this part of the usual gap, and has so many bins. */
#define TEETH_TO_A_GAP	16
#define BINS_TO_A_TOOTH	8
#define PRESENCE_MIN	0.6
/* The log-likelihood ratio that the luckiest of all the combs tried is allowed. */
#define LUCK		17.0
/* How much better a longer period must score, and a multiple that is no fuller. */
#define LONGER_MARGIN	1.25
#define MULTIPLE_MARGIN	2.0
#define REFITS		2

/* Whole multiples, since whole times would slip two at once into a tooth of 1.5. */
static const u32 widths[] = { 1, 2, 3, 4, 5, 7, 10, 14, 20, 0 };

struct fold {
	const struct pulses *p;
	double period, bin_time;
	u32 bins;
	struct folded_pulse {
		u32 bin;
		u32 gap;	/* in bins, since the pulse before */
	} *pulse;
	s32 *step;
};

static void fold_pulses(struct fold *f)
{
	double scale = 1 / f->bin_time;
	s64 bin, last = -(s64)f->bins;
	size_t i;

	for (i = 0; i < f->p->count; i++, last = bin) {
		bin = (s64)((f->p->at[i] + f->p->span) * scale);
		f->pulse[i] = (struct folded_pulse){ bin % f->bins, lap_min(bin - last, f->bins) };
	}
}

/*
 * A pulse is the first in those teeth that begin after the pulse before it, so
 * marking only these counts each cycle once. Returns the most cycles that one
 * tooth of @width bins gets, and sets @comb's place and chance.
 */
static s32 best_tooth(struct comb *comb, const struct fold *f, u32 width)
{
	const struct folded_pulse *pulse;
	u32 reach, bin, first = 0, last = 0;
	s32 hits = 0, most = -1;
	u64 covered = 0;

	memset(f->step, 0, (f->bins + 1) * sizeof(*f->step));
	for (pulse = f->pulse; pulse < f->pulse + f->p->count; pulse++) {
		reach = lap_min32(pulse->gap, width);
		covered += reach;
		f->step[pulse->bin + 1]--;
		if (reach <= pulse->bin + 1) {
			f->step[pulse->bin + 1 - reach]++;
		} else {
			f->step[0]++;
			f->step[f->bins + pulse->bin + 1 - reach]++;
		}
	}
	for (bin = 0; bin < f->bins; bin++) {
		hits += f->step[bin];
		if (hits > most)
			first = bin;
		if (hits > most || (hits == most && last + 1 == bin))
			last = bin;
		most = (s32)lap_later(most, hits);
	}
	comb->period = f->period;
	comb->width = width * f->bin_time;
	comb->centre = (first + last + width) * f->bin_time / 2 - f->p->span;
	comb->chance = (double)covered * f->bin_time / f->p->span;
	return most;
}

/* Leaves in ->score the log-likelihood ratio of the whole comb. */
static int fold_at(struct comb *best, const struct pulses *p, double period)
{
	double narrowest = fmax(floor(p->gap / TEETH_TO_A_GAP), 1), cycles = p->span / period, hits;
	struct fold f = { p, period, .bins = (u32)ceil(BINS_TO_A_TOOTH * period / narrowest) };
	const u32 *width;
	struct comb comb;
	int err;

	*best = (struct comb){ };
	f.bin_time = period / f.bins;
	f.pulse = alloc_array(p->count, sizeof(*f.pulse));
	f.step = alloc_array(f.bins + 1, sizeof(*f.step));
	err = f.pulse && f.step ? 0 : -1;
	if (!err)
		fold_pulses(&f);
	for (width = widths; !err && *width && *width * narrowest < period; width++) {
		hits = best_tooth(&comb, &f, *width * BINS_TO_A_TOOTH);
		comb.score = log_ratio(hits, cycles, comb.chance);
		comb.presence = fmin(hits / cycles, 1);
		if (comb.presence >= PRESENCE_MIN && comb.score > best->score)
			*best = comb;
		/* Wider teeth cannot do better, even if each holds a pulse. */
		if (log_ratio(cycles, cycles, comb.chance) <= fmax(best->score, LUCK / 2))
			break;
	}
	free(f.step);
	free(f.pulse);
	return err;
}

/* The period of the line through the pulses in and beside the teeth. */
static double refit(const struct comb *comb, const struct pulses *p)
{
	struct line_fit line = { };
	double cycle, offset;
	size_t i;

	for (i = 0; i < p->count; i++) {
		cycle = rint((p->at[i] - comb->centre) / comb->period);
		offset = p->at[i] - comb->centre - cycle * comb->period;
		if (fabs(offset) <= 0.75 * comb->width)
			line_add(&line, cycle, offset);
	}
	return comb->period + line_slope(&line);
}

int comb_fit(struct comb *comb, const struct pulses *p, double period)
{
	struct comb next;
	int i;

	*comb = (struct comb){ };
	if (period * COMB_CYCLES_MIN > p->span)
		return 0;
	if (fold_at(comb, p, period))
		return -1;
	for (i = 0; i < REFITS && comb->score > LUCK / 2; i++) {
		if (fold_at(&next, p, refit(comb, p)))
			return -1;
		if (next.score <= comb->score)
			break;
		*comb = next;
	}
	comb->score = fmax(comb->score - LUCK, 0) * comb->period / p->span;
	return 0;
}

/* A multiple of a period fits as well as the period, and has more teeth to pick from. */
static double margin(const struct comb *longer, const struct comb *shorter)
{
	double ratio = longer->period / shorter->period;

	if (fabs(ratio - rint(ratio)) < 0.01 && longer->presence < shorter->presence + 0.1)
		return MULTIPLE_MARGIN;
	return LONGER_MARGIN;
}

int comb_find(struct comb *comb, const struct pulses *p)
{
	double periods[SPECTRUM_PERIODS_MAX];
	int count = spectrum_periods(p, periods), i;
	struct comb next;

	*comb = (struct comb){ };
	for (i = 0; i < count; i++) {
		if (comb_fit(&next, p, periods[i]))
			return -1;
		if (!comb->score || next.score > margin(&next, comb) * comb->score)
			*comb = next;
	}
	return count < 0 ? -1 : 0;
}
