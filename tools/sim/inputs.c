// SPDX-License-Identifier: GPL-2.0
#include "base/fail.h"
#include "inputs.h"

int arg_start(const char *text, void *to)
{
	struct start *start = to;

	start->given = true;
	return parse_duration(text, &start->after);
}

static int line_up(struct experiment *e)
{
	s64 *origin = &e->options.origin_ns;

	if (!e->start.given)
		return schedule_origin(&e->prediction, &e->trace, &e->m, origin);
	if (e->m.nominal && e->start.after.value && !e->start.after.in_slots)
		return fail_usage("--start is a time: give it in slots, or give --slot TIME");
	*origin = model_origin(&e->m, &e->trace) + duration_ns(e->start.after, e->m.slot_ns);
	if (*origin > TIME_MAX || *origin < -TIME_MAX)
		return fail_usage("--start lies past the end of the clock (146 years)");
	return 0;
}

/* A prediction for another day would pass for one that is merely poor. */
static void notice_if_apart(const struct experiment *e)
{
	const struct schedule *s = &e->schedule;
	const struct jobs *trace = &e->trace;
	s64 start = s->start_ns / (s64)e->m.slot_ns, origin = model_origin(&e->m, trace);
	s64 first, last;

	if (!trace->count || !s->count)
		return;
	first = model_slots(&e->m, trace, origin, trace->job).first;
	last = model_slots(&e->m, trace, origin, &trace->job[trace->count - 1]).last;
	if (start + s->picks[0].slot > last || (!s->period_ns && start + s->span <= first))
		notice("%s covers other times than %s%s", e->prediction.name, trace->name,
		       e->prediction.has_origin && !e->start.given ?
		       "; --start 0 lines up their beginnings" : "");
}

static int open_prediction(struct experiment *e)
{
	if (jobs_read(&e->prediction, e->prediction_path) ||
	    model_resolve(&e->m, &e->trace, &e->prediction) || line_up(e))
		return -1;
	if (e->options.by_id && !e->trace.has_ids)
		return fail("%s has no id column, which --match id needs", e->trace.name);
	if (schedule_build(&e->schedule, &e->prediction, &e->m, &e->options))
		return -1;
	notice_if_apart(e);
	return 0;
}

/* One of the options given that say how to use a prediction, or NULL. */
static const char *prediction_option(const struct experiment *e)
{
	if (e->m.blind)
		return "--blind";
	if (e->options.period.value)
		return "--repeat";
	if (e->options.by_id)
		return "--match id";
	return e->start.given ? "--start" : NULL;
}

int experiment_open(struct experiment *e)
{
	if (!e->prediction_path && prediction_option(e))
		return fail_usage("%s needs --predict FILE", prediction_option(e));
	if (jobs_read(&e->trace, e->trace_path))
		return -1;
	return e->prediction_path ? open_prediction(e) : model_resolve(&e->m, &e->trace, NULL);
}

void experiment_free(struct experiment *e)
{
	schedule_free(&e->schedule);
	jobs_free(&e->prediction);
	jobs_free(&e->trace);
}
