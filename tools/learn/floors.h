/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The optimum of the forecast is right for just that traffic, and brittle when
 * packets come early, late or not at all. These floors are chosen to do well
 * over many samples instead. They are for slot mode.
 */
#ifndef LAPCTL_FLOORS_H
#define LAPCTL_FLOORS_H

#include "traffic.h"

/*
 * Append to @to a job for each slot from @from until @until that has a floor:
 * it weighs as much, and fits only that slot. For traffic with a period the
 * two are a period apart. Appends nothing where the slots are too many.
 */
int floors_choose(struct jobs *to, const struct traffic *t, const struct model *m, s64 from,
		  s64 until, bool polish);
/* Whether polishing does anything for @t. It takes about a second. */
bool floors_can_polish(const struct traffic *t);

/* The rest is for the files that do this. */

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
int floors_sample(struct jobs *sample, const struct floors *f, u32 times, unsigned short seed[3]);
int floors_vote(struct floors *f);
int floors_polish(struct floors *f);

#endif
