// SPDX-License-Identifier: GPL-2.0
/* lapctl autopilot: record, learn and load in rounds. learn/autopilot.c makes the decisions. */
#include <errno.h>
#include <math.h>

#include "base/clock.h"
#include "base/fail.h"
#include "base/json.h"
#include "commands.h"
#include "learn/autopilot.h"
#include "live/recorder.h"

#define INTERVAL_NS	(5 * NS_PER_S)
#define INTERVAL_MIN_NS	(50 * NS_PER_MS)
#define INTERVAL_MAX_NS	(3600 * NS_PER_S)
#define LOOKS_TO_A_ROUND 16
#define SUCCESSION_NS	NS_PER_S

static const char about[] =
	"Record the qdisc's arrivals, learn from them, and keep a prediction loaded for\n"
	"as long as it gains on the fallback. Prints a line when its state changes, and\n"
	"runs until interrupted. Should it be killed, its prediction runs out within\n"
	"three intervals.";

static const char *const state_names[] = { "idle", "searching", "trying", "locked" };

struct autopilot {
	bool json, verbose;
	struct qdisc q;
	struct recorder recorder;
	struct pilot pilot;
	struct model m;
	bool fresh;		/* no round has been reported */
	bool loaded;
	u64 gain, unaided;	/* the qdisc's counters at the last round */
};

static int arg_interval(const char *text, void *to)
{
	return parse_time(text, INTERVAL_MIN_NS, INTERVAL_MAX_NS, to);
}

static void print_json(const struct autopilot *a, const char *state)
{
	const struct pilot *p = &a->pilot;
	struct json j = { .file = stdout };

	json_object(&j, NULL);
	json_int(&j, "time_ns", a->recorder.jobs.origin.value + a->recorder.now_ns);
	json_string(&j, "dev", a->q.dev);
	json_string(&j, "state", state);
	json_uint(&j, "streams", p->streams);
	json_int(&j, "period_ns", p->period_ns);
	json_double(&j, "gain", p->gain);
	json_string(&j, "method", method_names[p->method]);
	json_uint(&j, "missed", a->recorder.missed);
	json_end(&j);
}

static void print_reason(const struct autopilot *a)
{
	const char *fallback = fallback_names[a->m.fallback];
	const struct pilot *p = &a->pilot;

	if (p->state == PILOT_IDLE) {
		printf(": %s loses nothing that a prediction could save", fallback);
		return;
	}
	printf(": %u periodic stream%s", p->streams, p->streams == 1 ? "" : "s");
	if (p->period_ns)
		printf(", repeating every %s", format_time(p->period_ns).text);
	if (!isnan(p->gain))
		printf(", %+.2f%% over %s alone", 100 * p->gain, fallback);
}

/* Print @event, or the pilot's state if that is NULL. */
static void report(const struct autopilot *a, const char *event)
{
	const char *state = event ?: state_names[a->pilot.state];

	if (a->json) {
		print_json(a, state);
	} else {
		printf("%s: %s", a->q.dev, state);
		if (!event)
			print_reason(a);
		putchar('\n');
	}
	fflush(stdout);
}

static int load(struct autopilot *a)
{
	const struct schedule *s = &a->pilot.schedules[a->pilot.method];
	const struct qdisc_timing timing = {
		.has_start = true,
		.clock = CLOCK_MONOTONIC,
		.start_ns = s->start_ns,
		.lifetime_ns = PILOT_LIFETIME * a->pilot.interval_ns,
	};

	if (!qdisc_upload(&a->q, s, a->m.slot_ns) && !qdisc_commit(&a->q, s, &timing, NULL)) {
		a->loaded = true;
		return 0;
	}
	/* Another loader, or a change of the slot, holds up only this round. */
	if (a->q.nl.error != EBUSY && a->q.nl.error != ESTALE)
		return -1;
	notice("%s; trying again in the next round", fail_message());
	return 0;
}

/* A prediction that the user loaded stays until autopilot locks. */
static int unload(struct autopilot *a)
{
	bool loaded = a->loaded;

	a->loaded = false;
	return loaded ? qdisc_unload(&a->q) : 0;
}

/* What the qdisc has gained since the last round, as a share of the fallback's weight. */
static double measure(struct autopilot *a, const struct qdisc_state *state)
{
	const __u64 *stat = state->stats.value;
	s64 gain = (s64)(stat[TCA_LAP_STATS_GAIN] - a->gain);
	s64 unaided = (s64)(stat[TCA_LAP_STATS_FALLBACK_WEIGHT] - a->unaided);

	a->gain = stat[TCA_LAP_STATS_GAIN];
	a->unaided = stat[TCA_LAP_STATS_FALLBACK_WEIGHT];
	return a->loaded && unaided > 0 ? fmax((double)gain / (double)unaided, -1) : NAN;
}

/* Restart the recording and the pilot, after a change of mode or for a new qdisc. */
static int begin_anew(struct autopilot *a)
{
	recorder_free(&a->recorder);
	pilot_free(&a->pilot);
	a->pilot = (struct pilot){ .interval_ns = a->pilot.interval_ns, .gain = NAN };
	a->fresh = true;
	return unload(a) ?: recorder_start(&a->recorder, &a->q, RECORDER_RING);
}

static bool mode_has_changed(const struct autopilot *a, const struct qdisc_state *state)
{
	return !state->stats.value[TCA_LAP_STATS_RATE] != !a->recorder.jobs.rate;
}

static int run_round(struct autopilot *a)
{
	enum pilot_state before = a->pilot.state;
	struct qdisc_state state;

	if (qdisc_get(&a->q, &state))
		return -1;
	if (mode_has_changed(a, &state))
		return begin_anew(a);
	a->m = qdisc_model(&state);
	if (jobs_sort(&a->recorder.jobs) ||
	    pilot_round(&a->pilot, &a->recorder.jobs, &a->m, a->recorder.now_ns,
			measure(a, &state)) ||
	    (a->pilot.state == PILOT_LOCKED ? load(a) : unload(a)))
		return -1;
	if (a->fresh || a->verbose || a->pilot.state != before)
		report(a, NULL);
	a->fresh = false;
	return 0;
}

static int look_between_rounds(struct autopilot *a)
{
	struct qdisc_state state;

	if (qdisc_get(&a->q, &state))
		return -1;
	if (mode_has_changed(a, &state))
		return begin_anew(a);
	if (a->pilot.state != PILOT_LOCKED || !state.prediction.present ||
	    !pilot_is_stuck(&a->pilot, &a->m, state.stats.value[TCA_LAP_STATS_ACCOUNT_B],
			    state.stats.value[TCA_LAP_STATS_ACCOUNT_W]))
		return 0;
	if (a->verbose)
		report(a, "reloading");
	return load(a);
}

static int read_arrivals(struct autopilot *a)
{
	u64 missed = a->recorder.missed;

	if (recorder_read(&a->recorder)) {
		/* No recording is under way, so another qdisc has taken the old one's handle. */
		if (a->q.nl.error == EINVAL)
			a->q.nl.error = ENOENT;
		return -1;
	}
	/* A gap in the recording would look like streams that stopped, so start over. */
	if (a->recorder.missed != missed)
		a->recorder.jobs.count = 0;
	pilot_limit(&a->recorder.jobs);
	return 0;
}

/* An interval counts from the end of a round, so that slow rounds never take a whole CPU. */
static int fly(struct autopilot *a)
{
	s64 due = clock_now(CLOCK_MONOTONIC) + a->pilot.interval_ns, look = 0, now;

	while (clock_wait(lap_earlier(clock_now(CLOCK_MONOTONIC) + RECORDER_POLL_NS, due))) {
		if (read_arrivals(a))
			return -1;
		now = clock_now(CLOCK_MONOTONIC);
		if (now >= due) {
			if (run_round(a))
				return -1;
			due = clock_now(CLOCK_MONOTONIC) + a->pilot.interval_ns;
		} else if (now >= look) {
			if (look_between_rounds(a))
				return -1;
			look = now + a->pilot.interval_ns / LOOKS_TO_A_ROUND;
		}
	}
	return unload(a);
}

/* Wait for a new qdisc: a script that sets a link up deletes the old one just before. */
static int find_successor(struct autopilot *a, const struct qdisc_address *address)
{
	s64 end = clock_now(CLOCK_MONOTONIC) + SUCCESSION_NS;
	struct qdisc q;

	while (qdisc_open(&q, address))
		if (clock_now(CLOCK_MONOTONIC) > end ||
		    !clock_wait(clock_now(CLOCK_MONOTONIC) + RECORDER_POLL_NS))
			return fail("the lap qdisc on %s is gone", address->dev);
	qdisc_close(&a->q);
	a->q = q;
	a->loaded = false;
	return 0;
}

static int run(struct autopilot *a, const struct qdisc_address *address)
{
	while (!begin_anew(a)) {
		report(a, "started");
		if (!fly(a)) {
			a->pilot.method = METHOD_NONE;
			report(a, "stopped");
			return 0;
		}
		if (a->q.nl.error != ENOENT || find_successor(a, address))
			break;
	}
	return -1;
}

int cmd_autopilot(int argc, char **argv)
{
	struct autopilot a = { .pilot.interval_ns = INTERVAL_NS };
	struct qdisc_address address = { };
	const struct arg args[] = {
		ARGS_QDISC(&address),
		{ "--interval", "TIME", arg_interval, &a.pilot.interval_ns,
		  "between rounds of learning (5s)", ARG_OPTIONAL },
		{ "--verbose", NULL, arg_switch, &a.verbose, "print a line in every round",
		  ARG_OPTIONAL },
		ARG_JSON(&a.json),
		{ }
	};
	int err;

	if (args_parse(argc, argv, about, args) || qdisc_open(&a.q, &address))
		return -1;
	clock_catch_signals();
	err = run(&a, &address);
	pilot_free(&a.pilot);
	recorder_free(&a.recorder);
	qdisc_close(&a.q);
	return err;
}
