// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "floors.h"
#include "predictor.h"

const char *const method_names[METHODS] = { "none", "forecast", "floors", "polished", "streams" };

bool method_suits(enum method method, const struct traffic *t, const struct model *m)
{
	/* With a rate, a loader rehearses the picks on the jobs, so those must be packets. */
	if (method == METHOD_FORECAST || m->rate)
		return method == METHOD_FORECAST;
	return method == METHOD_FLOORS ||
	       (method == METHOD_POLISHED && floors_can_polish(t) && !traffic_is_exact(t));
}

static struct duration duration_of(const struct jobs *jobs, s64 time)
{
	return (struct duration){ jobs->timed ? time : time * SLOT_PARTS, !jobs->timed };
}

static void set_properties(struct jobs *prediction, const struct jobs *trace, const struct model *m)
{
	*prediction = (struct jobs){
		.name = "the prediction",
		.timed = trace->timed,
		.has_origin = true,
		.origin = trace->has_origin ? trace->origin : duration_of(trace, 0),
		.has_clock = trace->has_clock,
		.clock = trace->clock,
	};
	model_describe_link(m, prediction);
}

static int forecast(struct jobs *prediction, const struct traffic *t, s64 from, s64 until)
{
	u32 i;

	prediction->has_bytes = t->trace.has_bytes;
	for (i = 0; i < t->trace.class_count; i++)
		if (jobs_class(prediction, t->trace.classes[i]) < 0)
			return -1;
	return traffic_forecast(prediction, t, from, until);
}

int predict(struct jobs *prediction, const struct traffic *t, const struct model *m,
	    enum method method, s64 from, s64 until)
{
	size_t i;

	set_properties(prediction, &t->trace, m);
	/* Even a prediction of nothing repeats, or it would have run out before it is loaded. */
	if (t->period || method == METHOD_NONE)
		prediction->period = duration_of(prediction, t->period ?: t->slot);
	if (method == METHOD_NONE || !t->count)
		return 0;

	/* The period at the trace's end stands for the one at its origin. */
	if (t->period) {
		from = t->end - t->end % t->period;
		until = from + t->period;
	}
	if (method == METHOD_FORECAST ? forecast(prediction, t, from, until) :
	    floors_choose(prediction, t, m, from, until, method == METHOD_POLISHED))
		return -1;
	for (i = 0; t->period && i < prediction->count; i++) {
		prediction->job[i].release -= from;
		prediction->job[i].deadline -= from;
	}
	return 0;
}

int prediction_unroll(struct jobs *prediction, s64 from, s64 until)
{
	s64 period = prediction->period.value / (prediction->timed ? 1 : SLOT_PARTS), at;
	struct job *once = prediction->job, job;
	size_t count = prediction->count, i;
	int err = 0;

	if (!period || !count)
		return 0;
	prediction->job = NULL;
	prediction->count = 0;
	prediction->room = 0;
	prediction->period = (struct duration){ };
	for (at = from - from % period; at < until && !err; at += period) {
		for (i = 0; i < count && !err; i++) {
			job = once[i];
			job.release += at;
			job.deadline = lap_earlier(job.deadline + at, TIME_MAX);
			if (job.release >= from && job.release < until)
				err = jobs_add(prediction, &job);
		}
	}
	free(once);
	return err;
}

int prediction_schedule(struct schedule *s, const struct jobs *prediction, const struct model *m)
{
	const struct schedule_options options = { .origin_ns = model_origin(m, prediction) };

	return schedule_build(s, prediction, m, &options);
}
