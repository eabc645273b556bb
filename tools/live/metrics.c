// SPDX-License-Identifier: GPL-2.0
/* Writes each family of metrics in turn, for all qdiscs or all classes. */
#include <net/if.h>
#include <string.h>

#include "jobs/lines.h"
#include "metric_table.h"
#include "metrics.h"
#include "tc-plugin/value.h"

/* Prometheus stores a series for each bucket, so keep only one bound for each doubling. */
#define BUCKETS_TO_A_BOUND	4

/* A qdisc, or one of its classes. */
struct subject {
	const struct view *view;
	const struct tc_object *class;
};

struct writer {
	FILE *out;
	const struct view *views;
	size_t count;
	bool of_classes;
	/* The family being written. Its HELP and TYPE lines come with its first sample. */
	const char *name, *type, *help;
};

/* Step to the next qdisc or class. @s starts zeroed. */
static bool next_subject(const struct writer *w, struct subject *s)
{
	if (s->class && ++s->class < s->view->classes.object + s->view->classes.count)
		return true;
	do {
		s->view = s->view ? s->view + 1 : w->views;
		if (s->view == w->views + w->count)
			return false;
	} while (w->of_classes && !s->view->classes.count);
	s->class = w->of_classes ? s->view->classes.object : NULL;
	return true;
}

static void write_label(FILE *out, const char *before, const char *text)
{
	fprintf(out, "%s=\"", before);
	for (; *text; text++) {
		if (strchr("\"\\\n", *text))
			fputc('\\', out);
		fputc(*text == '\n' ? 'n' : *text, out);
	}
	fputc('"', out);
}

static void begin_family(struct writer *w, const char *name, const char *type, const char *help)
{
	w->name = name;
	w->type = type;
	w->help = help;
}

static void write_sample(struct writer *w, const struct subject *s, const char *suffix,
			 const char *label, const char *value)
{
	const char *prefix = w->of_classes ? "lap_class_" : "lap_";
	char device[3 * IF_NAMESIZE];

	if (w->help)
		fprintf(w->out, "# HELP %s%s %s\n# TYPE %s%s %s\n", prefix, w->name, w->help,
			prefix, w->name, w->type);
	w->help = NULL;
	fprintf(w->out, "%s%s%s", prefix, w->name, suffix);
	/* A device's name may have any bytes, and a label must be UTF-8. */
	lines_copy_utf8(device, s->view->dev);
	write_label(w->out, "{device", device);
	write_label(w->out, ",parent", format_handle(s->view->parent).text);
	if (s->class) {
		const struct formatted id = format_handle(s->class->handle);
		const char *name = s->class->options.name;

		write_label(w->out, ",class", *name ? name : id.text);
		write_label(w->out, ",classid", id.text);
	}
	fprintf(w->out, "%s%s} %s\n", label ? "," : "", label ?: "", value);
}

/* Format @value exactly, in Prometheus's base units. */
static struct lap_text number(enum lap_kind kind, u64 value)
{
	const struct lap_field plain = { .kind = kind == LAP_KIND_SWITCH ? LAP_KIND_COUNT : kind };
	struct lap_text t;

	if (kind == LAP_KIND_TIME)
		snprintf(t.s, sizeof(t.s), "%s", format_fixed((s64)(value & S64_MAX), 9).text);
	else
		t = lap_value_json(&plain, value);
	return t;
}

static void write_stat(struct writer *w, const struct lap_field *f, const char *label)
{
	struct subject s = { };

	while (next_subject(w, &s)) {
		const struct lap_values *stats = s.class ? &s.class->stats : &s.view->state.stats;

		if (lap_has(stats, f->attr))
			write_sample(w, &s, "", label, number(f->kind, stats->value[f->attr]).s);
	}
}

static const char *type_of(const char *name)
{
	const char *last = strrchr(name, '_');

	return last && !strcmp(last, "_total") ? "counter" : "gauge";
}

static void write_stats(struct writer *w)
{
	const struct lap_field *f;
	const struct metric *m;

	for (m = metric_table; m->stat; m++) {
		if (m->help)
			begin_family(w, m->name, type_of(m->name), m->help);
		for (f = lap_stats_fields; f->name; f++)
			if (m->name && !strcmp(f->name, m->stat))
				write_stat(w, f, m->label);
	}
}

static void write_bytes(struct writer *w)
{
	struct subject s = { };

	begin_family(w, "sent_bytes_total", "counter", "Bytes that were sent, without overhead.");
	while (next_subject(w, &s))
		write_sample(w, &s, "", NULL, number(LAP_KIND_BYTES, s.class->sent_bytes).s);
	s = (struct subject){ };
	begin_family(w, "waiting_bytes", "gauge", "Bytes that wait now.");
	while (next_subject(w, &s))
		write_sample(w, &s, "", NULL, number(LAP_KIND_BYTES, s.class->waiting_bytes).s);
}

static void write_waits(struct writer *w, const struct subject *s)
{
	const struct lap_values *stats = &s->class->stats;
	char bound[LAP_VALUE_SIZE + 8];
	u64 count = 0;
	u32 i;

	for (i = 0; i < LAP_WAIT_BUCKETS; count += stats->waits[i++]) {
		if (!i || i % BUCKETS_TO_A_BOUND)
			continue;
		snprintf(bound, sizeof(bound), "le=\"%s\"",
			 number(LAP_KIND_TIME, LAP_WAIT_BUCKET_START(i)).s);
		write_sample(w, s, "_bucket", bound, number(LAP_KIND_COUNT, count).s);
	}
	write_sample(w, s, "_bucket", "le=\"+Inf\"", number(LAP_KIND_COUNT, count).s);
	write_sample(w, s, "_sum", NULL,
		     number(LAP_KIND_TIME, stats->value[TCA_LAP_STATS_WAIT_TOTAL]).s);
	write_sample(w, s, "_count", NULL, number(LAP_KIND_COUNT, count).s);
}

void metrics_write(FILE *out, const struct view *views, size_t count)
{
	struct writer w = { .out = out, .views = views, .count = count };
	struct subject s = { };

	if (!count)
		return;
	write_stats(&w);
	w.of_classes = true;
	write_stats(&w);
	write_bytes(&w);
	begin_family(&w, "wait_seconds", "histogram", "The waits of the packets that were sent.");
	while (next_subject(&w, &s))
		if (lap_has(&s.class->stats, TCA_LAP_STATS_WAITS))
			write_waits(&w, &s);
}
