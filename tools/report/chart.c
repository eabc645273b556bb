// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdarg.h>

#include "chart.h"

#define WIDTH		920
#define LEFT		72
#define RIGHT		(WIDTH - 96)
#define TOP		12
#define BELOW		46
#define X_TICKS		8
#define Y_TICKS		5

/* 1, 2 or 5 times a power of ten. */
static double round_step(double at_least)
{
	double power = pow(10, floor(log10(at_least))), times = at_least / power;

	return power * (times <= 1 ? 1 : times <= 2 ? 2 : times <= 5 ? 5 : 10);
}

struct axis axis_between(double low, double high, const char *label, const char *suffix)
{
	return (struct axis){ low, high, round_step((high - low) / X_TICKS), label, suffix };
}

struct axis axis_around(double low, double high, const char *label, const char *suffix)
{
	double step = round_step((high - low) / Y_TICKS);

	return (struct axis){
		floor(low / step) * step, ceil(high / step) * step, step, label, suffix,
	};
}

static double along(const struct axis *a, double value)
{
	return fmin(fmax((value - a->low) / (a->high - a->low), 0), 1);
}

static int bottom(const struct chart *c)
{
	return c->height - BELOW;
}

static double x_of(const struct chart *c, double x)
{
	return LEFT + along(&c->x, x) * (RIGHT - LEFT);
}

static double y_of(const struct chart *c, double y)
{
	return bottom(c) - along(&c->y, y) * (bottom(c) - TOP);
}

void chart_begin(const struct chart *c, const char *summary)
{
	fprintf(c->file, "<div class=\"wide\"><svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"%s\">\n",
		WIDTH, c->height, summary);
}

void chart_end(const struct chart *c)
{
	fputs("</svg></div>\n", c->file);
}

void chart_x_tick(const struct chart *c, double x, const char *text)
{
	fprintf(c->file, "<path class=\"axis\" d=\"M%.1f %dv5\"/>", x_of(c, x), bottom(c));
	fprintf(c->file, "<text x=\"%.1f\" y=\"%d\" text-anchor=\"middle\">%s</text>\n", x_of(c, x),
		bottom(c) + 19, text);
}

static void y_tick(const struct chart *c, double y, const char *text)
{
	fprintf(c->file, "<path class=\"grid\" d=\"M%d %.1fH%d\"/>", LEFT, y_of(c, y), RIGHT);
	fprintf(c->file, "<text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">%s</text>\n", LEFT - 7,
		y_of(c, y) + 4, text);
}

static void ticks(const struct chart *c, const struct axis *a,
		  void (*draw)(const struct chart *c, double at, const char *text))
{
	/* The ends are multiples of the step only to within rounding. */
	const double slack = 1e-6;
	char text[48];
	s64 i, last;
	double at;

	if (!a->step)
		return;
	last = (s64)floor(a->high / a->step + slack);
	for (i = (s64)ceil(a->low / a->step - slack); i <= last; i++) {
		at = (double)i * a->step;
		snprintf(text, sizeof(text), "%s%.7g%s", i < 0 ? "−" : "", fabs(at), a->suffix);
		draw(c, at, text);
	}
}

void chart_axes(const struct chart *c)
{
	ticks(c, &c->y, y_tick);
	ticks(c, &c->x, chart_x_tick);
	fprintf(c->file, "<path class=\"axis\" d=\"M%d %dH%d\"/>\n", LEFT, bottom(c), RIGHT);
	fprintf(c->file, "<text x=\"%d\" y=\"%d\" text-anchor=\"middle\">%s</text>\n",
		(LEFT + RIGHT) / 2, c->height - 7, c->x.label);
	fprintf(c->file,
		"<text transform=\"translate(13 %d)rotate(-90)\" text-anchor=\"middle\">%s</text>\n",
		(TOP + bottom(c)) / 2, c->y.label);
}

void chart_line(const struct chart *c, const char *style, const struct point *points, size_t count)
{
	bool joined = false;
	size_t i;

	fprintf(c->file, "<path class=\"line %s\" d=\"", style);
	for (i = 0; i < count; i++) {
		/* "h0" leaves a dot where a point stands alone. */
		if (!isnan(points[i].y))
			fprintf(c->file, joined ? "L%.1f %.1f" : "M%.1f %.1fh0",
				x_of(c, points[i].x), y_of(c, points[i].y));
		joined = !isnan(points[i].y);
	}
	fputs("\"/>\n", c->file);
}

void chart_level(const struct chart *c, double y, const char *name)
{
	fprintf(c->file, "<path class=\"level\" d=\"M%d %.1fH%d\"/>", LEFT, y_of(c, y), RIGHT);
	fprintf(c->file, "<text x=\"%d\" y=\"%.1f\">%s</text>\n", RIGHT + 7, y_of(c, y) + 4, name);
}

static void open_box(const struct chart *c, const char *style, struct point from, struct point to)
{
	fprintf(c->file, "<path class=\"box %s\" d=\"M%.1f %.1fH%.1fV%.1fH%.1fz\"", style,
		x_of(c, from.x), y_of(c, from.y), x_of(c, to.x), y_of(c, to.y), x_of(c, from.x));
}

void chart_box(const struct chart *c, const char *style, struct point from, struct point to)
{
	open_box(c, style, from, to);
	fputs("/>\n", c->file);
}

void chart_stretch(const struct chart *c, const char *style, double from, double to,
		   const char *fmt, ...)
{
	va_list args;

	open_box(c, style, (struct point){ from, c->y.low }, (struct point){ to, c->y.high });
	fputs("><title>", c->file);
	va_start(args, fmt);
	vfprintf(c->file, fmt, args);
	va_end(args);
	fputs("</title></path>\n", c->file);
}

void chart_dot(const struct chart *c, const char *style, struct point at, const char *fmt, ...)
{
	va_list args;

	fprintf(c->file, "<circle class=\"%s\" cx=\"%.1f\" cy=\"%.1f\" r=\"4.5\"><title>", style,
		x_of(c, at.x), y_of(c, at.y));
	va_start(args, fmt);
	vfprintf(c->file, fmt, args);
	va_end(args);
	fputs("</title></circle>\n", c->file);
}
