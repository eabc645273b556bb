/* SPDX-License-Identifier: GPL-2.0 */
/* What each of the plugin's statistics is called as a metric. Dashboards depend on these names. */
#ifndef LAPCTL_METRIC_TABLE_H
#define LAPCTL_METRIC_TABLE_H

struct metric {
	const char *stat;	/* its name in lap_stats_fields[] */
	/*
	 * After "lap_" or "lap_class_". It is a counter if this ends in "_total", and else a gauge.
	 * NULL leaves the statistic out. Rows with one name follow each other.
	 */
	const char *name;
	const char *label;	/* that tells such rows apart */
	const char *help;	/* in the first of them */
};

/* Ends with one that has no ->stat. */
extern const struct metric metric_table[];

#endif
