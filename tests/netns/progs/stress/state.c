// SPDX-License-Identifier: GPL-2.0
/* What must hold of an instance whenever it is read. */
#include <unistd.h>

#include "stress.h"

/* Far beyond any deadline in these tests, however slow the machine. */
#define STUCK_NS	(60 * NS_PER_S)

static void check_ranges(const struct lap_field *f, const struct lap_values *v)
{
	for (; f->name; f++) {
		u64 value = v->value[f->attr];

		if (lap_has(v, f->attr) && !lap_is_in_range(f, value))
			die("%s is %llu, which is out of its range", f->name, value);
	}
}

static void check_counters(const struct lap_values *stats)
{
	const __u64 *v = stats->value;
	u64 packets = v[TCA_LAP_STATS_WAITING], weight = 0;
	u32 attr;

	for (attr = TCA_LAP_STATS_SENT; attr <= TCA_LAP_STATS_FLUSHED; attr += 2) {
		packets += v[attr];
		weight += v[attr + 1];
	}
	if (packets != v[TCA_LAP_STATS_ENQUEUED])
		die("%llu packets were enqueued, and %llu are accounted for",
		    v[TCA_LAP_STATS_ENQUEUED], packets);
	if (!v[TCA_LAP_STATS_WAITING] &&
	    (weight != v[TCA_LAP_STATS_ENQUEUED_WEIGHT] || v[TCA_LAP_STATS_MEMORY]))
		die("nothing waits, but weight or memory is left over");
}

/* Only a child's rate is unknown. */
bool has_any_child(const struct qdisc_state *state)
{
	return state->stats.value[TCA_LAP_STATS_RATE] &&
	       !state->stats.value[TCA_LAP_STATS_POOL_RATE];
}

int read_state(struct qdisc_state *state)
{
	const __u64 *option = state->options.value, *stat = state->stats.value;
	u64 in_child;

	if (qdisc_get(&target, state))
		return target.nl.error ?: NO_ANSWER;
	check_ranges(lap_qdisc_fields, &state->options);
	check_counters(&state->stats);
	if (stat[TCA_LAP_STATS_POOL_WAITING] > stat[TCA_LAP_STATS_WAITING])
		die("more packets wait in the pool than in all");
	/* A child has limits of its own. */
	in_child = has_any_child(state) ? stat[TCA_LAP_STATS_POOL_WAITING] : 0;
	if (stat[TCA_LAP_STATS_WAITING] - in_child > option[TCA_LAP_LIMIT] ||
	    stat[TCA_LAP_STATS_MEMORY] > option[TCA_LAP_MEMLIMIT])
		die("the buffer is over its limit");
	return 0;
}

u64 read_stat(u32 attr)
{
	struct qdisc_state state;

	if (read_state(&state))
		die("%s", fail_message());
	return state.stats.value[attr];
}

u64 read_classes(void)
{
	struct tc_objects list;
	const char *letter;
	u64 hash = 0;
	size_t i, attr;

	if (rtnl_classes(&list, target.ifindex, target.handle, target.parent))
		return 0;
	for (i = 0; i < list.count; i++) {
		check_ranges(lap_class_fields, &list.object[i].options);
		check_counters(&list.object[i].stats);
		hash = hash * 31 + list.object[i].handle;
		for (attr = 0; attr <= TCA_LAP_CLASS_MAX; attr++)
			hash = hash * 31 + list.object[i].options.value[attr];
		for (letter = list.object[i].options.name; *letter; letter++)
			hash = hash * 31 + *letter;
	}
	free(list.object);
	return hash;
}

void await_empty(void)
{
	s64 end = clock_now(CLOCK_MONOTONIC) + STUCK_NS;
	u64 waiting;

	while ((waiting = read_stat(TCA_LAP_STATS_WAITING))) {
		if (clock_now(CLOCK_MONOTONIC) > end)
			die("%llu packets are stuck", waiting);
		usleep(20000);
	}
}
