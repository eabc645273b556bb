// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "commands.h"
#include "sim/inputs.h"
#include "sim/results.h"
#include "sim/simulator.h"

static const char about[] =
	"Run a trace through the scheduler, with or without a prediction, and compare\n"
	"the weight sent on time with the optimum.";

struct findings {
	struct optimum best;
	struct sim_result result;
	u64 fallback_weight;
	double eta;
};

static int run_predicted(const struct experiment *e, struct findings *f)
{
	struct model alone = e->m;

	alone.blind = false;
	if (sim_weight(&e->trace, &alone, NULL, &f->fallback_weight) ||
	    sim_eta(&e->trace, &e->m, &e->schedule, &f->eta))
		return -1;
	return sim_run(&f->result, &e->trace, &e->m, &e->schedule, NULL);
}

static int run_unpredicted(const struct experiment *e, struct findings *f)
{
	if (sim_run(&f->result, &e->trace, &e->m, NULL, NULL))
		return -1;
	f->fallback_weight = f->result.total.weight[LAP_SENT];
	f->eta = NAN;
	return 0;
}

static int run(struct experiment *e, struct findings *f)
{
	if (experiment_open(e) || (e->prediction_path ? run_predicted : run_unpredicted)(e, f))
		return -1;
	return solve(&e->trace, &e->m, &f->best, NULL);
}

static struct formatted gain_of(const struct findings *f)
{
	return format_fixed((s64)(f->result.total.weight[LAP_SENT] - f->fallback_weight), 3);
}

static void json_tally(struct json *j, const struct sim_tally *t)
{
	json_thousandths(j, "weight", t->weight[LAP_SENT]);
	json_uint(j, "sent", t->packets[LAP_SENT]);
	json_uint(j, "expired", t->packets[LAP_EXPIRED]);
	json_uint(j, "evicted", t->packets[LAP_EVICTED]);
	json_uint(j, "refused", t->packets[LAP_REFUSED]);
	json_uint(j, "frames_sent", t->frames[LAP_FRAME_SENT]);
	json_uint(j, "frames_dropped", t->frames[LAP_FRAME_DROPPED]);
	json_uint(j, "frames_damaged", t->frames[LAP_FRAME_DAMAGED]);
	json_uint(j, "frame_drops", t->frames[LAP_FRAME_CASUALTY]);
}

static void print_json(const struct experiment *e, const struct findings *f)
{
	const struct sim_result *r = &f->result;
	struct json j = { .file = stdout };
	u32 i;

	json_object(&j, NULL);
	result_json_optimum(&j, &e->trace, &e->m, &f->best);
	json_tally(&j, &r->total);
	json_double(&j, "ratio", solve_ratio(f->best.weight, r->total.weight[LAP_SENT]));
	json_string(&j, "fallback", fallback_names[e->m.fallback]);
	json_thousandths(&j, "fallback_weight", f->fallback_weight);
	json_double(&j, "eta", f->eta);
	json_uint(&j, "followed", r->verdicts[LAP_FOLLOWED]);
	json_uint(&j, "distrusted", r->verdicts[LAP_DISTRUSTED]);
	json_uint(&j, "no_pick", r->verdicts[LAP_NO_PICK]);
	json_literal(&j, "gain", gain_of(f).text);
	json_uint(&j, "guarded", r->guarded);
	json_uint(&j, "shortcuts", r->shortcuts);
	json_uint(&j, "holds", r->holds);
	json_uint(&j, "held_ns", r->held_ns);
	json_uint(&j, "saved", r->saved);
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

static void print_classes(const struct experiment *e, const struct findings *f)
{
	const struct sim_tally *t = f->result.classes;
	u32 i;

	printf("\n%10s %10s %7s %14s  %s\n", "jobs", "sent", "lost", "weight", "class");
	for (i = 0; i < e->trace.class_count; i++, t++)
		printf("%10llu %10llu %6.2f%% %14s  %s\n", t->jobs, t->packets[LAP_SENT],
		       100.0 * (double)(t->jobs - t->packets[LAP_SENT]) /
			       (double)lap_max(t->jobs, 1),
		       format_thousandths(t->weight[LAP_SENT]).text,
		       *e->trace.classes[i] ? e->trace.classes[i] : "(none)");
}

static void print_text(const struct experiment *e, const struct findings *f)
{
	const u64 *verdicts = f->result.verdicts;
	const struct sim_tally *t = &f->result.total;

	result_print_optimum(&e->trace, &e->m, &f->best);
	result_line("weight", "%s", format_thousandths(t->weight[LAP_SENT]).text);
	result_line("ratio", "%.6f", solve_ratio(f->best.weight, t->weight[LAP_SENT]));
	result_line("packets", "%llu sent, %llu expired, %llu evicted, %llu refused",
		    t->packets[LAP_SENT], t->packets[LAP_EXPIRED], t->packets[LAP_EVICTED],
		    t->packets[LAP_REFUSED]);
	if (sim_frames(t))
		result_line("frames", "%llu sent whole, %llu dropped whole, %llu damaged",
			    t->frames[LAP_FRAME_SENT], t->frames[LAP_FRAME_DROPPED],
			    t->frames[LAP_FRAME_DAMAGED]);
	if (e->prediction_path) {
		result_line("fallback", "%s with %s alone",
			    format_thousandths(f->fallback_weight).text,
			    fallback_names[e->m.fallback]);
		if (!isnan(f->eta))
			result_line("eta", "%.6f", f->eta);
		result_line("slots", "%llu followed, %llu distrusted, %llu without a pick",
			    verdicts[LAP_FOLLOWED], verdicts[LAP_DISTRUSTED],
			    verdicts[LAP_NO_PICK]);
		result_line("gain", "%s; the guard refused %llu times", gain_of(f).text,
			    f->result.guarded);
	}
	if (schedule_holds(&e->schedule))
		result_line("holds", "%llu, for %s in all, saved %llu packets", f->result.holds,
			    format_time((s64)f->result.held_ns).text, f->result.saved);
	if (f->result.shortcuts)
		result_line("shortcuts", "%llu choices were left to mg", f->result.shortcuts);
	if (e->trace.class_count)
		print_classes(e, f);
}

int cmd_sim(int argc, char **argv)
{
	struct experiment e = { .m = MODEL_DEFAULTS };
	struct findings f = { };
	bool json = false;
	const struct arg args[] = {
		ARG_TRACE(&e.trace_path),
		ARG_PREDICT(&e.prediction_path),
		ARG_MATCH(&e.options.by_id),
		ARG_REPEAT(&e.options.period),
		ARG_START(&e.start),
		{ "--blind", NULL, arg_switch, &e.m.blind,
		  "follow the prediction with no test and no fallback", ARG_OPTIONAL },
		ARGS_POLICY(&e.m),
		ARGS_LINK(&e.m),
		ARG_JSON(&json),
		{ }
	};
	int err = args_parse(argc, argv, about, args) ? -1 : run(&e, &f);

	if (!err)
		(json ? print_json : print_text)(&e, &f);
	sim_result_free(&f.result);
	experiment_free(&e);
	return err;
}
