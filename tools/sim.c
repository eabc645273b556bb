// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "commands.h"
#include "lib/fail.h"
#include "lib/results.h"
#include "lib/simulator.h"

static const char about[] =
	"Run a trace through the scheduler, with or without a prediction, and compare\n"
	"the weight sent on time with the optimum.";

struct start {
	struct duration after;
	bool given;
};

struct experiment {
	struct model m;
	struct schedule_options options;
	struct start start;
	const char *trace_path, *prediction_path;

	struct jobs trace, prediction;
	struct schedule schedule;
	struct optimum best;
	struct sim_result result;
	u64 fallback_weight;
	double eta;
};

static int arg_start(const char *text, void *to)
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

	if (!trace->count || !s->count)
		return;
	if (start + s->picks[0].slot >
	    model_slots(&e->m, trace, origin, &trace->job[trace->count - 1]).last ||
	    (!s->period_ns && start + s->span <= model_slots(&e->m, trace, origin, trace->job).first))
		notice("%s covers other times than %s%s", e->prediction.name, trace->name,
		       e->prediction.has_origin && !e->start.given ?
		       "; --start 0 lines up their beginnings" : "");
}

static int run_predicted(struct experiment *e)
{
	struct model alone;

	if (jobs_read(&e->prediction, e->prediction_path) ||
	    model_resolve(&e->m, &e->trace, &e->prediction) || line_up(e))
		return -1;
	if (e->options.by_id && !e->trace.has_ids)
		return fail("%s has no id column, which --match id needs", e->trace.name);
	if (schedule_build(&e->schedule, &e->prediction, &e->m, &e->options))
		return -1;
	notice_if_apart(e);
	alone = e->m;
	alone.blind = false;
	if (sim_weight(&e->trace, &alone, NULL, &e->fallback_weight) ||
	    sim_eta(&e->trace, &e->m, &e->schedule, &e->eta))
		return -1;
	return sim_run(&e->result, &e->trace, &e->m, &e->schedule, NULL);
}

static int run_unpredicted(struct experiment *e)
{
	if (model_resolve(&e->m, &e->trace, NULL) ||
	    sim_run(&e->result, &e->trace, &e->m, NULL, NULL))
		return -1;
	e->fallback_weight = e->result.total.weight[LAP_SENT];
	e->eta = NAN;
	return 0;
}

static int run(struct experiment *e)
{
	const char *idle = e->m.blind ? "--blind" : e->options.period.value ? "--repeat" :
			   e->start.given ? "--start" : NULL;

	if (idle && !e->prediction_path)
		return fail_usage("%s needs --predict FILE", idle);
	if (jobs_read(&e->trace, e->trace_path) ||
	    (e->prediction_path ? run_predicted(e) : run_unpredicted(e)))
		return -1;
	return solve(&e->trace, &e->m, &e->best, NULL);
}

static void json_tally(struct json *j, const struct sim_tally *t)
{
	json_thousandths(j, "weight", t->weight[LAP_SENT]);
	json_uint(j, "sent", t->packets[LAP_SENT]);
	json_uint(j, "expired", t->packets[LAP_EXPIRED]);
	json_uint(j, "evicted", t->packets[LAP_EVICTED]);
	json_uint(j, "refused", t->packets[LAP_REFUSED]);
}

static void print_json(const struct experiment *e)
{
	const struct sim_result *r = &e->result;
	struct json j = { .file = stdout };
	u32 i;

	json_object(&j, NULL);
	result_json_optimum(&j, &e->trace, &e->m, &e->best);
	json_tally(&j, &r->total);
	json_double(&j, "ratio", solve_ratio(e->best.weight, r->total.weight[LAP_SENT]));
	json_string(&j, "fallback", fallback_names[e->m.fallback]);
	json_thousandths(&j, "fallback_weight", e->fallback_weight);
	json_double(&j, "eta", e->eta);
	json_uint(&j, "followed", r->verdicts[LAP_FOLLOWED]);
	json_uint(&j, "distrusted", r->verdicts[LAP_DISTRUSTED]);
	json_uint(&j, "no_pick", r->verdicts[LAP_NO_PICK]);
	json_array(&j, "classes");
	for (i = 0; i < e->trace.class_count; i++) {
		json_object(&j, NULL);
		json_string(&j, "class", e->trace.classes[i]);
		json_uint(&j, "jobs", r->classes[i].jobs);
		json_thousandths(&j, "offered", r->classes[i].offered);
		json_tally(&j, &r->classes[i]);
		json_end(&j);
	}
	json_end(&j);
	json_end(&j);
}

static void print_classes(const struct experiment *e)
{
	const struct sim_tally *t = e->result.classes;
	u32 i;

	printf("\n%10s %10s %7s %14s  %s\n", "jobs", "sent", "lost", "weight", "class");
	for (i = 0; i < e->trace.class_count; i++, t++)
		printf("%10llu %10llu %6.2f%% %14s  %s\n", t->jobs, t->packets[LAP_SENT],
		       100.0 * (double)(t->jobs - t->packets[LAP_SENT]) / (double)lap_max(t->jobs, 1),
		       format_thousandths(t->weight[LAP_SENT]).text,
		       *e->trace.classes[i] ? e->trace.classes[i] : "(none)");
}

static void print_text(const struct experiment *e)
{
	const u64 *verdicts = e->result.verdicts;
	const struct sim_tally *t = &e->result.total;

	result_print_optimum(&e->trace, &e->m, &e->best);
	result_line("weight", "%s", format_thousandths(t->weight[LAP_SENT]).text);
	result_line("ratio", "%.6f", solve_ratio(e->best.weight, t->weight[LAP_SENT]));
	result_line("packets", "%llu sent, %llu expired, %llu evicted, %llu refused",
		    t->packets[LAP_SENT], t->packets[LAP_EXPIRED], t->packets[LAP_EVICTED],
		    t->packets[LAP_REFUSED]);
	if (e->prediction_path) {
		result_line("fallback", "%s with %s alone", format_thousandths(e->fallback_weight).text,
			    fallback_names[e->m.fallback]);
		if (!isnan(e->eta))
			result_line("eta", "%.6f", e->eta);
		result_line("slots", "%llu followed, %llu distrusted, %llu without a pick",
			    verdicts[LAP_FOLLOWED], verdicts[LAP_DISTRUSTED], verdicts[LAP_NO_PICK]);
	}
	if (e->trace.class_count)
		print_classes(e);
}

int cmd_sim(int argc, char **argv)
{
	struct experiment e = { .m = MODEL_DEFAULTS };
	bool json = false;
	const struct arg args[] = {
		{ "TRACE", NULL, arg_text, &e.trace_path, "a job file, or - for standard input",
		  ARG_REQUIRED },
		{ "--predict", "FILE", arg_text, &e.prediction_path, "the predicted jobs", ARG_OPTIONAL },
		ARG_MATCH(&e.options.by_id),
		ARG_REPEAT(&e.options.period),
		{ "--start", "N|TIME", arg_start, &e.start,
		  "where in the trace the prediction's time 0 falls", ARG_OPTIONAL },
		{ "--blind", NULL, arg_switch, &e.m.blind,
		  "follow the prediction with no test and no fallback", ARG_OPTIONAL },
		ARGS_POLICY(&e.m),
		ARGS_LINK(&e.m),
		ARG_JSON(&json),
		{ }
	};
	int err = args_parse(argc, argv, about, args) ? -1 : run(&e);

	if (!err)
		(json ? print_json : print_text)(&e);
	sim_result_free(&e.result);
	schedule_free(&e.schedule);
	jobs_free(&e.prediction);
	jobs_free(&e.trace);
	return err;
}
