// SPDX-License-Identifier: GPL-2.0
/*
 * Sends a timed trace through whatever qdisc a device has, and reports as JSON
 * what a receiver saw. It asks the qdisc nothing. Each class is one UDP flow,
 * unless the trace names flows.
 *
 * A packet's delay budget counts from when it was sent, so that the sender's
 * own slowness is not held against the qdisc.
 *
 * A veth delivers a burst in no time. With --rate, the "wire_" figures put a
 * wire of that rate before the receiver: a packet is on time there if the wire
 * is free for it by its deadline.
 */
#include <fcntl.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/fail.h"
#include "base/json.h"
#include "base/output.h"
#include "live/replay_sender.h"
#include "sim/settings.h"

#define MARGIN_NS	(10 * NS_PER_MS)
#define SETTINGS_MAX	4096

enum field { PRIORITY, DSCP, MARK, FIELDS };

/* The CLASS=NUMBER arguments for one field. */
struct settings {
	const char *text[SETTINGS_MAX];
	u32 count;
};

struct tally {
	u64 jobs, on_time, late, reordered, weight, wire_weight;
	s64 delay_max;
	size_t newest;		/* the highest number seen so far */
};

static struct jobs trace;
static struct wire_packet *packets;
static struct settings settings[FIELDS];
static struct tally total, classes[JOBS_CLASSES_MAX];
static s64 wire_wait_max;

static int arg_setting(const char *text, void *to)
{
	struct settings *s = to;

	if (!strchr(text, '=') || s->count == SETTINGS_MAX)
		return fail("'%s' is not CLASS=NUMBER, or is one too many", text);
	s->text[s->count++] = text;
	return 0;
}

static int arg_clock(const char *text, void *to)
{
	return parse_clock(text, to);
}

static u32 setting(enum field field, const char *class)
{
	size_t len = strlen(class);
	u32 i;

	for (i = 0; i < settings[field].count; i++) {
		const char *text = settings[field].text[i];

		if (!strncmp(text, class, len) && text[len] == '=')
			return strtoul(text + len + 1, NULL, 0);
	}
	return 0;
}

static int make_packets(void)
{
	static struct wire_packet marked[JOBS_CLASSES_MAX];
	size_t i;

	if (!trace.timed || !trace.has_bytes || !trace.class_count)
		return fail("%s needs times, sizes and classes", trace.name);
	for (i = 0; i < trace.class_count; i++)
		marked[i] = (struct wire_packet){
			.priority = setting(PRIORITY, trace.classes[i]),
			.dscp = setting(DSCP, trace.classes[i]),
			.mark = setting(MARK, trace.classes[i]),
			.flow = i,
		};
	packets = alloc_array(trace.count, sizeof(*packets));
	for (i = 0; packets && i < trace.count; i++) {
		packets[i] = marked[trace.job[i].class];
		packets[i].send_at = trace.job[i].release;
		packets[i].deadline = trace.job[i].deadline;
		packets[i].bytes = trace.job[i].bytes;
		packets[i].flow = trace.job[i].flow ?: packets[i].flow;
	}
	return packets ? 0 : -1;
}

static int enter(const char *netns)
{
	char path[128];

	snprintf(path, sizeof(path), "/run/netns/%s", netns);
	return setns(open(path, O_RDONLY), CLONE_NEWNET) ? fail_errno("%s", path) : 0;
}

static int by_arrival(const void *a, const void *b)
{
	const size_t *x = a, *y = b;

	if (packets[*x].seen_at != packets[*y].seen_at)
		return packets[*x].seen_at < packets[*y].seen_at ? -1 : 1;
	return *x < *y ? -1 : 1;
}

static void count(struct tally *t, size_t number, s64 on_wire_at, bool overtaken)
{
	const struct wire_packet *p = &packets[number];
	s64 deadline = p->sent_at + p->deadline - p->send_at;
	u32 weight = trace.job[number].weight;

	t->jobs++;
	if (p->seen_at == WIRE_LOST)
		return;
	t->on_time += p->seen_at <= deadline;
	t->late += p->seen_at > deadline;
	t->reordered += overtaken;
	t->weight += p->seen_at <= deadline ? weight : 0;
	t->wire_weight += on_wire_at <= deadline ? weight : 0;
	t->delay_max = lap_later(t->delay_max, p->seen_at - p->send_at);
	t->newest = lap_max(t->newest, number);
}

static int count_all(u64 rate)
{
	size_t *order = alloc_array(trace.count, sizeof(*order)), i;
	s64 wire_free = 0;

	if (!order)
		return -1;
	for (i = 0; i < trace.count; i++)
		order[i] = i;
	qsort(order, trace.count, sizeof(*order), by_arrival);

	for (i = 0; i < trace.count; i++) {
		const struct wire_packet *p = &packets[order[i]];
		struct tally *class = &classes[trace.job[order[i]].class];
		s64 on_wire_at = lap_later(wire_free, p->seen_at);
		bool overtaken = order[i] < class->newest;

		count(class, order[i], on_wire_at, overtaken);
		count(&total, order[i], on_wire_at, overtaken);
		if (rate && p->seen_at != WIRE_LOST) {
			wire_wait_max = lap_later(wire_wait_max, on_wire_at - p->seen_at);
			wire_free = on_wire_at + (s64)mul_div(p->bytes, NS_PER_S, rate);
		}
	}
	free(order);
	return 0;
}

static void print_tally(struct json *j, const struct tally *t)
{
	json_uint(j, "jobs", t->jobs);
	json_uint(j, "on_time", t->on_time);
	json_uint(j, "late", t->late);
	json_uint(j, "lost", t->jobs - t->on_time - t->late);
	json_uint(j, "reordered", t->reordered);
	json_thousandths(j, "weight", t->weight);
	json_thousandths(j, "wire_weight", t->wire_weight);
	json_int(j, "delay_max_ns", t->delay_max);
}

static void print(void)
{
	struct json j = { .file = stdout };
	u32 i;

	json_object(&j, NULL);
	print_tally(&j, &total);
	json_int(&j, "wire_wait_max_ns", wire_wait_max);
	json_object(&j, "class");
	for (i = 0; i < trace.class_count; i++) {
		json_object(&j, trace.classes[i]);
		print_tally(&j, &classes[i]);
		json_end(&j);
	}
	json_end(&j);
	json_end(&j);
}

/* A line for each packet: its class and bytes, and when it was sent and seen, or -1. */
static int write_log(const char *path)
{
	struct output out;
	size_t i;

	if (output_open(&out, path))
		return -1;
	for (i = 0; i < trace.count; i++)
		fprintf(out.file, "%s %u %lld %lld\n", trace.classes[trace.job[i].class],
			packets[i].bytes, packets[i].sent_at, packets[i].seen_at);
	return output_commit(&out);
}

/* On CLOCK_MONOTONIC. */
static s64 start_time(s64 align)
{
	s64 start = clock_now(CLOCK_MONOTONIC) + MARGIN_NS;

	return align ? start + align - (start + clock_offset(CLOCK_TAI)) % align : start;
}

int main(int argc, char **argv)
{
	const char *dev, *path, *receiver = NULL, *netns = NULL, *log = NULL;
	u64 rate = 0, align = 0, linger = 100 * NS_PER_MS;
	int clock = -1;
	const struct arg args[] = {
		{ "DEVICE", NULL, arg_text, &dev, "where packets are sent", ARG_REQUIRED },
		{ "TRACE", NULL, arg_text, &path, "jobs with times, sizes and classes",
		  ARG_REQUIRED },
		{ "--receiver", "DEVICE", arg_text, &receiver, "where they are seen",
		  ARG_OPTIONAL },
		{ "--netns", "NAME", arg_text, &netns, "the receiver's namespace", ARG_OPTIONAL },
		{ "--rate", "RATE", arg_rate, &rate, "of the wire", ARG_OPTIONAL },
		{ "--linger", "TIME", arg_time, &linger, "wait for late packets", ARG_OPTIONAL },
		{ "--align", "TIME", arg_time, &align, "start at a multiple of this, by TAI",
		  ARG_OPTIONAL },
		{ "--log", "FILE", arg_text, &log, "write each packet's times", ARG_OPTIONAL },
		{ "--txtime", "CLOCK", arg_clock, &clock, "send deadlines along", ARG_OPTIONAL },
		{ "--priority", "CLASS=N", arg_setting, &settings[PRIORITY], "", ARG_REPEATED },
		{ "--dscp", "CLASS=N", arg_setting, &settings[DSCP], "", ARG_REPEATED },
		{ "--mark", "CLASS=N", arg_setting, &settings[MARK], "", ARG_REPEATED },
		{ }
	};
	struct wire wire;

	if (args_parse(argc, argv, "Send a trace through any qdisc.", args) ||
	    jobs_read(&trace, path) || make_packets() || wire_open(&wire, dev) ||
	    (clock >= 0 && wire_use_txtime(&wire, clock)) || (netns && enter(netns)) ||
	    wire_watch(&wire, receiver ? receiver : dev) ||
	    wire_run(&wire, packets, trace.count, start_time((s64)align), (s64)linger) ||
	    count_all(rate) || (log && write_log(log)))
		return fail_report();
	print();
	return 0;
}
