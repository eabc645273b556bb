/* SPDX-License-Identifier: GPL-2.0 */
/* A pcap or pcapng file as a trace. Only times, sizes and markings are kept. */
#ifndef LAPCTL_CAPTURE_H
#define LAPCTL_CAPTURE_H

#include "jobs/jobs.h"

#define CAPTURE_RULES_MAX	256

struct capture_rule {
	char *filter;		/* in pcap-filter(7)'s language */
	const char *class;	/* in the same allocation */
	u32 weight;
	s64 budget_ns;
	u64 matched;		/* packets, once a capture has been read */
};

/* All zero gives the built-in classes for every packet. */
struct capture_options {
	struct capture_rule rule[CAPTURE_RULES_MAX];
	u32 rules;
	const char *filter;	/* only these packets; NULL: all */
	u32 count;		/* stop after so many in the file; 0: at its end */
};

/* "FILTER -> WEIGHT, BUDGET[, CLASS]". The first rule that matches wins. */
int capture_add_rule(struct capture_options *o, const char *text);
void capture_options_free(struct capture_options *o);

/* Closes @file, unless it is stdin. After a failure @jobs holds nothing. */
int capture_read(struct jobs *jobs, FILE *file, const char *name, struct capture_options *o);

#endif
