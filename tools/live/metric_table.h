/* SPDX-License-Identifier: GPL-2.0 */
/* The Prometheus name of each of the plugin's statistics. Dashboards depend on these names. */
#ifndef LAPCTL_METRIC_TABLE_H
#define LAPCTL_METRIC_TABLE_H

struct metric {
	const char *stat;	/* its name in lap_stats_fields[] */
	/*
	 * The name, which follows "lap_" or "lap_class_". The metric is a
	 * counter if the name ends in "_total", and otherwise a gauge. NULL
	 * leaves the statistic out. Rows with the same name must be adjacent.
	 */
	const char *name;
	const char *label;	/* tells apart the rows with the same name */
	const char *help;	/* set only in the first such row */
};

/* The table ends with a row whose ->stat is NULL. */
extern const struct metric metric_table[];

#endif
