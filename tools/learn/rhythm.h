/* SPDX-License-Identifier: GPL-2.0 */
/* The search for a rhythm in a list of arrival times. */
#ifndef LAPCTL_RHYTHM_H
#define LAPCTL_RHYTHM_H

#include "periodogram.h"

/* Teeth that cover centre + k * period, give or take width / 2, for every k. */
struct comb {
	double period, centre, width;
	double presence;	/* the share of teeth that hold a pulse */
	double chance;	/* that a tooth put anywhere would hold a pulse */
	double score;	/* log-likelihood ratio to a tooth, less a charge; 0: no comb */
};

/* The best comb of about @period, if most of its teeth hold a pulse and that is no luck. */
int comb_fit(struct comb *comb, const struct pulses *p, double period);
/* The same for any period. */
int comb_find(struct comb *comb, const struct pulses *p);

#endif
