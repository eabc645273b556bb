/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAPCTL_STATISTICS_H
#define LAPCTL_STATISTICS_H

#include <stddef.h>

void sort_values(double *values, size_t count);
/* The log-likelihood ratio of @hits in @trials, against a chance of @chance in each; or 0. */
double log_ratio(double hits, double trials, double chance);

/* A line by least squares, a point at a time. Start with all zero. */
struct line_fit {
	double n, mean_x, mean_y;
	double xx, xy, yy;	/* sums of products, about the means */
};

void line_add(struct line_fit *l, double x, double y);
double line_slope(const struct line_fit *l);
/* The standard error of the slope; 0 with under three points. */
double line_slope_error(const struct line_fit *l);
double line_at(const struct line_fit *l, double x);

#endif
