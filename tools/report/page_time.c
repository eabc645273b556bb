// SPDX-License-Identifier: GPL-2.0
/* The local test and the gain, over time. */
#include <math.h>

#include "chart.h"
#include "html.h"
#include "page_parts.h"

/* While W is a few packets, B/W is wild. This share of the bins does not set the scale. */
#define OPENING		0.02
#define LEAST_RANGE	0.02

enum trust {
	UNTESTED = 0,
	TRUSTED = 1,
	DISTRUSTED = 2,
	MIXED = TRUSTED | DISTRUSTED,
};

static const struct {
	const char *style, *meaning;
} trusts[] = {
	[UNTESTED] = { "untested", "no pick to test" },
	[TRUSTED] = { "trusted", "trusted: every pick was sent" },
	[DISTRUSTED] = { "distrusted", "distrusted: every pick failed" },
	[MIXED] = { "mixed", "some of each" },
};

/* Bin i lasts from first + i * width, in units of the axis. */
struct timescale {
	double first, width;
	const char *unit;
	char label[64];
	struct axis axis;
};

static void choose_timescale(struct timescale *t, const struct study *s)
{
	static const struct {
		const char *name;
		s64 ns;
	} units[] = {
		{ "hours", 3600 * NS_PER_S }, { "minutes", 60 * NS_PER_S }, { "seconds", NS_PER_S },
		{ "milliseconds", NS_PER_MS }, { "microseconds", NS_PER_US }, { "nanoseconds", 1 },
	};
	double span = (double)s->bin_ns * s->bin_count, unit_ns;
	/* Times that count from long ago would differ only in their last digits. */
	bool rebased = (double)s->start_ns > 10 * span;
	bool slots = !s->e->trace.timed;
	int i = 0;

	while (units[i].ns > 1 && span < 5 * (double)units[i].ns)
		i++;
	unit_ns = slots ? (double)s->e->m.slot_ns : (double)units[i].ns;
	t->unit = slots ? "slots" : units[i].name;
	t->first = rebased ? 0 : (double)s->start_ns / unit_ns;
	t->width = (double)s->bin_ns / unit_ns;
	snprintf(t->label, sizeof(t->label), "%s%s", t->unit,
		 rebased ? " since the first arrival" : "");
	t->axis = axis_between(t->first, t->first + span / unit_ns, t->label, "");
	if (slots)
		t->axis.step = fmax(t->axis.step, 1);
}

static double time_at(const struct timescale *t, double bin)
{
	return t->first + bin * t->width;
}

static enum trust trust_in(const struct bin *bin)
{
	return (bin->verdicts[LAP_FOLLOWED] ? TRUSTED : 0) |
	       (bin->verdicts[LAP_DISTRUSTED] ? DISTRUSTED : 0);
}

static void draw_stretches(const struct chart *c, const struct study *s, const struct timescale *t)
{
	u64 followed, distrusted;
	enum trust trust;
	u32 first, end;

	for (first = 0; first < s->bin_count; first = end) {
		trust = trust_in(&s->bins[first]);
		followed = 0;
		distrusted = 0;
		for (end = first; end < s->bin_count && trust_in(&s->bins[end]) == trust; end++) {
			followed += s->bins[end].verdicts[LAP_FOLLOWED];
			distrusted += s->bins[end].verdicts[LAP_DISTRUSTED];
		}
		if (trust != UNTESTED)
			chart_stretch(c, trusts[trust].style, time_at(t, first), time_at(t, end),
				      "%.8g to %.8g %s: %s followed, %s distrusted",
				      time_at(t, first), time_at(t, end), t->unit,
				      html_count(followed).text, html_count(distrusted).text);
	}
}

struct range {
	double low, high;
};

static struct range ratio_range(const struct study *s, u32 first_bin)
{
	struct range r = { INFINITY, 0 };
	const struct bin *bin;

	for (bin = s->bins + first_bin; bin < s->bins + s->bin_count; bin++)
		if (bin->has_ratio)
			r = (struct range){ fmin(r.low, bin->lowest), fmax(r.high, bin->highest) };
	return r;
}

static struct axis ratio_axis(const struct study *s)
{
	struct range r = ratio_range(s, (u32)(s->bin_count * OPENING));
	double low = fmin(r.low, 1), high = fmax(r.high, (double)s->e->m.rho / LAP_ONE);

	high += fmax((high - low) / 20, low + LEAST_RANGE - high);
	return axis_around(low, high, "B / W", "");
}

static void draw_ratio(const struct chart *c, const struct study *s, const struct timescale *t)
{
	const char *style = page_subject_style(s);
	struct point points[STUDY_BINS];
	const struct bin *bin = s->bins;
	char range[32];
	u32 i;

	snprintf(range, sizeof(range), "range %s", style);
	for (i = 0; i < s->bin_count; i++, bin++) {
		points[i] = (struct point){ time_at(t, i + 0.5), bin->has_ratio ? bin->last : NAN };
		if (bin->highest > bin->lowest)
			chart_box(c, range, (struct point){ time_at(t, i), bin->lowest },
				  (struct point){ time_at(t, i + 1), bin->highest });
	}
	chart_line(c, style, points, s->bin_count);
}

static void write_trust(FILE *file, const struct study *s, const struct timescale *t)
{
	static const enum trust legend[] = { TRUSTED, MIXED, DISTRUSTED, UNTESTED };
	const u64 *verdicts = s->trials[s->subject].result.verdicts;
	const struct chart c = { file, 290, t->axis, ratio_axis(s) };
	const struct range all = ratio_range(s, 0);
	char level[sizeof(struct formatted) + 8];
	size_t i;

	fprintf(file,
		"<section id=\"trust\">\n<h2>When the %sprediction was trusted</h2>\n"
		"<p>W is the weight sent so far, and B what the optimum would have sent by then.\n"
		"A pick goes out if it leaves B / W at or below ρ; otherwise the fallback chooses.\n"
		"The pick was followed in %s slots and distrusted in %s, and %s had none.%s</p>\n"
		"<p class=\"legend\">",
		s->subject == POLICY_EXACT ? "exact " : "", html_count(verdicts[LAP_FOLLOWED]).text,
		html_count(verdicts[LAP_DISTRUSTED]).text, html_count(verdicts[LAP_NO_PICK]).text,
		s->e->m.rate ?
			" B counts one packet to a slot, so small packets take B / W below 1." :
			"");
	for (i = 0; i < ARRAY_SIZE(legend); i++)
		fprintf(file, "<span><i class=\"key %s\"></i>%s</span>\n", trusts[legend[i]].style,
			trusts[legend[i]].meaning);
	fputs("</p>\n", file);

	chart_begin(&c, "B over W against time");
	draw_stretches(&c, s, t);
	chart_axes(&c);
	snprintf(level, sizeof(level), "ρ = %s", format_thousandths(s->e->m.rho).text);
	chart_level(&c, (double)s->e->m.rho / LAP_ONE, level);
	draw_ratio(&c, s, t);
	chart_end(&c);
	if (all.low < c.y.low || all.high > c.y.high)
		fprintf(file, "<p>B / W starts off the scale. In all it ranges from %.3f to %.3f.</p>\n",
			all.low, all.high);
	fputs("</section>\n", file);
}

static void write_gain(FILE *file, const struct study *s, const struct timescale *t)
{
	const char *fallback = fallback_names[s->e->m.fallback];
	u64 whole = lap_max(study_weight(s, s->e->m.fallback), 1);
	struct point points[STUDY_BINS + 1] = { { time_at(t, 0), 0 } };
	struct chart c = { .file = file, .height = 220, .x = t->axis };
	double low = 0, high = 0, y;
	s64 lead = 0;
	u32 i;

	for (i = 0; i < s->bin_count; i++) {
		lead += (s64)s->bins[i].sent - (s64)s->bins[i].fallback_sent;
		y = 100 * (double)lead / (double)whole;
		points[i + 1] = (struct point){ time_at(t, i + 1), y };
		low = fmin(low, y);
		high = fmax(high, y);
	}
	c.y = high > low ? axis_around(low, high, "lead", "%") : axis_around(-1, 1, "lead", "%");
	fprintf(file,
		"<section id=\"gain\">\n<h2>Where it gained and lost</h2>\n"
		"<p>The weight sent so far, less that of %s alone, as a share of all that %s sends.\n"
		"The prediction pays where the line climbs.</p>\n", fallback, fallback);
	chart_begin(&c, "The lead over the fallback against time");
	chart_axes(&c);
	chart_level(&c, 0, fallback);
	chart_line(&c, page_subject_style(s), points, s->bin_count + 1);
	chart_end(&c);
	fputs("</section>\n", file);
}

void page_over_time(FILE *file, const struct study *s)
{
	struct timescale t;

	choose_timescale(&t, s);
	write_trust(file, s, &t);
	write_gain(file, s, &t);
}
