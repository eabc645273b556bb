/* SPDX-License-Identifier: GPL-2.0 */
/* Finds the periods that a list of arrival times may have. */
#ifndef LAPCTL_PERIODOGRAM_H
#define LAPCTL_PERIODOGRAM_H

#include "core/base/types.h"

/* Fewer cycles than this show no rhythm. */
#define COMB_CYCLES_MIN		6
/* The longest span that may be searched, in units of ->gap. */
#define SPECTRUM_GAPS_MAX	32768
#define SPECTRUM_PERIODS_MAX	24

/* Distinct integer times in rising order, all from -span up to but excluding 0. */
struct pulses {
	const double *at;
	size_t count;
	double span;
	double gap;	/* half of the span lies in gaps no longer than this */
};

/* Fill @periods with the periodogram's suggestions, shortest first. Returns how many, or -1. */
int spectrum_periods(const struct pulses *p, double periods[SPECTRUM_PERIODS_MAX]);

#endif
