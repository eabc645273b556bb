// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "base/clock.h"
#include "base/fail.h"
#include "commands.h"
#include "live/replay_packets.h"
#include "sim/results.h"

/* From the commit to the first packet, and from the last deadline to the count. */
#define MARGIN_NS (100 * NS_PER_MS)

static const char about[] =
	"Send a trace's jobs as real packets through a device's lap qdisc, and count\n"
	"what leaves on time by watching the device.";

struct replay {
	const char *trace_path, *prediction_path;
	struct schedule_options options;
	bool json;

	struct jobs trace, prediction;
	struct qdisc qdisc;
	struct view before;
	struct qdisc_state after;
	struct model model;
	struct optimum best;
	struct schedule schedule;
	struct wire wire;
	struct wire_packet *packets;
	s64 base_ns;		/* see struct carrier */
};

struct outcome {
	u64 weight;
	size_t on_time, late, lost;
	size_t missed_release;
	s64 lag_ns;		/* the most by which a packet reached the qdisc after its time */
};

static int read_files(struct replay *r)
{
	if (!r->prediction_path && (r->options.by_id || r->options.period.value))
		return fail_usage("--match id and --repeat need --predict FILE");
	if (jobs_read(&r->trace, r->trace_path))
		return -1;
	if (!r->trace.count)
		return fail("%s has no jobs", r->trace.name);
	if (r->options.by_id && !r->trace.has_ids)
		return fail("%s has no id column, which --match id needs", r->trace.name);
	return r->prediction_path ? jobs_read(&r->prediction, r->prediction_path) : 0;
}

/* All that takes time is done before a start is chosen. */
static int prepare(struct replay *r)
{
	struct carrier carrier = { &r->trace, &r->before, &r->wire, r->options.by_id, 0 };
	const struct qdisc_state *state = &r->before.state;

	if (view_take(&r->before, &r->qdisc))
		return -1;
	r->model = qdisc_model(state);
	qdisc_compare_link(&r->qdisc, &r->model, &r->trace);
	qdisc_compare_link(&r->qdisc, &r->model, &r->prediction);
	r->packets = carrier_make_packets(&carrier);
	r->base_ns = carrier.base_ns;
	if (!r->packets || solve(&r->trace, &r->model, &r->best, NULL) ||
	    wire_use_txtime(&r->wire, CLOCK_MONOTONIC) || wire_watch(&r->wire, r->qdisc.dev))
		return -1;
	r->wire.txtime_ahead = state->ahead_ns;

	if (!r->prediction_path) {
		if (state->prediction.present || state->pending.present)
			notice("%s has a prediction, which is not lined up with the trace: see --predict",
			       r->qdisc.dev);
		return 0;
	}
	if (schedule_origin(&r->prediction, &r->trace, &r->model, &r->options.origin_ns) ||
	    schedule_build(&r->schedule, &r->prediction, &r->model, &r->options))
		return -1;
	return qdisc_upload(&r->qdisc, &r->schedule, r->model.slot_ns);
}

/* The lifetime sees to it that a replay that is killed leaves no prediction for long. */
static int commit(struct replay *r, s64 start_ns)
{
	struct qdisc_timing timing = {
		.has_start = true,
		.clock = CLOCK_MONOTONIC,
		.start_ns = start_ns + (r->schedule.start_ns - r->base_ns),
	};
	size_t i;

	for (i = 0; i < r->trace.count; i++)
		timing.lifetime_ns = lap_max(timing.lifetime_ns, r->packets[i].deadline);
	timing.lifetime_ns += 2 * MARGIN_NS + r->model.slot_ns;
	return qdisc_commit(&r->qdisc, &r->schedule, &timing, NULL);
}

static int run(struct replay *r)
{
	s64 ahead = r->before.state.ahead_ns, start;
	u64 slot = r->model.slot_ns;
	int err;

	start = (s64)(lap_div_up(clock_now(CLOCK_MONOTONIC) + ahead + MARGIN_NS, slot) * slot);
	clock_catch_signals();
	if (r->prediction_path && commit(r, start))
		return -1;
	err = wire_run(&r->wire, r->packets, r->trace.count, start - ahead, MARGIN_NS);
	if (r->prediction_path && qdisc_unload(&r->qdisc))
		return -1;
	return err ? err : qdisc_get(&r->qdisc, &r->after);
}

static struct outcome count_packets(const struct replay *r)
{
	s64 slot = (s64)r->model.slot_ns;
	struct outcome o = { };
	size_t i;

	for (i = 0; i < r->trace.count; i++) {
		const struct wire_packet *p = &r->packets[i];

		if (p->seen_at == WIRE_LOST) {
			o.lost++;
		} else if (p->seen_at > p->deadline) {
			o.late++;
		} else {
			o.on_time++;
			o.weight += r->trace.job[i].weight;
		}
		o.lag_ns = (s64)lap_max(o.lag_ns, p->sent_at - p->send_at);
		o.missed_release += !r->model.rate && p->sent_at / slot > p->send_at / slot;
	}
	return o;
}

static u64 growth(const struct replay *r, unsigned int stat)
{
	return r->after.stats.value[stat] - r->before.state.stats.value[stat];
}

/* The counters decide nothing, but they show whether the run was the one that was meant. */
static int check_run(const struct replay *r, const struct outcome *o)
{
	u64 arrived = growth(r, TCA_LAP_STATS_ENQUEUED);

	if (arrived < r->trace.count)
		return fail("only %llu of %zu packets reached the qdisc: the link is down, a filter took them, or mq chose another queue",
			    arrived, r->trace.count);
	if (arrived > r->trace.count)
		notice("%llu other packets shared the qdisc", arrived - r->trace.count);
	if (o->missed_release)
		notice("%zu packets were sent too late for their release: try a longer slot",
		       o->missed_release);
	return 0;
}

static void print_json(const struct replay *r, const struct outcome *o)
{
	struct json j = { .file = stdout };

	json_object(&j, NULL);
	result_json_optimum(&j, &r->trace, &r->model, &r->best);
	json_thousandths(&j, "weight", o->weight);
	json_double(&j, "ratio", solve_ratio(r->best.weight, o->weight));
	json_uint(&j, "sent", o->on_time);
	json_uint(&j, "late", o->late);
	json_uint(&j, "lost", o->lost);
	json_uint(&j, "followed", growth(r, TCA_LAP_STATS_FOLLOWED));
	json_uint(&j, "distrusted", growth(r, TCA_LAP_STATS_DISTRUSTED));
	json_uint(&j, "no_pick", growth(r, TCA_LAP_STATS_NO_PICK));
	json_int(&j, "send_lag_max_ns", o->lag_ns);
	json_end(&j);
}

static void print_text(const struct replay *r, const struct outcome *o)
{
	result_print_optimum(&r->trace, &r->model, &r->best);
	result_line("weight", "%s", format_thousandths(o->weight).text);
	result_line("ratio", "%.6f", solve_ratio(r->best.weight, o->weight));
	result_line("packets", "%zu sent on time, %zu late, %zu lost", o->on_time, o->late,
		    o->lost);
	if (r->prediction_path)
		result_line("slots", "%llu followed, %llu distrusted, %llu without a pick",
			    growth(r, TCA_LAP_STATS_FOLLOWED), growth(r, TCA_LAP_STATS_DISTRUSTED),
			    growth(r, TCA_LAP_STATS_NO_PICK));
	result_line("send lag", "%s at most", format_time(o->lag_ns).text);
}

static int replay(struct replay *r)
{
	struct outcome o;

	if (prepare(r) || run(r))
		return -1;
	o = count_packets(r);
	if (check_run(r, &o))
		return -1;
	if (r->json)
		print_json(r, &o);
	else
		print_text(r, &o);
	return 0;
}

int cmd_replay(int argc, char **argv)
{
	struct qdisc_address address = { };
	struct replay r = { };
	const struct arg args[] = {
		ARGS_QDISC(&address),
		{ "TRACE", NULL, arg_text, &r.trace_path, "the jobs to send", ARG_REQUIRED },
		{ "--predict", "FILE", arg_text, &r.prediction_path,
		  "load this for the run, lined up with the trace", ARG_OPTIONAL },
		ARG_REPEAT(&r.options.period),
		ARG_MATCH(&r.options.by_id),
		ARG_JSON(&r.json),
		{ }
	};
	int err = -1;

	if (args_parse(argc, argv, about, args))
		return -1;
	if (!read_files(&r) && !qdisc_open(&r.qdisc, &address) &&
	    !wire_open(&r.wire, address.dev)) {
		err = replay(&r);
		wire_close(&r.wire);
	}
	free(r.packets);
	schedule_free(&r.schedule);
	view_free(&r.before);
	qdisc_close(&r.qdisc);
	jobs_free(&r.prediction);
	jobs_free(&r.trace);
	return err;
}
