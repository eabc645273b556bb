/* SPDX-License-Identifier: GPL-2.0 */
/* The options of an import: classes, rules, frames and a filter. */
#ifndef LAPCTL_OPTIONS_H
#define LAPCTL_OPTIONS_H

#include "core/headers/builtin.h"
#include "jobs/jobs.h"

#define CAPTURE_RULES_MAX	256

struct capture_class {
	const char *name;
	u32 weight;
	s64 budget_ns;
	bool elastic;
	bool pools_tcp;		/* a stock timed class, whose TCP goes to ->pooled_tcp */
};

struct capture_rule {
	char *filter;		/* in pcap-filter(7)'s language */
	struct capture_class class;
	u64 matched;		/* packets, once a capture has been read */
};

struct capture_frames {
	const char *class;	/* a name of ->length bytes; NULL for every timed class */
	size_t length;
	enum lap_payload payload;
	u64 matched;
};

struct capture_options {
	struct capture_class by_marking[LAP_MARKINGS], call, pooled_tcp;
	bool detects;		/* detect calls in the default class */
	struct capture_rule rule[CAPTURE_RULES_MAX];
	u32 rules;
	struct capture_frames frames[CAPTURE_RULES_MAX];
	u32 frames_count;
	const char *filter;	/* only these packets; NULL: all */
	u32 count;		/* read only this many packets; 0 for all */
	u32 mtu;		/* 0: take it from each connection's handshake */
};

/* Start with the classes of a qdisc that has no options. */
void capture_options_init(struct capture_options *o);

/* "FILTER -> WEIGHT, BUDGET[, CLASS]". The first rule that matches wins. */
int capture_add_rule(struct capture_options *o, const char *text);
int capture_add_match(struct capture_options *o, const char *filter, struct capture_class class);
/* Parses "[CLASS=]off|rtp|h264|h265|ts", and keeps @text. The first that fits a class wins. */
int capture_add_frames(struct capture_options *o, const char *text);
int capture_set_frames(struct capture_options *o, const char *class, size_t length,
		       enum lap_payload payload);
/* Whether calls are detected in @class. They are not if the class has frames. */
bool capture_detects_calls(const struct capture_options *o, const struct capture_class *class);
/* Returns the frames option that applies to @job, whose class must be set, or NULL. */
struct capture_frames *capture_frames_of(struct capture_options *o, const struct jobs *jobs,
					 const struct job *job);
void capture_options_free(struct capture_options *o);

/* Set @job's class, weight, deadline and elasticity. Its release must be set already. */
int job_set_class(struct jobs *jobs, struct job *job, const struct capture_class *class);

#endif
