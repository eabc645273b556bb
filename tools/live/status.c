// SPDX-License-Identifier: GPL-2.0
/* Takes a view of a running qdisc, and prints it as text or JSON for show and watch. */
#include <linux/pkt_sched.h>
#include <stdlib.h>

#include "status.h"
#include "tc-plugin/print.h"

int view_take(struct view *v, struct qdisc *q)
{
	*v = (struct view){ .dev = q->dev, .handle = q->handle, .parent = q->parent };
	if (qdisc_get(q, &v->state))
		return -1;
	return rtnl_classes(&v->classes, q->ifindex, q->handle, q->parent);
}

void view_free(struct view *v)
{
	free(v->classes.object);
	v->classes = (struct tc_objects){ };
}

bool view_class_matters(const struct tc_object *class)
{
	return TC_H_MIN(class->handle) < LAP_BUILTIN_MINOR ||
	       class->stats.value[TCA_LAP_STATS_ENQUEUED];
}

void view_print_qdisc(const struct view *v)
{
	printf("qdisc lap %s dev %s parent %s ", format_handle(v->handle).text, v->dev,
	       format_handle(v->parent).text);
	lap_print_options(stdout, lap_qdisc_fields, &v->state.options);
	putchar('\n');
}

/* Milliseconds are enough, since the figure is out of date by the time that it is read. */
static struct formatted format_distance(s64 a, s64 b)
{
	s64 ns = llabs(a - b);

	return format_time(ns < NS_PER_MS ? ns : ns - ns % NS_PER_MS);
}

void view_print_prediction(const struct qdisc_prediction *p, s64 now_ns)
{
	bool has_picks = p->count || !(p->jobs || p->streams);

	if (has_picks)
		printf("%u picks by %s in %u slots", p->count, match_names[p->by_id], p->span);
	if (p->jobs || p->streams)
		printf("%sholds for ", has_picks ? ", " : "");
	if (p->jobs)
		printf("%u job%s%s", p->jobs, p->jobs > 1 ? "s" : "", p->streams ? " and " : "");
	if (p->streams)
		printf("%u stream%s", p->streams, p->streams > 1 ? "s" : "");
	if (has_picks && p->period_ns)
		printf(", repeating every %s", format_time((s64)p->period_ns).text);
	if (p->start_ns > now_ns)
		printf(", starts in %s", format_distance(p->start_ns, now_ns).text);
	else
		printf(", started %s ago", format_distance(p->start_ns, now_ns).text);
	if ((s64)p->end_ns > now_ns)
		printf(", runs out in %s", format_distance((s64)p->end_ns, now_ns).text);
}

void view_print_predictions(const struct view *v)
{
	const struct qdisc_state *s = &v->state;

	printf("  prediction: ");
	if (s->prediction.present)
		view_print_prediction(&s->prediction, s->now_ns);
	else
		printf("none");
	if (s->pending.present) {
		printf("\n  pending: ");
		view_print_prediction(&s->pending, s->now_ns);
	}
	putchar('\n');
}

static void json_time_or_null(struct json *j, const char *key, u64 ns)
{
	if (ns)
		json_uint(j, key, ns);
	else
		json_null(j, key);
}

void view_json_prediction(struct json *j, const struct qdisc_prediction *p)
{
	json_string(j, "match", match_names[p->by_id]);
	json_uint(j, "picks", p->count);
	json_uint(j, "jobs", p->jobs);
	json_uint(j, "streams", p->streams);
	json_uint(j, "span", p->span);
	json_int(j, "start_ns", p->start_ns);
	json_time_or_null(j, "period_ns", p->period_ns);
	json_uint(j, "loop", p->loop);
	json_time_or_null(j, "end_ns", p->end_ns);
}

static void json_prediction_or_null(struct json *j, const char *key,
				    const struct qdisc_prediction *p)
{
	if (!p->present) {
		json_null(j, key);
		return;
	}
	json_object(j, key);
	view_json_prediction(j, p);
	json_end(j);
}

static void json_member(void *writer, const char *key, const char *value)
{
	json_literal(writer, key, value);
}

/* The layout is that of tc -s -j. */
static void json_values(struct json *j, const struct lap_field *fields,
			const struct lap_values *options, const struct lap_values *stats)
{
	json_object(j, "options");
	lap_print_json(json_member, j, fields, options);
	json_end(j);
	lap_print_json(json_member, j, lap_stats_fields, stats);
}

void view_print_json(const struct view *v)
{
	struct json j = { .file = stdout };
	size_t i;

	json_object(&j, NULL);
	json_string(&j, "dev", v->dev);
	json_string(&j, "handle", format_handle(v->handle).text);
	json_string(&j, "parent", format_handle(v->parent).text);
	json_int(&j, "now_ns", v->state.now_ns);
	json_values(&j, lap_qdisc_fields, &v->state.options, &v->state.stats);
	json_prediction_or_null(&j, "prediction", &v->state.prediction);
	json_prediction_or_null(&j, "pending", &v->state.pending);
	json_array(&j, "classes");
	for (i = 0; i < v->classes.count; i++) {
		const struct tc_object *class = &v->classes.object[i];

		json_object(&j, NULL);
		json_string(&j, "handle", format_handle(class->handle).text);
		json_values(&j, lap_class_fields, &class->options, &class->stats);
		json_end(&j);
	}
	json_end(&j);
	json_end(&j);
}
