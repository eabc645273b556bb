/* SPDX-License-Identifier: GPL-2.0 */
/* The traffic of the benchmarks: the same natively and in the guest. */
#ifndef LAP_BENCH_PATTERN_H
#define LAP_BENCH_PATTERN_H

#include <string.h>

#include "core/base/types.h"

#define PACKET_BYTES	1000
#define CLASSES		8
#define WEIGHTS		1000000

enum pattern {
	USUAL,		/* eight classes, the heavier with the shorter budgets */
	DISTINCT,	/* those budgets, with weights at random */
	DISTINCT_FIFO,	/* one budget, with weights at random */
	RISING,		/* one budget, and each packet heavier than the last */
	EQUAL,		/* eight weights, all due at the end of the same span */
	PATTERNS
};

static const char *const pattern_names[PATTERNS] = {
	"usual", "distinct", "distinct-fifo", "rising", "equal",
};

struct source {
	enum pattern pattern;
	u64 span;		/* the longest budget */
	u64 random;
	u32 count;

	u32 weight;		/* in whole units */
	u64 deadline;
};

/* PATTERNS if there is none of that name. */
static inline enum pattern pattern_named(const char *name)
{
	enum pattern p = 0;

	while (p < PATTERNS && strcmp(name, pattern_names[p]))
		p++;
	return p;
}

static inline void source_next(struct source *s, u64 now)
{
	u32 class, any;

	s->random = s->random * 6364136223846793005ULL + 1442695040888963407ULL;
	class = s->random >> 61;
	any = (u32)(s->random >> 29) % WEIGHTS;

	s->weight = 1 + (s->pattern == USUAL || s->pattern == EQUAL ? class :
			 s->pattern == RISING ? s->count++ % WEIGHTS : any);
	if (s->pattern == EQUAL)
		s->deadline = (now / s->span + 1) * s->span;
	else if (s->pattern == USUAL || s->pattern == DISTINCT)
		s->deadline = now + s->span / CLASSES * (CLASSES - class);
	else
		s->deadline = now + s->span;
}

#endif
