/* SPDX-License-Identifier: GPL-2.0 */
/* The sections of the page, and the words and figures that they share. */
#ifndef LAPCTL_PAGE_PARTS_H
#define LAPCTL_PAGE_PARTS_H

#include "simulations.h"

/* The last two need s->tested. */
void page_policies(FILE *file, const struct study *s);
int page_classes(FILE *file, const struct study *s);
void page_frames(FILE *file, const struct study *s);
void page_over_time(FILE *file, const struct study *s);
void page_sweep(FILE *file, const struct study *s);

extern const char page_style[];

/* In rate mode the optimum is out of reach, and the page must not suggest otherwise. */
static inline const char *page_optimum(const struct study *s)
{
	return s->e->m.rate ? "upper bound" : "optimum";
}

static inline const char *page_subject_style(const struct study *s)
{
	return s->subject == POLICY_EXACT ? "exact" : "lap";
}

/* In per cent of what the chosen fallback sends alone. */
static inline double page_gain(const struct study *s, u64 weight)
{
	return percent_of(weight, study_weight(s, s->e->m.fallback)) - 100;
}

#endif
