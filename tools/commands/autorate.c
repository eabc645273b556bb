// SPDX-License-Identifier: GPL-2.0
/* lapctl autorate joins the governor (link/governor.h) to the qdisc, the sockets and the user. */
#include <errno.h>
#include <linux/pkt_sched.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/fail.h"
#include "base/json.h"
#include "commands.h"
#include "core/headers/builtin.h"
#include "link/probes.h"
#include "live/qdisc.h"

#define TARGET_MIN_NS	(10 * NS_PER_MS)
#define TARGET_MAX_NS	NS_PER_S

static const char about[] =
	"Keep the queue of a modem beyond the device short, whatever its link does, so\n"
	"that packets wait in lap instead. The qdisc's rate is the most that is sent.\n"
	"Prints a line when its state changes, and runs until interrupted. Once it ends\n"
	"or hangs, the qdisc is back at its plain rate within a second.";

static const struct {
	const char *name, *meaning;
} states[] = {
	[GOVERNOR_STARTING] = { "started", NULL },
	[GOVERNOR_FOLLOWING] = { "following", NULL },
	[GOVERNOR_UNANSWERED] = { "unanswered", "no reflector answers, or the link is down" },
	[GOVERNOR_SPARSE] = { "sparse", "too few replies, or too little CPU" },
};

struct autorate {
	bool json, verbose;
	struct qdisc q;
	struct probes probes;
	struct governor governor;

	/* This is what the user was last told. */
	enum governor_state state;
	s64 reported;
	bool poor[REFLECTORS_MAX];
	int error[REFLECTORS_MAX];
};

static int arg_target(const char *text, void *to)
{
	return parse_time(text, TARGET_MIN_NS, TARGET_MAX_NS, to);
}

static void print_json(const struct autorate *a, const char *state)
{
	const struct governor *g = &a->governor;
	struct json j = { .file = stdout };
	u32 i;

	json_object(&j, NULL);
	json_int(&j, "time_ns", a->reported);
	json_string(&j, "dev", a->q.dev);
	json_string(&j, "state", state);
	json_uint(&j, "capacity", (u64)g->capacity.estimate);
	json_int(&j, "round_trip_ns", g->log.round_trip);
	json_int(&j, "queue_ns", g->log.anchor.queued);
	json_uint(&j, "probes", g->log.sent);
	json_array(&j, "reflectors");
	for (i = 0; i < g->reflectors; i++) {
		json_object(&j, NULL);
		json_string(&j, "address", a->probes.address[i].text);
		json_bool(&j, "one_way", g->reflector[i].clock == CLOCK_IN_USE);
		json_bool(&j, "poor", g->reflector[i].poor);
		json_end(&j);
	}
	json_end(&j);
	json_end(&j);
}

static void print_reason(const struct governor *g)
{
	if (g->state == GOVERNOR_FOLLOWING)
		printf(": capacity %s, round trip %lldms, of which %lldms in the modem",
		       format_rate((u64)(g->capacity.estimate / 125) * 125).text,
		       g->log.round_trip / NS_PER_MS, g->log.anchor.queued / NS_PER_MS);
	else if (states[g->state].meaning)
		printf(": %s; sending at the plain rate of %s", states[g->state].meaning,
		       format_rate(g->reading.rate).text);
}

/* Print the governor's state, or @event in its place. */
static void report(struct autorate *a, const char *event)
{
	const char *state = event ?: states[a->governor.state].name;

	a->state = a->governor.state;
	a->reported = clock_now(CLOCK_MONOTONIC);
	if (a->json) {
		print_json(a, state);
	} else {
		printf("%s: %s", a->q.dev, state);
		if (!event)
			print_reason(&a->governor);
		putchar('\n');
	}
	fflush(stdout);
}

static void report_changes(struct autorate *a, s64 now)
{
	const struct governor *g = &a->governor;
	u32 i;

	if (g->state != a->state || (a->verbose && now - a->reported >= NS_PER_S))
		report(a, NULL);
	for (i = 0; i < g->reflectors; i++) {
		if (a->poor[i] == g->reflector[i].poor)
			continue;
		a->poor[i] = g->reflector[i].poor;
		notice("%s %s", a->probes.address[i].text,
		       a->poor[i] ? "leaves many probes unanswered" : "answers again");
	}
}

/* A device that is down, or has no route for now, only loses the probe. */
static void send_probe(struct autorate *a, struct probe *p)
{
	int error = probes_send(&a->probes, p);

	if (error && error != a->error[p->reflector])
		notice("cannot send a probe to %s: %s", a->probes.address[p->reflector].text,
		       strerror(error));
	a->error[p->reflector] = error;
}

static int step(struct autorate *a)
{
	struct link_grant grant = governor_grant(&a->governor, clock_now(CLOCK_MONOTONIC));
	struct link_reading reading;
	struct probe *p;
	s64 now;

	if (qdisc_grant(&a->q, &grant, &reading))
		return -1;
	reading.received = inbound_bytes(&a->probes.inbound);
	now = clock_now(CLOCK_MONOTONIC);
	p = governor_probe(&a->governor, &reading, now);
	if (p)
		send_probe(a, p);
	report_changes(a, now);
	return 0;
}

/* The last grant ends as our socket closes. */
static int follow(struct autorate *a)
{
	struct governor *g = &a->governor;

	clock_catch_signals();
	report(a, NULL);
	while (clock_poll(a->probes.receiver, PROBES_FAMILIES, g->wake))
		if ((probes_receive(&a->probes, g) || g->wake <= clock_now(CLOCK_MONOTONIC)) &&
		    step(a))
			return -1;
	report(a, "stopped");
	return 0;
}

static int prepare(struct autorate *a, bool has_min)
{
	struct governor *g = &a->governor;
	struct link_reading reading;
	struct qdisc_state state;
	struct model m;
	u32 i, kind;

	if (a->q.parent != TC_H_ROOT)
		return fail("lap must be the root qdisc of %s, so that it sees all that enters the modem",
			    a->q.dev);
	if (qdisc_grant(&a->q, &(struct link_grant){ }, &reading) || qdisc_get(&a->q, &state))
		return -1;
	if (has_min && g->capacity.least > reading.rate)
		return fail("--min is above %s's rate of %s", a->q.dev,
			    format_rate(reading.rate).text);
	m = qdisc_model(&state);
	g->reflectors = a->probes.count;
	for (i = 0; i < g->reflectors; i++) {
		if (a->probes.address[i].family == PROBES_IPV6)
			g->reflector[i].clock = CLOCK_UNUSABLE;
		for (kind = 0; kind < 2; kind++)
			g->probe_bytes[i][kind] = lap_wire_len(&m.wire,
							       probes_bytes(&a->probes, i, kind));
	}
	return 0;
}

static int run(struct autorate *a, int argc, char **argv)
{
	struct qdisc_address address = { };
	u64 min_rate = 0;
	const struct arg args[] = {
		{ "dev", "IF", arg_text, &address.dev, "the device", ARG_REQUIRED },
		{ "REFLECTOR", NULL, probes_add, &a->probes,
		  "addresses beyond the link that answer ping: one or more", ARG_REPEATED },
		{ "--target", "TIME", arg_target, &a->governor.target,
		  "the queue to keep in the modem (20ms)", ARG_OPTIONAL },
		{ "--min", "RATE", arg_rate, &min_rate,
		  "the least capacity to believe in (64kbit)", ARG_OPTIONAL },
		{ "--verbose", NULL, arg_switch, &a->verbose, "print a line every second",
		  ARG_OPTIONAL },
		ARG_JSON(&a->json),
		{ }
	};
	int err;

	a->governor.target = GOVERNOR_TARGET_NS;
	if (args_parse(argc, argv, about, args))
		return -1;
	if (!a->probes.count)
		return fail_usage("missing REFLECTOR: the address of a host beyond the link that answers ping");
	a->governor.capacity.least = min_rate ?: GOVERNOR_MIN_RATE;
	if (qdisc_open(&a->q, &address))
		return -1;
	err = probes_open(&a->probes, a->q.dev,
			  a->q.handle | (LAP_BUILTIN_MINOR + LAP_BUILTIN_LINK));
	if (!err)
		err = prepare(a, min_rate) ?: follow(a);
	probes_close(&a->probes);
	qdisc_close(&a->q);
	return err;
}

int cmd_autorate(int argc, char **argv)
{
	struct autorate *a = alloc_array(1, sizeof(*a));
	int err = a ? run(a, argc, argv) : -1;

	free(a);
	return err;
}
