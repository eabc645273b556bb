// SPDX-License-Identifier: GPL-2.0
/* lapctl watch: show a qdisc's counters as rates, refreshed at an interval. */
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/fail.h"
#include "commands.h"
#include "live/status.h"

#define CLEAR_SCREEN "\033[H\033[J"

static const char about[] =
	"Show live what the qdisc and its classes send and drop, and whether the\n"
	"prediction is trusted.";

struct watch {
	struct qdisc qdisc;
	struct tc_objects all;
	struct view *last;	/* the last view of each qdisc in ->all */
	u64 interval_ns;
	u32 count;
	bool json;
};

/* A qdisc's or a class's counters, at the two ends of an interval. */
struct change {
	const struct lap_values *from, *to;
	double seconds;
};

static u64 growth(const struct change *c, unsigned int stat)
{
	return c->to->value[stat] - c->from->value[stat];
}

static double per_second(const struct change *c, unsigned int stat)
{
	return (double)growth(c, stat) / c->seconds;
}

static struct formatted three_digits(u64 ns)
{
	u64 unit = 1;

	while (ns / unit >= 1000)
		unit *= 10;
	return format_time((s64)(ns - ns % unit));
}

static struct formatted mean_time(const struct change *c, unsigned int total, unsigned int count)
{
	return three_digits(growth(c, count) ? growth(c, total) / growth(c, count) : 0);
}

/* The percentile is over the packets sent in the interval. Only classes have a histogram. */
static struct formatted wait_percentile(const struct change *c, unsigned int percent)
{
	struct lap_values interval = *c->to;
	size_t i;

	if (!lap_has(&interval, TCA_LAP_STATS_WAITS))
		return (struct formatted){ "-" };
	for (i = 0; i < LAP_WAIT_BUCKETS; i++)
		interval.waits[i] -= c->from->waits[i];
	return three_digits(lap_wait_percentile(&interval, percent));
}

static void print_row(const char *handle, const char *name, const struct change *c)
{
	u64 sent = growth(c, TCA_LAP_STATS_SENT_WEIGHT);
	u64 lost = growth(c, TCA_LAP_STATS_EXPIRED_WEIGHT) +
		   growth(c, TCA_LAP_STATS_EVICTED_WEIGHT) +
		   growth(c, TCA_LAP_STATS_REFUSED_WEIGHT) +
		   growth(c, TCA_LAP_STATS_FLUSHED_WEIGHT);

	printf("  %-9s %-12s %7.0f %7.0f %7.0f %7.0f %8.1f %4.0f%% %7llu %7s %7s %7s\n", handle, name,
	       per_second(c, TCA_LAP_STATS_SENT), per_second(c, TCA_LAP_STATS_EXPIRED),
	       per_second(c, TCA_LAP_STATS_EVICTED), per_second(c, TCA_LAP_STATS_REFUSED),
	       per_second(c, TCA_LAP_STATS_SENT_WEIGHT) / LAP_SCALE,
	       lost ? 100.0 * (double)lost / (double)(sent + lost) : 0,
	       c->to->value[TCA_LAP_STATS_WAITING],
	       mean_time(c, TCA_LAP_STATS_WAIT_TOTAL, TCA_LAP_STATS_SENT).text,
	       wait_percentile(c, 50).text, wait_percentile(c, 99).text);
}

/* A class that is new, or was deleted and added again, counts from zero. */
static const struct lap_values *earlier_stats(const struct view *last,
					      const struct tc_object *class)
{
	const struct tc_object *old = last->classes.object;
	static const struct lap_values zero;
	size_t i;

	for (i = 0; i < last->classes.count; i++)
		if (old[i].handle == class->handle &&
		    old[i].stats.value[TCA_LAP_STATS_ENQUEUED] <=
		    class->stats.value[TCA_LAP_STATS_ENQUEUED])
			return &old[i].stats;
	return &zero;
}

/* This line is printed only while something other than the shaper sets the pace. */
static void print_link(const struct change *c)
{
	const __u64 *stat = c->to->value;

	if (!stat[TCA_LAP_STATS_GRANTED] && !stat[TCA_LAP_STATS_DEVICE_RATE])
		return;
	printf("  capacity %s", format_rate(stat[TCA_LAP_STATS_CAPACITY] / 125 * 125).text);
	if (stat[TCA_LAP_STATS_DEVICE_RATE])
		printf("; the device pushes back");
	if (stat[TCA_LAP_STATS_GRANTED])
		printf("; round trip %.1fms; waiting for a grant %.0f%% of the time",
		       (double)stat[TCA_LAP_STATS_ROUND_TRIP] / NS_PER_MS,
		       100 * per_second(c, TCA_LAP_STATS_GRANT_WAIT) / NS_PER_S);
	putchar('\n');
}

static void print_screen(const struct view *last, const struct view *v)
{
	struct change c = { &last->state.stats, &v->state.stats,
			    (double)(v->state.now_ns - last->state.now_ns) / NS_PER_S };
	const struct lap_values *stats = c.to;
	size_t i;

	view_print_qdisc(v);
	view_print_predictions(v);
	print_link(&c);
	printf("  slots a second: followed %.0f, distrusted %.0f, no pick %.0f; B/W %s\n",
	       per_second(&c, TCA_LAP_STATS_FOLLOWED), per_second(&c, TCA_LAP_STATS_DISTRUSTED),
	       per_second(&c, TCA_LAP_STATS_NO_PICK),
	       lap_has(stats, LAP_STATS_RATIO) ?
	       format_thousandths(stats->value[LAP_STATS_RATIO]).text : "-");
	printf("  against the fallback alone: %+.1f weight a second, %s in all; guarded %.0f a second\n",
	       (double)(s64)growth(&c, TCA_LAP_STATS_GAIN) / c.seconds / LAP_SCALE,
	       format_fixed((s64)stats->value[TCA_LAP_STATS_GAIN], 3).text,
	       per_second(&c, TCA_LAP_STATS_GUARDED));
	if (stats->value[TCA_LAP_STATS_HOLDS] || v->state.prediction.streams)
		printf("  holds a second: %.0f, for %.1f%% of the time, saving %.0f packets; %llu streams locked\n",
		       per_second(&c, TCA_LAP_STATS_HOLDS),
		       100 * per_second(&c, TCA_LAP_STATS_HELD) / NS_PER_S,
		       per_second(&c, TCA_LAP_STATS_SAVED), stats->value[TCA_LAP_STATS_LOCKED]);
	printf("  timers late by %s on average, and by %s at worst so far\n\n",
	       mean_time(&c, TCA_LAP_STATS_TIMER_LATE_TOTAL, TCA_LAP_STATS_TIMERS).text,
	       format_time((s64)stats->value[TCA_LAP_STATS_TIMER_LATE_MAX]).text);

	printf("  %-22s %7s %7s %7s %7s %8s %5s %7s %7s %7s %7s\n", "a second", "sent", "expired",
	       "evicted", "refused", "weight", "lost", "waiting", "wait", "median", "99%");
	print_row("all", "", &c);
	for (i = 0; i < v->classes.count; i++) {
		const struct tc_object *class = &v->classes.object[i];

		if (!view_class_matters(class))
			continue;
		c.from = earlier_stats(last, class);
		c.to = &class->stats;
		print_row(format_handle(class->handle).text, class->options.name, &c);
	}
	putchar('\n');
}

/* Look at every instance again. The first look only marks where the counters stand. */
static int refresh(struct watch *w, bool print)
{
	struct view v;
	size_t i;

	if (print && !w->json && isatty(STDOUT_FILENO))
		fputs(CLEAR_SCREEN, stdout);
	for (i = 0; i < w->all.count; i++) {
		const __u64 *before = w->last[i].state.stats.value;

		qdisc_select(&w->qdisc, &w->all.object[i]);
		if (view_take(&v, &w->qdisc))
			return -1;
		/* Another qdisc has taken the handle, and counts from zero. */
		if (v.state.stats.value[TCA_LAP_STATS_ENQUEUED] < before[TCA_LAP_STATS_ENQUEUED])
			w->last[i].state.stats = (struct lap_values){ };
		if (print && w->json)
			view_print_json(&v);
		else if (print)
			print_screen(&w->last[i], &v);
		view_free(&w->last[i]);
		w->last[i] = v;
	}
	return fflush(stdout) ? fail_errno("cannot write to standard output") : 0;
}

static int watch(struct watch *w)
{
	s64 next = clock_now(CLOCK_MONOTONIC);
	int err = refresh(w, false);
	u64 screens;

	clock_catch_signals();
	for (screens = 0; !err && (!w->count || screens < w->count); screens++) {
		next = (s64)lap_max(next + w->interval_ns, clock_now(CLOCK_MONOTONIC));
		if (!clock_wait(next))
			break;
		err = refresh(w, true);
	}
	return err;
}

int cmd_watch(int argc, char **argv)
{
	struct watch w = { .interval_ns = NS_PER_S };
	struct qdisc_address address = { };
	const struct arg args[] = {
		ARGS_QDISC(&address),
		{ "--interval", "TIME", arg_time, &w.interval_ns, "between two looks (1s)",
		  ARG_OPTIONAL },
		{ "--count", "N", arg_count, &w.count, "stop after so many", ARG_OPTIONAL },
		{ "--json", NULL, arg_switch, &w.json,
		  "print what 'show --json' does, a line for each look", ARG_OPTIONAL },
		{ }
	};
	int err;
	size_t i;

	if (args_parse(argc, argv, about, args) || qdisc_open_all(&w.qdisc, &address, &w.all))
		return -1;
	w.last = alloc_array(w.all.count, sizeof(*w.last));
	err = w.last ? watch(&w) : -1;
	for (i = 0; w.last && i < w.all.count; i++)
		view_free(&w.last[i]);
	free(w.last);
	free(w.all.object);
	qdisc_close(&w.qdisc);
	return err;
}
