/* SPDX-License-Identifier: GPL-2.0 */
/* The search for a rhythm in a list of arrival times. */
#ifndef LAPCTL_RHYTHM_H
#define LAPCTL_RHYTHM_H

#include "core/types.h"

/* Fewer cycles than this show no rhythm. */
#define COMB_CYCLES_MIN		6
/* The longest span, in usual gaps, that may be searched. */
#define SPECTRUM_GAPS_MAX	32768
#define SPECTRUM_PERIODS_MAX	24

/* Distinct whole times that rise, all from -span up to but excluding 0. */
struct pulses {
	const double *at;
	size_t count;
	double span;
	double gap;	/* half of the span lies in gaps no longer than this */
};

/* Teeth that cover centre + k * period, give or take width / 2, for every k. */
struct comb {
	double period, centre, width;
	double presence;	/* the share of teeth that hold a pulse */
	double chance;	/* that a tooth put anywhere would hold a pulse */
	double score;	/* log-likelihood ratio to a tooth, less a charge; 0: no comb */
};

/* Periods that the periodogram suggests, shortest first. Returns how many, or -1. */
int spectrum_periods(const struct pulses *p, double periods[SPECTRUM_PERIODS_MAX]);

/* The best comb of about @period, if most of its teeth hold a pulse and that is no luck. */
int comb_fit(struct comb *comb, const struct pulses *p, double period);
/* The same for any period. */
int comb_find(struct comb *comb, const struct pulses *p);

#endif
