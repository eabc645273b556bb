// SPDX-License-Identifier: GPL-2.0
#include <linux/pkt_sched.h>
#include <stdlib.h>

#include "check.h"
#include "live/metric_table.h"
#include "live/metrics.h"

#define CLASS_LABELS \
	"{device=\"caf\xc3\xa9\\\"\",parent=\"root\",class=\"a\\\"b\\\\c\",classid=\"1:7\""

static void every_statistic_has_one_row(void)
{
	const struct lap_field *f;
	const struct metric *m;
	u32 rows, fields = 0;

	for (f = lap_stats_fields; f->name; f++, fields++) {
		for (rows = 0, m = metric_table; m->stat; m++)
			rows += !strcmp(m->stat, f->name);
		CHECK_MSG(rows == 1, "%s has %u rows in metric_table.c", f->name, rows);
	}
	CHECK(!metric_table[fields].stat);
}

static u32 occurrences(const char *text, const char *part)
{
	u32 count = 0;

	for (; (text = strstr(text, part)); text++)
		count++;
	return count;
}

static void samples_are_in_base_units_and_names_stay_text(void)
{
	struct tc_object classes[] = {
		{ .handle = 0x10007, .options.name = "a\"b\\c" }, { .handle = 0x10008 },
	};
	struct view views[] = {
		{ .dev = "d0", .parent = TC_H_ROOT },
		{ .dev = "caf\xe9\"", .parent = TC_H_ROOT, .classes = { classes, 2, 2 } },
	};
	struct lap_values *stats = &classes[0].stats;
	size_t size;
	char *text;
	FILE *out = open_memstream(&text, &size);

	lap_set(&views[0].state.stats, TCA_LAP_STATS_GAIN, -1500);
	lap_set(&views[0].state.stats, TCA_LAP_STATS_ROUND_TRIP, 45000000);
	lap_set(&views[0].state.stats, TCA_LAP_STATS_GRANTED, 1);
	lap_set(stats, TCA_LAP_STATS_EXPIRED, 3);
	lap_set(stats, TCA_LAP_STATS_EVICTED, 4);
	lap_set(&classes[1].stats, TCA_LAP_STATS_EXPIRED, 5);
	lap_set(stats, TCA_LAP_STATS_WAITS, 0);
	lap_set(stats, TCA_LAP_STATS_WAIT_TOTAL, 9002500000);
	/* Just under a millisecond, just over it, and beyond the last bound. */
	stats->waits[19] = 1;
	stats->waits[20] = 2;
	stats->waits[LAP_WAIT_BUCKETS - 1] = 1;
	metrics_write(out, views, ARRAY_SIZE(views));
	fclose(out);

	CHECK_CONTAINS(text, "\nlap_prediction_gain_weight{device=\"d0\",parent=\"root\"} -1.5\n");
	CHECK_CONTAINS(text, "_round_trip_seconds{device=\"d0\",parent=\"root\"} 0.045\n");
	CHECK_CONTAINS(text, "lap_granted gauge\nlap_granted{device=\"d0\",parent=\"root\"} 1\n");
	CHECK_CONTAINS(text, "_dropped_packets_total" CLASS_LABELS ",cause=\"evicted\"} 4\n");
	CHECK_CONTAINS(text, "class=\"1:8\",classid=\"1:8\",cause=\"expired\"} 5\n");
	CHECK_EQ(occurrences(text, "# TYPE lap_class_dropped_packets_total counter\n"), 1);
	CHECK_CONTAINS(text, "_bucket" CLASS_LABELS ",le=\"0.0005\"} 0\n");
	CHECK_CONTAINS(text, "_bucket" CLASS_LABELS ",le=\"0.001\"} 1\n");
	CHECK_CONTAINS(text, "_bucket" CLASS_LABELS ",le=\"4.096\"} 3\n");
	CHECK_CONTAINS(text, "_bucket" CLASS_LABELS ",le=\"+Inf\"} 4\n");
	CHECK_CONTAINS(text, "_sum" CLASS_LABELS "} 9.0025\n");
	CHECK_CONTAINS(text, "_count" CLASS_LABELS "} 4\n");
	free(text);
}

int main(void)
{
	RUN(every_statistic_has_one_row);
	RUN(samples_are_in_base_units_and_names_stay_text);
	return check_status();
}
