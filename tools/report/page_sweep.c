// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "chart.h"
#include "html.h"
#include "page_parts.h"

/* In per cent: a flat sweep must look flat. */
#define LEAST_RANGE	0.5
/* Of the plot's height: two names any nearer would overlap. */
#define NAME_HEIGHT	0.08

static void draw(FILE *file, const struct study *s)
{
	double alone = percent_of(study_weight(s, s->e->m.fallback), s->best.weight);
	struct chart c = { .file = file, .height = 260 };
	double low = fmin(alone, 100 - LEAST_RANGE);
	struct point points[STUDY_RHOS];
	char label[32], style[32];
	u32 i;

	for (i = 0; i < s->sweep_count; i++) {
		points[i] = (struct point){ i, percent_of(s->sweep[i].weight, s->best.weight) };
		low = fmin(low, points[i].y);
	}
	snprintf(label, sizeof(label), "share of the %s", page_optimum(s));
	c.x = (struct axis){ -0.5, s->sweep_count - 0.5, .label = "ρ (not to scale)" };
	c.y = axis_around(fmax(low - (100 - low) / 20, 0), 100, label, "%");

	chart_begin(&c, "The weight sent against rho");
	chart_axes(&c);
	if (100 - alone > NAME_HEIGHT * (100 - c.y.low))
		chart_level(&c, 100, page_optimum(s));
	chart_level(&c, alone, fallback_names[s->e->m.fallback]);
	chart_line(&c, page_subject_style(s), points, s->sweep_count);
	for (i = 0; i < s->sweep_count; i++) {
		snprintf(style, sizeof(style), "%s%s", page_subject_style(s),
			 s->sweep[i].rho == s->e->m.rho ? " chosen" : "");
		chart_x_tick(&c, i, format_thousandths(s->sweep[i].rho).text);
		chart_dot(&c, style, points[i], "ρ = %s: a weight of %s",
			  format_thousandths(s->sweep[i].rho).text,
			  html_weight(s->sweep[i].weight).text);
	}
	chart_end(&c);
}

static void tabulate(FILE *file, const struct study *s)
{
	const struct sweep *p, *end = s->sweep + s->sweep_count;

	fputs("<div class=\"wide\"><table>\n<thead><tr><th>ρ</th>", file);
	for (p = s->sweep; p < end; p++)
		fprintf(file, "<th%s>%s</th>", p->rho == s->e->m.rho ? " class=\"chosen\"" : "",
			format_thousandths(p->rho).text);
	fprintf(file, "</tr></thead>\n<tbody>\n<tr><th>against %s</th>",
		fallback_names[s->e->m.fallback]);
	for (p = s->sweep; p < end; p++)
		fprintf(file, "<td>%s</td>", html_change(page_gain(s, p->weight)).text);
	fputs("</tr>\n<tr><th>picks distrusted</th>", file);
	for (p = s->sweep; p < end; p++)
		fprintf(file, "<td>%.1f%%</td>",
			percent_of(p->distrusted, lap_max(p->followed + p->distrusted, 1)));
	fputs("</tr>\n</tbody>\n</table></div>\n", file);
}

void page_sweep(FILE *file, const struct study *s)
{
	fprintf(file,
		"<section id=\"sweep\">\n<h2>The choice of ρ</h2>\n"
		"<p>A small ρ leaves a poor prediction sooner, and a large one keeps to a good one\n"
		"through a bad patch. The filled dot is the ρ used above.%s</p>\n",
		s->subject == POLICY_EXACT ?
			" An exact prediction says little about this: give a real one with --predict." :
			"");
	draw(file, s);
	tabulate(file, s);
	fputs("</section>\n", file);
}
