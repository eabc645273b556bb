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

/* From the trace's time 0 to a cycle's first packet. */
static double phase_of(const struct traffic *t, const struct stream *s)
{
	double phase = fmod((double)t->end + stream_time(s, 0) + s->usual->offset, s->period);

	/* What is a hair short of a whole period is 0. */
	return fmax(fmod(phase + s->period * (1 + 1e-9), s->period) - s->period * 1e-9, 0);
}

static const struct usual_packet *typical_packet(const struct stream *s)
{
	const struct usual_packet *usual = s->usual;

	while (!usual->comes && usual + 1 < s->usual + (size_t)s->pattern * s->burst)
		usual++;
	return usual;
}

static const char *class_of(const struct traffic *t, const struct stream *s)
{
	return t->trace.class_count ? t->trace.classes[s->class] : NULL;
}

static void json_stream(struct json *j, const struct traffic *t, const struct stream *s)
{
	json_object(j, NULL);
	json_string(j, "class", class_of(t, s));
	json_thousandths(j, "weight", s->weight);
	json_double(j, "budget", typical_packet(s)->budget);
	json_double(j, "period", s->period);
	json_double(j, "phase", phase_of(t, s));
	json_uint(j, "burst", s->burst);
	json_uint(j, "pattern", s->pattern);
	json_double(j, "jitter", s->jitter);
	json_double(j, "missing", s->missing);
	json_uint(j, "cycles", s->cycles);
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
	for (i = 0; i < t->count; i++)
		json_stream(&j, t, &t->streams[i]);
	json_end(&j);
	json_int(&j, "period", t->period);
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

static void print_streams(const struct traffic *t)
{
	const struct stream *s;

	printf("\n%12s %10s %6s %8s %8s %8s %8s%s\n", "period", "phase", "burst", "jitter",
	       "missing", "weight", "budget", t->trace.class_count ? "  class" : "");
	for (s = t->streams; s < t->streams + lap_min(t->count, STREAMS_SHOWN); s++) {
		printf("%12s %10s %6u %8s %7.1f%% %8s %8s", format_span(t, s->period, 7).text,
		       format_span(t, phase_of(t, s), 4).text, s->burst,
		       format_span(t, s->jitter, 2).text, 100 * s->missing,
		       format_thousandths(s->weight).text,
		       format_span(t, typical_packet(s)->budget, 3).text);
		if (class_of(t, s))
			printf("  %s", class_of(t, s));
		if (s->pattern > 1)
			printf("  (in a pattern of %u cycles)", s->pattern);
		putchar('\n');
	}
	if (t->count > STREAMS_SHOWN)
		printf("and %u more, which --json lists\n", t->count - STREAMS_SHOWN);
}

static void print_verdict(const struct lesson *l, const char *fallback)
{
	const struct traffic *t = &l->traffic;
	const char *unit = t->trace.timed ? "" : " slots";

	if (!l->backtest.trace.count)
		result_line("gain", "none: the trace ends with no periodic stream");
	else if (!backtest_has_room(&l->backtest))
		result_line("gain", "none: %s alone is as good as the optimum", fallback);
	else
		result_line("gain", "%s%+.2f%% over %s alone%s", l->outcome.pays ? "" : "none: ",
			    100 * l->outcome.gain, fallback,
			    !l->outcome.pays && l->outcome.gain > 0 ? " may be luck" : "");

	if (l->method == METHOD_NONE)
		result_line("wrote", "no jobs, which leaves every slot to the fallback");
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
	result_line("streams", "%u", l->traffic.count);
	if (b->trace.count)
		result_line("backtest", "%zu jobs: weight %s, fallback %s, optimum %s%s",
			    b->trace.count, format_thousandths(l->outcome.weight).text,
			    format_thousandths(b->fallback).text,
			    format_thousandths(b->optimum).text, m->rate ? " at most" : "");
	print_verdict(l, fallback_names[m->fallback]);
	if (l->traffic.count)
		print_streams(&l->traffic);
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
