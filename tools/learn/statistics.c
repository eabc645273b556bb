// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdlib.h>

#include "statistics.h"

static int by_value(const void *a, const void *b)
{
	const double *x = a, *y = b;

	return (*x > *y) - (*x < *y);
}

void sort_values(double *values, size_t count)
{
	qsort(values, count, sizeof(*values), by_value);
}

double log_ratio(double hits, double trials, double chance)
{
	double share = hits / trials;

	if (share <= chance)
		return 0;
	if (share >= 1)
		return -trials * log(chance);
	return hits * log(share / chance) + (trials - hits) * log((1 - share) / (1 - chance));
}

void line_add(struct line_fit *l, double x, double y)
{
	double dx = x - l->mean_x, dy = y - l->mean_y;

	l->n++;
	l->mean_x += dx / l->n;
	l->mean_y += dy / l->n;
	l->xx += dx * (x - l->mean_x);
	l->xy += dx * (y - l->mean_y);
	l->yy += dy * (y - l->mean_y);
}

double line_slope(const struct line_fit *l)
{
	return l->xx > 0 ? l->xy / l->xx : 0;
}

double line_slope_error(const struct line_fit *l)
{
	if (l->n < 3 || l->xx <= 0)
		return 0;
	return sqrt(fmax(l->yy - l->xy * line_slope(l), 0) / (l->n - 2) / l->xx);
}

double line_at(const struct line_fit *l, double x)
{
	return l->mean_y + (x - l->mean_x) * line_slope(l);
}
