// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "base/fail.h"
#include "base/output.h"
#include "commands.h"
#include "learn/learner.h"
#include "sim/results.h"

#define STREAMS_SHOWN 20

static const char about[] =
	"Find the periodic streams in a trace, and write a prediction that load and sim\n"
	"take with no further options. It is first tried on a part of the trace that it\n"
	"did not learn from. If it gains nothing there, the file has no jobs, and leaves\n"
	"every slot to the fallback.";

struct request {
	struct model m;
	const char *path, *output;
	struct duration horizon;
	bool json;
};

/* A stream as it is shown, however it was found. */
struct listed {
	struct flow_stream s;
	double budget;
	double phase;		/* from the trace's time 0 to a cycle's first packet */
	u32 pattern;
};

/* The streams that the prediction is made from; without one, those of flows if there are any. */
static bool lists_flows(const struct lesson *l)
{
	return l->method == METHOD_STREAMS || (l->method == METHOD_NONE && l->flows.count);
}

static u32 listed_count(const struct lesson *l)
{
	return lists_flows(l) ? l->flows.count : l->traffic.count;
}

static double phase_of(double time, double period)
{
	/* What is a hair short of a whole period is 0. */
	return fmax(fmod(fmod(time, period) + period * (1 + 1e-9), period) - period * 1e-9, 0);
}

static struct listed list_flow(const struct flow_stream *s)
{
	return (struct listed){
		*s, (double)(s->usual.deadline - s->usual.release),
		phase_of((double)s->usual.release, s->period), 1
	};
}

static struct listed list_stream(const struct traffic *t, const struct stream *s)
{
	const struct usual_packet *usual = s->usual;

	while (!usual->comes && usual + 1 < s->usual + (size_t)s->pattern * s->burst)
		usual++;
	return (struct listed){
		.s = {
			.usual = { .weight = s->weight, .class = s->class }, .period = s->period,
			.jitter = s->jitter, .missing = s->missing, .cycles = s->cycles,
			.burst = s->burst,
		},
		.budget = usual->budget,
		.phase = phase_of((double)t->end + stream_time(s, 0) + s->usual->offset, s->period),
		.pattern = s->pattern,
	};
}

static struct listed listed(const struct lesson *l, u32 i)
{
	return lists_flows(l) ? list_flow(&l->flows.stream[i]) :
				list_stream(&l->traffic, &l->traffic.streams[i]);
}

static const char *class_of(const struct traffic *t, const struct flow_stream *s)
{
	return t->trace.class_count ? t->trace.classes[s->usual.class] : NULL;
}

static void json_stream(struct json *j, const struct traffic *t, struct listed it)
{
	json_object(j, NULL);
	json_string(j, "class", class_of(t, &it.s));
	json_thousandths(j, "weight", it.s.usual.weight);
	json_double(j, "budget", it.budget);
	json_double(j, "period", it.s.period);
	json_double(j, "phase", it.phase);
	json_uint(j, "burst", it.s.burst);
	json_uint(j, "pattern", it.pattern);
	json_double(j, "jitter", it.s.jitter);
	json_double(j, "missing", it.s.missing);
	json_uint(j, "cycles", it.s.cycles);
	json_uint(j, "flow", it.s.usual.flow);
	json_bool(j, "elastic", it.s.usual.elastic);
	json_end(j);
}

static void print_json(const struct lesson *l, const struct model *m)
{
	const struct traffic *t = &l->traffic;
	struct json j = { .file = stdout };
	u32 i;

	json_object(&j, NULL);
	json_uint(&j, "jobs", t->trace.count);
	json_string(&j, "unit", t->trace.timed ? "ns" : "slots");
	json_array(&j, "streams");
	for (i = 0; i < listed_count(l); i++)
		json_stream(&j, t, listed(l, i));
	json_end(&j);
	json_int(&j, "period", lists_flows(l) ? 0 : t->period);
	json_int(&j, "horizon", l->horizon);
	json_string(&j, "fallback", fallback_names[m->fallback]);
	json_uint(&j, "backtest_jobs", l->backtest.trace.count);
	json_thousandths(&j, "optimum", l->backtest.optimum);
	json_thousandths(&j, "fallback_weight", l->backtest.fallback);
	json_thousandths(&j, "weight", l->outcome.weight);
	json_double(&j, "gain", l->outcome.gain);
	json_bool(&j, "pays", l->outcome.pays);
	json_string(&j, "method", method_names[l->method]);
	json_uint(&j, "predicted_jobs", l->prediction.count);
	json_uint(&j, "predicted_streams", l->prediction.stream_count);
	json_end(&j);
}

/* To @digits significant digits. */
static struct formatted format_span(const struct traffic *t, double time, int digits)
{
	double value = t->trace.timed ? time : time * 1e4;
	double step = pow(10, fmax(ceil(log10(fmax(value, 1))) - digits, 0));
	s64 rounded = llrint(fmin(rint(value / step) * step, TIME_MAX));

	return t->trace.timed ? format_time(rounded) : format_fixed(rounded, 4);
}

static void print_stream(const struct traffic *t, struct listed it)
{
	printf("%12s %10s %6u %8s %7.1f%% %8s %8s", format_span(t, it.s.period, 7).text,
	       format_span(t, it.phase, 4).text, it.s.burst, format_span(t, it.s.jitter, 2).text,
	       100 * it.s.missing, format_thousandths(it.s.usual.weight).text,
	       format_span(t, it.budget, 3).text);
	if (class_of(t, &it.s))
		printf("  %s", class_of(t, &it.s));
	if (it.s.usual.flow)
		printf("  flow %u", it.s.usual.flow);
	if (it.s.usual.elastic)
		printf("  (elastic)");
	if (it.pattern > 1)
		printf("  (in a pattern of %u cycles)", it.pattern);
	putchar('\n');
}

static void print_streams(const struct lesson *l, const struct model *m)
{
	u32 count = listed_count(l), i;
	bool elastic = false;

	printf("\n%12s %10s %6s %8s %8s %8s %8s%s\n", "period", "phase", "burst", "jitter",
	       "missing", "weight", "budget", l->traffic.trace.class_count ? "  class" : "");
	for (i = 0; i < lap_min(count, STREAMS_SHOWN); i++) {
		print_stream(&l->traffic, listed(l, i));
		elastic |= listed(l, i).s.usual.elastic;
	}
	if (count > STREAMS_SHOWN)
		printf("and %u more, which --json lists\n", count - STREAMS_SHOWN);
	if (elastic && m->rate)
		printf("\nThe link is not held for an elastic stream: give it a class with a deadline.\n");
}

static void print_verdict(const struct lesson *l, const char *fallback)
{
	const struct traffic *t = &l->traffic;
	const char *unit = t->trace.timed ? "" : " slots";

	if (!l->backtest.trace.count)
		result_line("gain", "none: the trace ends with no periodic stream%s",
			    l->flows.count ? " that a prediction could help" : "");
	else if (!backtest_has_room(&l->backtest))
		result_line("gain", "none: %s alone is as good as the optimum", fallback);
	else
		result_line("gain", "%s%+.2f%% over %s alone%s", l->outcome.pays ? "" : "none: ",
			    100 * l->outcome.gain, fallback,
			    !l->outcome.pays && l->outcome.gain > 0 ? " may be luck" : "");

	if (l->method == METHOD_NONE)
		result_line("wrote", "no jobs, which leaves every slot to the fallback");
	else if (l->method == METHOD_STREAMS)
		result_line("wrote", "%u stream%s to hold the link for", l->prediction.stream_count,
			    l->prediction.stream_count == 1 ? "" : "s");
	else
		result_line("wrote", "%zu %s %s %s%s", l->prediction.count,
			    l->method == METHOD_FORECAST ? "jobs" : "floors",
			    l->horizon ? "for the next" : "that repeat every",
			    format_span(t, (double)(l->horizon ?: t->period), 9).text, unit);
}

static void print_text(const struct lesson *l, const struct model *m)
{
	const struct backtest *b = &l->backtest;

	result_line("jobs", "%zu", l->traffic.trace.count);
	result_line("streams", "%u", listed_count(l));
	if (b->trace.count)
		result_line("backtest", "%zu jobs: weight %s, fallback %s, optimum %s%s",
			    b->trace.count, format_thousandths(l->outcome.weight).text,
			    format_thousandths(b->fallback).text,
			    format_thousandths(b->optimum).text, m->rate ? " at most" : "");
	print_verdict(l, fallback_names[m->fallback]);
	if (listed_count(l))
		print_streams(l, m);
}

static int learn_from(struct request *r, const struct jobs *trace)
{
	struct lesson lesson;
	s64 horizon;
	int err;

	if (model_resolve(&r->m, trace, NULL))
		return -1;
	if (r->m.nominal && r->horizon.value && !r->horizon.in_slots)
		return fail_usage("--horizon is a time: give it in slots, or give --slot TIME");
	horizon = (s64)lap_div_up(duration_ns(r->horizon, r->m.slot_ns), model_ns(&r->m, trace, 1));
	if (trace->count > LEARN_JOBS_MAX)
		notice("learning from the last %d of %zu jobs", LEARN_JOBS_MAX, trace->count);

	err = learn(&lesson, trace, &r->m, horizon) || jobs_save(&lesson.prediction, r->output);
	if (!err && !output_is_stdout(r->output))
		(r->json ? print_json : print_text)(&lesson, &r->m);
	else if (!err && lesson.method == METHOD_NONE)
		notice("no gain over the fallback, so the prediction has no jobs");
	else if (!err)
		notice("the backtest gained %.2f%% over the fallback", 100 * lesson.outcome.gain);
	lesson_free(&lesson);
	return -err;
}

int cmd_learn(int argc, char **argv)
{
	struct request r = { .m = MODEL_DEFAULTS, .output = "-" };
	const struct arg args[] = {
		{ "TRACE", NULL, arg_text, &r.path, "a job file, or - for standard input",
		  ARG_REQUIRED },
		ARG_OUTPUT(&r.output, "the prediction to write (standard output)", ARG_OPTIONAL),
		{ "--horizon", "N|TIME", arg_duration, &r.horizon,
		  "predict this long after the trace, and do not repeat", ARG_OPTIONAL },
		ARGS_POLICY(&r.m),
		ARGS_LINK(&r.m),
		ARG_JSON(&r.json),
		{ }
	};
	struct jobs trace;
	int err;

	if (args_parse(argc, argv, about, args) || output_leaves_stdout(r.output, r.json) ||
	    output_spares(r.output, r.path) || jobs_read(&trace, r.path))
		return -1;
	err = learn_from(&r, &trace);
	jobs_free(&trace);
	return err;
}
