// SPDX-License-Identifier: GPL-2.0
/*
 * In slot mode the picks are the optimum of the predicted jobs. In rate mode a
 * pick only opens a slot, which the fallback then fills, so no plan is sure to
 * pay: each is tried on the predicted jobs, against having no picks at all.
 */
#include <stdlib.h>

#include "base/fail.h"
#include "expected.h"
#include "periodic.h"
#include "schedule.h"
#include "simulator.h"

#define SPAN_MAX	((s64)U32_MAX - 1)

struct request {
	struct jobs jobs;	/* the prediction, with its origin moved into slot 0 */
	const struct model *m;
	u64 period_ns;
	bool by_id;
};

static int make_picks(struct schedule *s, const struct jobs *jobs, const struct openings *o,
		      s64 first_slot)
{
	const struct job *job;
	size_t i;

	if (o->count > LAP_PICKS_MAX)
		return fail("%s: the schedule has %zu picks, and the limit is %d", jobs->name,
			    o->count, LAP_PICKS_MAX);
	s->picks = alloc_array(o->count, sizeof(*s->picks));
	if (!s->picks)
		return -1;
	for (i = 0; i < o->count; i++) {
		job = &jobs->job[o->at[i].job];
		if (!s->by_id || job->id != LAP_NIL)
			s->picks[s->count++] = (struct lap_pick){
				o->at[i].slot - first_slot, s->by_id ? job->id : job->weight
			};
	}
	return 0;
}

static int set_span(struct schedule *s, const struct jobs *jobs, s64 span)
{
	if (span > SPAN_MAX)
		return fail("%s: the schedule spans %lld slots, and the limit is %lld", jobs->name,
			    span, SPAN_MAX);
	s->span = span;
	return 0;
}

/* The weight that @s gains on @jobs over the fallback alone; 1 in slot mode. */
static int rehearse(const struct schedule *s, const struct jobs *jobs, const struct model *m,
		    double *gain)
{
	u64 with, without;

	*gain = 1;
	if (!m->rate)
		return 0;
	if (sim_weight(jobs, m, s, &with) || sim_weight(jobs, m, NULL, &without))
		return -1;
	*gain = ((double)with - (double)without) / (double)lap_max(without, 1);
	return 0;
}

static int build_once(struct schedule *s, const struct request *r, enum planner how,
		      double *gain)
{
	struct openings o;
	s64 first = 0, end;
	int err = plan_openings(&o, &r->jobs, r->m, how);

	if (!err) {
		end = o.count ? o.at[o.count - 1].slot + 1 : 1;
		/* Times that count from long ago still fit, by starting later. */
		if (end > SPAN_MAX)
			first = o.at[0].slot;
		s->start_ns = first * (s64)r->m->slot_ns;
		err = set_span(s, &r->jobs, end - first) || make_picks(s, &r->jobs, &o, first) ||
		      rehearse(s, &r->jobs, r->m, gain);
	}
	free(o.at);
	return err ? -1 : 0;
}

static int build_periodic(struct schedule *s, const struct request *r, enum planner how,
			  double *gain)
{
	struct periodic p;
	int err = periodic_plan(&p, &r->jobs, r->period_ns, r->m, how);

	if (!err) {
		s->period_ns = p.period_ns;
		s->loop = p.loop;
		err = set_span(s, &p.jobs, p.span) || make_picks(s, &p.jobs, &p.openings, 0) ||
		      rehearse(s, &p.jobs, r->m, gain);
	}
	periodic_free(&p);
	return err ? -1 : 0;
}

static int check_request(const struct request *r, struct duration period)
{
	const struct jobs *jobs = &r->jobs;
	u64 unit = jobs->timed ? 1 : r->m->slot_ns;
	s64 last = jobs->count ? jobs->job[jobs->count - 1].release : 0;
	size_t i;

	if (r->by_id && jobs->count && !jobs->has_ids)
		return fail("%s has no id column, which --match id needs", jobs->name);
	for (i = 0; i < jobs->count; i++)
		if (mul_div(jobs->job[i].deadline, unit, 1) > TIME_MAX - r->m->slot_ns)
			return fail("%s: a deadline lies past the end of the clock (146 years)",
				    jobs->name);
	if (period.value && r->m->nominal && !period.in_slots)
		return fail_usage("the period is a time: give it in slots, or give --slot TIME");
	if (period.value && r->period_ns / r->m->slot_ns >= SPAN_MAX)
		return fail("the period %s is above the limit of %lld slots",
			    format_duration(period).text, SPAN_MAX);
	if (period.value && last * unit >= r->period_ns)
		return fail("%s: a job is released at %s, not within the period of %s%s",
			    jobs->name,
			    (jobs->timed ? format_time(last) : format_fixed(last, 0)).text,
			    format_duration(period).text, period.in_slots ? " slots" : "");
	return 0;
}

/* Replace @best, which has only picks as yet, if this planner gains more. */
static int try_planner(struct schedule *best, double *best_gain, const struct request *r,
		       enum planner how)
{
	struct schedule s = { .by_id = r->by_id };
	double gain = 0;
	int err = (r->period_ns ? build_periodic : build_once)(&s, r, how, &gain);

	if (err || gain <= *best_gain) {
		schedule_free(&s);
		return err;
	}
	free(best->picks);
	*best = s;
	*best_gain = gain;
	return 0;
}

static int build_best(struct schedule *best, const struct request *r)
{
	enum planner how, planners = r->m->rate ? PLANNERS : PLAN_BY_SLOTS + 1;
	double best_gain = 0;

	for (how = 0; how < planners; how++) {
		if (try_planner(best, &best_gain, r, how)) {
			schedule_free(best);
			return -1;
		}
	}
	return 0;
}

/*
 * Holds are tried likewise, with the picks and without. They stay unless they
 * lose, since what they are to keep off the link need not be predicted.
 */
static int rehearse_holds(struct schedule *s, const struct jobs *jobs, const struct model *m)
{
	u64 both, holds = 0, picks;
	struct schedule part;

	part = *s;
	part.count = 0;
	if (sim_weight(jobs, m, s, &both) || (s->count && sim_weight(jobs, m, &part, &holds)))
		return -1;
	part = *s;
	part.job_count = 0;
	if (sim_weight(jobs, m, &part, &picks))
		return -1;
	if (picks > lap_max(both, holds))
		s->job_count = 0;
	else if (holds > both)
		s->count = 0;
	return 0;
}

static int add_holds(struct schedule *s, const struct request *r)
{
	struct jobs sample;
	int err;

	if (expect_jobs(s, &r->jobs, r->m, r->jobs.origin.value, r->period_ns))
		return -1;
	if (!s->job_count)
		return 0;
	if (!r->period_ns)
		return rehearse_holds(s, &r->jobs, r->m);
	err = periodic_sample(&sample, &r->jobs, r->period_ns, r->m) ||
	      rehearse_holds(s, &sample, r->m);
	jobs_free(&sample);
	return -err;
}

int schedule_build(struct schedule *s, const struct jobs *prediction, const struct model *m,
		   const struct schedule_options *options)
{
	struct duration period = options->period.value ? options->period : prediction->period;
	struct request r = { *prediction, m, duration_ns(period, m->slot_ns), options->by_id };
	s64 slot_ns = (s64)m->slot_ns;
	s64 phase = (options->origin_ns % slot_ns + slot_ns) % slot_ns;

	r.jobs.origin = (struct duration){ .value = phase };
	*s = (struct schedule){
		.span = 1, .by_id = r.by_id, .period_ns = r.period_ns ? slot_ns : 0,
	};
	if (check_request(&r, period) || (prediction->count && build_best(s, &r)))
		return -1;
	if (add_holds(s, &r) || expect_streams(s, prediction, m)) {
		schedule_free(s);
		return -1;
	}
	s->start_ns += options->origin_ns - phase;
	return 0;
}

void schedule_free(struct schedule *s)
{
	free(s->picks);
	free(s->jobs);
	free(s->streams);
	s->picks = NULL;
	s->jobs = NULL;
	s->streams = NULL;
}

/* A burst may need a hold though its first packet would not, so streams are always loaded. */
static bool is_urgent(const struct jobs *prediction, const struct model *m, const struct job *job)
{
	return can_be_blocked(m, model_ns(m, prediction, job->deadline - job->release));
}

const char *schedule_why_idle(const struct schedule *s, const struct jobs *prediction,
			      const struct model *m)
{
	u32 i;

	if (s->count || s->job_count)
		return NULL;
	for (i = 0; i < s->stream_count; i++)
		if (is_urgent(prediction, m, &prediction->streams[i].job))
			return NULL;
	if (s->stream_count)
		return "its streams can wait for a full frame at this rate, so only their bursts can need a hold";
	if (prediction->stream_count)
		return "streams need a link with a rate: with slot, no packet blocks the next";
	if (!prediction->count)
		return "it has no jobs";
	if (!m->rate)
		return s->by_id ? "none of its jobs has both an id and a whole slot before its deadline" :
				  "none of its jobs has a whole slot before its deadline";
	return "at this rate neither holding the link for its jobs nor choosing among them sends more than the fallback does";
}

int schedule_origin(const struct jobs *prediction, const struct jobs *trace,
		    const struct model *m, s64 *origin_ns)
{
	*origin_ns = model_origin(m, prediction->has_origin ? prediction : trace);
	if (prediction->has_origin && prediction->has_clock && trace->has_clock &&
	    prediction->clock != trace->clock)
		return fail("%s is on the %s clock, and %s on the %s clock", prediction->name,
			    clock_name(prediction->clock), trace->name, clock_name(trace->clock));
	return 0;
}
