/* SPDX-License-Identifier: GPL-2.0 */
/* Floors while they are being chosen, and the steps that choose them. */
#ifndef LAPCTL_FLOORS_DRAFT_H
#define LAPCTL_FLOORS_DRAFT_H

#include "traffic.h"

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
static inline int floors_sample(struct jobs *sample, const struct floors *f, u32 times,
				unsigned short seed[3])
{
	const struct jobs *trace = &f->t->trace;

	*sample = (struct jobs){
		.name = trace->name, .timed = trace->timed, .origin = trace->origin,
	};
	return traffic_sample(sample, f->t, f->from, f->from + times * f->length, seed);
}

int floors_vote(struct floors *f);
int floors_polish(struct floors *f);
/* Whether polishing does anything for @t. It takes about a second. */
bool floors_can_polish(const struct traffic *t);

#endif
