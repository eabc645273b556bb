// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/fail.h"
#include "commands.h"
#include "live/status.h"

/* Keeps a start, and the sums that it goes into, on the scheduler's clock. */
#define DELAY_MAX (TIME_MAX / 4)

static const char about[] =
	"Solve a prediction and give its schedule to the qdisc. It takes effect whole,\n"
	"at a slot boundary, or not at all. CLOCK is monotonic, realtime, boottime or tai.";

struct when {
	enum { START_UNSAID, START_NOW, START_AFTER, START_AT } kind;
	struct duration time;
	int clock;
};

struct load {
	struct qdisc_address address;
	const char *path;
	struct schedule_options options;
	struct when start;
	struct qdisc_timing timing;
	bool json;
};

/* A bare number is seconds here, as date(1) prints them. */
static int parse_reading(const char *text, s64 *ns)
{
	struct decimal seconds;
	const char *rest = decimal_scan(text, '.', &seconds);

	if (rest && !*rest && !seconds.negative &&
	    decimal_scale(&seconds, 1, 9, ns) != SCALED_TOO_LARGE)
		return 0;
	return parse_time(text, 0, TIME_MAX, ns);
}

static int arg_when(const char *text, void *to)
{
	size_t len = strcspn(text, ":");
	struct when *start = to;
	char clock[16] = "";

	if (!strcmp(text, "now")) {
		start->kind = START_NOW;
		return 0;
	}
	if (text[0] == '+' && text[1] != '-') {
		start->kind = START_AFTER;
		return parse_duration(text + 1, &start->time);
	}
	if (!text[len] || len >= sizeof(clock))
		return fail("'%s' is not now, +TIME or CLOCK:TIME (such as tai:1800000000.5)",
			    text);
	memcpy(clock, text, len);
	start->kind = START_AT;
	if (parse_clock(clock, &start->clock))
		return -1;
	return parse_reading(text + len + 1, &start->time.value);
}

/*
 * Jobs in slots begin on the first boundary at or after their start, which the
 * kernel finds. Jobs in time units keep their exact times, so the schedule must
 * know where in a slot the start lies. So must it for a file's own origin,
 * which is used exactly as the simulator uses it.
 */
static int place_start(struct load *l, const struct jobs *jobs, const struct qdisc_state *state,
		       const struct model *m)
{
	bool exact = jobs->timed;
	struct when start = l->start;
	s64 ns;

	if (start.kind == START_UNSAID && jobs->has_origin) {
		start = (struct when){ START_AT, jobs->origin,
					jobs->has_clock ? jobs->clock : CLOCK_MONOTONIC };
		exact = true;
	}
	if (start.kind == START_UNSAID || start.kind == START_NOW)
		return 0;

	ns = duration_ns(start.time, m->slot_ns);
	if (start.kind == START_AFTER) {
		if (ns > DELAY_MAX)
			return fail_usage("--start must be within 36 years");
		start.clock = CLOCK_MONOTONIC;
		ns += state->now_ns;
		exact = false;
	}
	if (exact && start.clock != CLOCK_MONOTONIC) {
		ns += state->ahead_ns - clock_offset(start.clock);
		start.clock = CLOCK_MONOTONIC;
	}
	if (exact) {
		l->options.origin_ns = ns;
		ns = 0;
	}
	l->timing.has_start = true;
	l->timing.clock = start.clock;
	l->timing.start_ns = ns;
	return 0;
}

static void print_result(const struct load *l, const struct schedule *s, s64 start_ns,
			 const struct qdisc_state *state, const char *why_idle)
{
	const struct qdisc_prediction *kept =
		state->pending.present ? &state->pending : &state->prediction;
	const struct qdisc_prediction p = {
		.present = true, .by_id = s->by_id, .count = s->count, .span = s->span,
		.loop = s->loop, .start_ns = start_ns, .period_ns = s->period_ns,
		.end_ns = kept->end_ns, .jobs = s->job_count, .streams = s->stream_count,
	};
	struct json j = { .file = stdout };

	if (!kept->present && !why_idle)
		notice("%s has already run out: see --start and --repeat", l->path);
	if (l->json) {
		json_object(&j, NULL);
		view_json_prediction(&j, &p);
		if (why_idle)
			json_string(&j, "no_effect", why_idle);
		else
			json_null(&j, "no_effect");
		json_end(&j);
	} else if (why_idle) {
		printf("loaded, but to no effect: %s\n", why_idle);
	} else {
		printf("loaded ");
		view_print_prediction(&p, state->now_ns);
		putchar('\n');
	}
}

static bool has_timed_class(const struct tc_objects *classes, u32 weight)
{
	size_t i;

	for (i = 0; i < classes->count; i++)
		if (classes->object[i].options.value[TCA_LAP_CLASS_WEIGHT] == weight &&
		    !classes->object[i].stats.value[TCA_LAP_STATS_POOLED])
			return true;
	return false;
}

/* A stream finds its flow among the timed packets of its weight. */
static int notice_lost_streams(const struct qdisc *q, const struct qdisc_state *state,
			       const struct schedule *s)
{
	struct tc_objects classes;
	u32 i = 0;

	if (!s->stream_count || state->options.value[TCA_LAP_MARKWEIGHT])
		return 0;
	if (rtnl_classes(&classes, q->ifindex, q->handle, q->parent))
		return -1;
	while (i < s->stream_count && has_timed_class(&classes, s->streams[i].weight))
		i++;
	if (i < s->stream_count)
		notice("stream %u has no effect until %s has a timed class of its weight, %s", i + 1,
		       q->dev, format_thousandths(s->streams[i].weight).text);
	free(classes.object);
	return 0;
}

static int load_jobs(struct load *l, struct qdisc *q, const struct jobs *jobs)
{
	struct qdisc_state state;
	struct schedule s;
	struct model m;
	s64 start_ns = 0;
	int err;

	if (qdisc_get(q, &state))
		return -1;
	m = qdisc_model(&state);
	qdisc_compare_link(q, &m, jobs);
	if (place_start(l, jobs, &state, &m) || schedule_build(&s, jobs, &m, &l->options))
		return -1;
	l->timing.start_ns += s.start_ns;

	err = notice_lost_streams(q, &state, &s) || qdisc_upload(q, &s, m.slot_ns) ||
	      qdisc_commit(q, &s, &l->timing, &start_ns) || qdisc_get(q, &state);
	if (!err)
		print_result(l, &s, start_ns, &state, schedule_why_idle(&s, jobs, &m));
	schedule_free(&s);
	return -err;
}

int cmd_load(int argc, char **argv)
{
	struct load l = { };
	const struct arg args[] = {
		ARGS_QDISC(&l.address),
		{ "FILE", NULL, arg_text, &l.path, "the predicted jobs, or - for standard input",
		  ARG_REQUIRED },
		ARG_REPEAT(&l.options.period),
		{ "--start", "WHEN", arg_when, &l.start,
		  "now, +TIME or CLOCK:TIME (the file's origin, else now)", ARG_OPTIONAL },
		{ "--lifetime", "TIME", arg_time, &l.timing.lifetime_ns,
		  "let it run out this long after it takes effect", ARG_OPTIONAL },
		ARG_MATCH(&l.options.by_id),
		ARG_JSON(&l.json),
		{ }
	};
	struct jobs jobs;
	struct qdisc q;
	int err;

	if (args_parse(argc, argv, about, args) || qdisc_open(&q, &l.address))
		return -1;
	err = jobs_read(&jobs, l.path);
	if (!err) {
		err = load_jobs(&l, &q, &jobs);
		jobs_free(&jobs);
	}
	qdisc_close(&q);
	return err;
}
