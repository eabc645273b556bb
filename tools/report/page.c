// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "html.h"
#include "page.h"
#include "page_parts.h"

static void write_head(FILE *file, const struct study *s)
{
	const char *slash = strrchr(s->e->trace.name, '/');
	const char *name = slash ? slash + 1 : s->e->trace.name;

	fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
	      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
	      "<meta http-equiv=\"Content-Security-Policy\"\n"
	      "  content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
	      "<title>lap report: ", file);
	html_text(file, name);
	fprintf(file, "</title>\n<style>\n%s</style>\n</head>\n<body>\n<h1>lap report: ",
		page_style);
	html_text(file, name);
	fputs("</h1>\n", file);
}

/* What @policy sends beside the fallback alone, to end a sentence. */
static void write_comparison(FILE *file, const struct study *s, int policy)
{
	u64 weight = study_weight(s, policy), alone = study_weight(s, s->e->m.fallback);
	const char *fallback = fallback_names[s->e->m.fallback];

	if (weight == alone)
		fprintf(file, "<b>the same</b> as %s.", fallback);
	else
		fprintf(file, "<b>%s %s</b> than %s (%s).",
			html_weight(weight > alone ? weight - alone : alone - weight).text,
			weight > alone ? "more" : "less", fallback,
			html_change(page_gain(s, weight)).text);
}

static void write_finding(FILE *file, const struct study *s)
{
	enum lap_rule fallback = s->e->m.fallback;
	u64 alone = study_weight(s, fallback);

	fprintf(file, "<p id=\"finding\">Alone, %s sends a weight of %s on time: %.2f%% of the %s.",
		fallback_names[fallback], html_weight(alone).text,
		percent_of(alone, s->best.weight), page_optimum(s));
	if (s->trials[POLICY_PREDICTED].ran) {
		fputs("<br>With this prediction, lap sends ", file);
		write_comparison(file, s, POLICY_PREDICTED);
	}
	if (alone == s->best.weight) {
		fputs("<br>No prediction can do better than the fallback here.", file);
	} else if (s->trials[POLICY_EXACT].ran) {
		fputs("<br>Knowing the whole trace in advance, lap would send ", file);
		write_comparison(file, s, POLICY_EXACT);
	}
	fputs("</p>\n", file);
}

static void write_files(FILE *file, const struct study *s)
{
	const struct experiment *e = s->e;
	struct duration period = e->options.period.value ? e->options.period : e->prediction.period;

	fputs("<dt>Trace</dt><dd><bdi>", file);
	html_text(file, e->trace.name);
	fprintf(file, "</bdi>: %s packets, with a weight of %s</dd>\n<dt>Prediction</dt><dd>",
		html_count(e->trace.count).text, html_weight(s->best.offered).text);
	if (!e->prediction_path) {
		fputs("none given</dd>\n", file);
		return;
	}
	fputs("<bdi>", file);
	html_text(file, e->prediction.name);
	fprintf(file, "</bdi>: %s packets, matched by %s", html_count(e->prediction.count).text,
		match_names[e->options.by_id]);
	if (e->prediction.stream_count)
		fprintf(file, ", and %u streams", e->prediction.stream_count);
	if (period.value)
		fprintf(file, ", repeated every %s%s", format_duration(period).text,
			period.in_slots ? " slots" : "");
	if (e->start.given)
		fprintf(file, ", starting at %s%s", e->start.after.in_slots ? "slot " : "",
			format_duration(e->start.after).text);
	fputs("</dd>\n", file);
}

static void write_model(FILE *file, const struct model *m)
{
	struct lap_config cfg = { .window_ns = m->window.value };

	fputs("<dt>Link</dt><dd>", file);
	if (m->rate)
		fprintf(file, "%s, quantum %u, overhead %d, mpu %u, %s: a slot is %s",
			format_rate(m->rate).text, m->quantum, m->wire.overhead, m->wire.mpu,
			framing_names[m->wire.framing],
			format_time((s64)m->slot_ns).text);
	else if (m->nominal)
		fputs("one packet in each slot", file);
	else
		fprintf(file, "one packet in each slot of %s", format_time((s64)m->slot_ns).text);
	fprintf(file, "</dd>\n<dt>Options</dt><dd>fallback %s, ρ %s, α %s, window %s%s, limit %s",
		fallback_names[m->fallback], format_thousandths(m->rho).text,
		format_thousandths(m->alpha).text,
		m->window.value ? format_duration(m->window).text : "off",
		m->window.value && m->window.in_slots ? " slots" : "",
		m->limit ? html_count(m->limit).text : "none");
	lap_set_guard(&cfg, m->guard);
	fprintf(file, ", guard %s%s</dd>\n",
		cfg.guarded ? format_thousandths(cfg.guard).text : "off", cfg.guarded ? "%" : "");
}

/* In place of three plots with nothing in them. */
static void write_untested(FILE *file, const struct study *s)
{
	fprintf(file,
		"<section id=\"untested\">\n<h2>The %sprediction was never used</h2>\n"
		"<p>Every slot was left to %s, whatever ρ is: %s.</p>\n</section>\n",
		s->subject == POLICY_EXACT ? "exact " : "", fallback_names[s->e->m.fallback],
		s->why_idle ?: "none of its picks named a packet that was waiting, and nothing was worth a hold");
}

static void write_holds(FILE *file, const struct study *s)
{
	const struct sim_result *r = &s->trials[s->subject].result;

	fprintf(file,
		"<section id=\"holds\">\n<h2>Holds and the guard</h2>\n"
		"<p>With %s prediction, lap sent ", s->subject == POLICY_EXACT ? "the exact" : "this");
	write_comparison(file, s, s->subject);
	fprintf(file, " The guard refused a pick or a hold %s times.", html_count(r->guarded).text);
	if (r->holds)
		fprintf(file,
			" The link was kept free for an expected packet %s times, for %s in all,\n"
			"which saved %s packets.", html_count(r->holds).text,
			format_time((s64)r->held_ns).text, html_count(r->saved).text);
	fputs("</p>\n</section>\n", file);
}

int page_write(FILE *file, const struct study *s)
{
	bool held = s->trials[s->subject].result.holds;

	write_head(file, s);
	write_finding(file, s);
	fputs("<dl>\n", file);
	write_files(file, s);
	write_model(file, &s->e->m);
	fputs("</dl>\n", file);
	page_policies(file, s);
	if (page_classes(file, s))
		return -1;
	page_frames(file, s);
	if (held || s->trials[s->subject].result.guarded)
		write_holds(file, s);
	if (s->tested) {
		page_over_time(file, s);
		page_sweep(file, s);
	} else if (s->trials[s->subject].ran && !held) {
		write_untested(file, s);
	}
	fputs("<footer>Simulated by lapctl " LAP_VERSION
	      " with the qdisc's own scheduler, and timers\n"
	      "that are never late. Senders do not react to loss or delay.</footer>\n"
	      "</body>\n</html>\n",
	      file);
	return 0;
}
