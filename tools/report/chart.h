/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A plot as inline SVG. Between chart_begin() and chart_end(), later marks
 * cover earlier ones. Their looks come from the page's style sheet, by the
 * @style that each is given. Labels are markup, so never pass users' text.
 */
#ifndef LAPCTL_CHART_H
#define LAPCTL_CHART_H

#include <stdio.h>

#include "base/fail.h"
#include "base/units.h"

struct axis {
	double low, high;	/* high > low. Values beyond them are drawn at the edge. */
	double step;		/* between ticks; 0 if the caller draws them */
	const char *label;
	const char *suffix;	/* after each tick's number */
};

struct chart {
	FILE *file;
	int height;
	struct axis x, y;
};

struct point {
	double x, y;		/* a y of NaN is a gap */
};

/* With ticks at round numbers. axis_around() grows to end on two of them. */
struct axis axis_between(double low, double high, const char *label, const char *suffix);
struct axis axis_around(double low, double high, const char *label, const char *suffix);

/* @summary is for those who cannot see the plot. */
void chart_begin(const struct chart *c, const char *summary);
void chart_axes(const struct chart *c);
void chart_x_tick(const struct chart *c, double x, const char *text);
void chart_end(const struct chart *c);

void chart_line(const struct chart *c, const char *style, const struct point *points, size_t count);
/* A level across the whole plot, named in the right margin. */
void chart_level(const struct chart *c, double y, const char *name);
void chart_box(const struct chart *c, const char *style, struct point from, struct point to);
/* These two show a text when the pointer rests on them. */
PRINTF_LIKE(5) void chart_stretch(const struct chart *c, const char *style, double from, double to,
				  const char *fmt, ...);
PRINTF_LIKE(4) void chart_dot(const struct chart *c, const char *style, struct point at,
			      const char *fmt, ...);

#endif
