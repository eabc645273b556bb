// SPDX-License-Identifier: GPL-2.0
/* The policies against the optimum, and their losses by class: tables with bars in them. */
#include <math.h>
#include <stdlib.h>

#include "base/fail.h"
#include "html.h"
#include "page_parts.h"

/* The longest bar leaves room in its cell for its number. */
#define BAR_PERCENT	76

static const char *policy_name(int policy)
{
	static const char *const names[POLICIES] = {
		[POLICY_PREDICTED] = "lap, this prediction",
		[POLICY_BLIND] = "blind, this prediction",
		[POLICY_EXACT] = "lap, exact prediction",
	};

	return policy < POLICY_PREDICTED ? fallback_names[policy] : names[policy];
}

static void write_bar(FILE *file, int policy, double percent)
{
	fprintf(file, "<span class=\"bar %s\" style=\"width:%.1f%%\"></span>",
		policy == POLICY_PREDICTED ? "lap" :
		policy == POLICY_EXACT ? "exact" : "plain", percent);
}

static double shortfall(const struct study *s, int policy)
{
	return 100 - percent_of(study_weight(s, policy), s->best.weight);
}

static void write_policy(FILE *file, const struct study *s, int policy, double worst)
{
	bool chosen = policy == POLICY_PREDICTED || policy == (int)s->e->m.fallback;
	u64 weight = study_weight(s, policy);

	fprintf(file, "<tr%s><th>%s</th><td>%s</td><td>%s</td><td>%s</td><td class=\"bars\">",
		chosen ? " class=\"chosen\"" : "", policy_name(policy),
		html_count(s->trials[policy].result.total.packets[LAP_SENT]).text,
		html_weight(weight).text, html_change(page_gain(s, weight)).text);
	write_bar(file, policy, worst ? shortfall(s, policy) / worst * BAR_PERCENT : 0);
	fprintf(file, "%.2f%%</td></tr>\n", shortfall(s, policy));
}

static void explain_policies(FILE *file, const struct study *s)
{
	fprintf(file, "<p>The first %s use no prediction. ",
		s->trials[LAP_PLAN].ran ? "five" : "four");
	if (s->trials[POLICY_BLIND].ran)
		fputs("<i>Blind</i> follows the prediction with no test and no fallback. ", file);
	if (s->no_exact) {
		fputs("The trace could not be tried as its own prediction (", file);
		html_text(file, s->no_exact);
		fputs("). ", file);
	} else {
		fputs("The <i>exact prediction</i> is the trace itself. ", file);
	}
	if (s->e->m.rate)
		fputs("The <i>upper bound</i> is what the link's bytes could carry if packets could\n"
		      "be cut. No schedule need reach it. ", file);
	if (s->e->m.limit)
		fprintf(file, "The %s is not held to the limit.", page_optimum(s));
	fputs("</p>\n", file);
}

void page_policies(FILE *file, const struct study *s)
{
	double worst = 0;
	int policy;

	for (policy = 0; policy < POLICIES; policy++)
		if (s->trials[policy].ran)
			worst = fmax(worst, shortfall(s, policy));
	fprintf(file, "<section id=\"policies\">\n<h2>Every policy against the %s</h2>\n",
		page_optimum(s));
	explain_policies(file, s);
	fprintf(file,
		"<div class=\"wide\"><table>\n<thead><tr><th>policy</th><th>packets on time</th>\n"
		"<th>weight on time</th><th>against %s</th>\n"
		"<th class=\"bars\">short of the %s (less is better)</th></tr></thead>\n<tbody>\n",
		fallback_names[s->e->m.fallback], page_optimum(s));
	for (policy = 0; policy < POLICIES; policy++)
		if (s->trials[policy].ran)
			write_policy(file, s, policy, worst);
	fprintf(file, "<tr><th>%s</th><td>%s</td><td>%s</td><td>%s</td><td></td></tr>\n",
		page_optimum(s), s->e->m.rate ? "" : html_count(s->best.accepted).text,
		html_weight(s->best.weight).text, html_change(page_gain(s, s->best.weight)).text);
	fputs("</tbody>\n</table></div>\n</section>\n", file);
}

struct class_row {
	u32 class;
	u64 jobs, mean_weight;
};

static int heaviest_first(const void *a, const void *b)
{
	const struct class_row *x = a, *y = b;

	if (x->mean_weight != y->mean_weight)
		return x->mean_weight > y->mean_weight ? -1 : 1;
	return x->class < y->class ? -1 : 1;
}

static void write_loss(FILE *file, int policy, const struct sim_tally *t)
{
	u64 lost = t->jobs - t->packets[LAP_SENT];
	double percent = percent_of(lost, t->jobs);

	fprintf(file, "<td class=\"bars\" title=\"%s lost\">", html_count(lost).text);
	/* Rounding must not hide that something was lost, or that something got through. */
	if (!lost || lost == t->jobs)
		fprintf(file, "%.0f%%", percent);
	else if (percent < 0.1 || percent > 99.9)
		fputs(percent < 0.1 ? "&lt;0.1%" : "&gt;99.9%", file);
	else
		fprintf(file, "%.1f%%", percent);
	fputs("<span class=\"track\">", file);
	write_bar(file, policy, percent);
	fputs("</span></td>", file);
}

static void write_class(FILE *file, const struct study *s, const struct class_row *row)
{
	const char *name = s->e->trace.classes[row->class];
	int policy;

	fputs("<tr><th>", file);
	html_text(file, *name ? name : "(none)");
	fprintf(file, "</th><td>%s</td>", html_count(row->jobs).text);
	if (!s->by_weight)
		fprintf(file, "<td>%s</td>", html_weight(row->mean_weight).text);
	for (policy = 0; policy < POLICIES; policy++)
		if (s->trials[policy].ran)
			write_loss(file, policy, &s->trials[policy].result.classes[row->class]);
	fputs("</tr>\n", file);
}

int page_classes(FILE *file, const struct study *s)
{
	const struct sim_tally *t = s->trials[LAP_MG].result.classes;
	struct class_row *rows = alloc_array(s->e->trace.class_count, sizeof(*rows));
	u32 count = 0, i;

	if (!rows)
		return -1;
	for (i = 0; i < s->e->trace.class_count; i++, t++)
		if (t->jobs)
			rows[count++] = (struct class_row){ i, t->jobs, t->offered / t->jobs };
	qsort(rows, count, sizeof(*rows), heaviest_first);

	fprintf(file,
		"<section id=\"classes\">\n<h2>Loss by class</h2>\n"
		"<p>The share of packets that did not leave on time.%s</p>\n"
		"<div class=\"wide\"><table>\n<thead><tr><th>%s</th><th>packets</th>%s",
		s->by_weight ? " The trace names no classes, so they are grouped by weight." : "",
		s->by_weight ? "weight" : "class", s->by_weight ? "" : "<th>mean weight</th>");
	for (i = 0; i < POLICIES; i++)
		if (s->trials[i].ran)
			fprintf(file, "<th class=\"bars\">%s</th>", policy_name((int)i));
	fputs("</tr></thead>\n<tbody>\n", file);
	for (i = 0; i < count; i++)
		write_class(file, s, &rows[i]);
	fputs("</tbody>\n</table></div>\n</section>\n", file);
	free(rows);
	return 0;
}

void page_frames(FILE *file, const struct study *s)
{
	int policy = s->trials[POLICY_PREDICTED].ran ? POLICY_PREDICTED : (int)s->e->m.fallback;
	const struct sim_tally *t = s->trials[policy].result.classes;
	u32 i;

	if (!sim_frames(&s->trials[policy].result.total))
		return;
	fprintf(file,
		"<section id=\"frames\">\n<h2>Frames</h2>\n"
		"<p>Under %s. The %s counts packets, and knows nothing of frames.</p>\n"
		"<div class=\"wide\"><table>\n<thead><tr><th>%s</th><th>sent whole</th>\n"
		"<th>dropped whole</th><th>damaged</th></tr></thead>\n<tbody>\n",
		policy_name(policy), page_optimum(s), s->by_weight ? "weight" : "class");
	for (i = 0; i < s->e->trace.class_count; i++, t++) {
		if (!sim_frames(t))
			continue;
		fputs("<tr><th>", file);
		html_text(file, *s->e->trace.classes[i] ? s->e->trace.classes[i] : "(none)");
		fprintf(file, "</th><td>%s</td><td>%s</td><td>%s</td></tr>\n",
			html_count(t->frames[LAP_FRAME_SENT]).text,
			html_count(t->frames[LAP_FRAME_DROPPED]).text,
			html_count(t->frames[LAP_FRAME_DAMAGED]).text);
	}
	fputs("</tbody>\n</table></div>\n</section>\n", file);
}
