/* SPDX-License-Identifier: GPL-2.0 */
/* The qdisc that the offline tools stand in for: its link, policy and clock. */
#ifndef LAPCTL_SETTINGS_H
#define LAPCTL_SETTINGS_H

#include "base/args.h"
#include "core/sched.h"
#include "jobs/jobs.h"
#include "jobs/link.h"

#define MODEL_QUANTUM	1514

struct model {
	u64 slot_ns;		/* never 0 after model_resolve(), in either mode */
	u64 rate;		/* bytes/s; 0 is slot mode */
	u32 quantum;
	struct lap_wire wire;
	u32 full_bytes;		/* a full packet's bytes on the wire */
	u32 share;
	/* No slot length was given, so ->slot_ns is made up, and times are shown in slots. */
	bool nominal;

	enum lap_rule fallback;
	u32 rho, alpha;
	struct duration window;	/* 0: off */
	u32 guard;		/* for lap_set_guard() */
	u32 limit;		/* 0: none */
	bool blind;
};

#define MODEL_DEFAULTS { \
	.fallback = LAP_MG, .rho = LAP_DEFAULT_RHO, .alpha = LAP_DEFAULT_ALPHA, \
	.share = LAP_DEFAULT_SHARE, .guard = LAP_GUARD_BY_WINDOW, \
}

/* Indexed by enum lap_rule, and by whether ids are matched. Both end with NULL. */
extern const char *const fallback_names[];
extern const char *const match_names[];

/*
 * Determine the link from the options, or else from what @prediction (which may
 * be NULL) or @trace says about it. This fails if the times need a slot length
 * and none is known. A model that is filled in from a running qdisc needs no
 * such call.
 */
int model_resolve(struct model *m, const struct jobs *trace, const struct jobs *prediction);

/* What the scheduler's clock reads, in nanoseconds, at @jobs' time 0. */
static inline s64 model_origin(const struct model *m, const struct jobs *jobs)
{
	return duration_ns(jobs->origin, m->slot_ns);
}

/* Nanoseconds from @jobs' time 0 to @time, a release or a deadline. */
static inline s64 model_ns(const struct model *m, const struct jobs *jobs, s64 time)
{
	return jobs->timed ? time : time * (s64)m->slot_ns;
}

/* Say in @jobs that they were made for @m's link. */
void model_describe_link(const struct model *m, struct jobs *jobs);

/* In rate mode, the longest packet that fits a slot. */
u32 model_slot_len(const struct model *m);

/* In rate mode, @job's length. A job without a length fills a slot. */
static inline u32 model_len(const struct model *m, const struct job *job)
{
	return job->bytes ? job->bytes : model_slot_len(m);
}

/* In rate mode, the bytes for which @job holds the link, overhead included. */
static inline u32 model_bytes(const struct model *m, const struct job *job)
{
	return lap_wire_len(&m->wire, model_len(m, job));
}

/* The slots, on the scheduler's clock, that a job may begin at; none if last < first. */
struct job_slots {
	s64 first, last;
};

struct job_slots model_slots(const struct model *m, const struct jobs *jobs, s64 origin_ns,
			     const struct job *job);

int arg_atm(const char *text, void *to);		/* enum lap_framing */
int arg_ptm(const char *text, void *to);
int arg_percent(const char *text, void *to);	/* u32, thousandths of a per cent */
int arg_fallback(const char *text, void *to);	/* enum lap_rule */
int arg_rho(const char *text, void *to);	/* u32 */
int arg_alpha(const char *text, void *to);	/* u32 */
int arg_window(const char *text, void *to);	/* struct duration */
int arg_guard(const char *text, void *to);	/* u32 */
int arg_limit(const char *text, void *to);	/* u32 */
int arg_match(const char *text, void *to);	/* bool: by id */

#define ARGS_LINK(m) \
	{ "--slot", "TIME", arg_slot, &(m)->slot_ns, \
	  "one packet in each slot of this length", ARG_OPTIONAL }, \
	{ "--rate", "RATE", arg_rate, &(m)->rate, \
	  "or a link of this rate, such as 10mbit", ARG_OPTIONAL }, \
	{ "--quantum", "BYTES", arg_quantum, &(m)->quantum, \
	  "with --rate: the bytes in a slot (1514 + overhead)", ARG_OPTIONAL }, \
	{ "--overhead", "BYTES", arg_overhead, &(m)->wire.overhead, \
	  "with --rate: added to each packet's size, from -64 (0)", ARG_OPTIONAL }, \
	{ "--mpu", "BYTES", arg_mpu, &(m)->wire.mpu, \
	  "with --rate: the least size, after overhead (0)", ARG_OPTIONAL }, \
	{ "--atm", NULL, arg_atm, &(m)->wire.framing, \
	  "with --rate: the link carries ATM cells, as ADSL does", ARG_OPTIONAL }, \
	{ "--ptm", NULL, arg_ptm, &(m)->wire.framing, \
	  "or PTM codewords, as VDSL2 does", ARG_OPTIONAL }

#define ARGS_POLICY(m) \
	{ "--fallback", "NAME", arg_fallback, &(m)->fallback, \
	  "mg (default), greedy, edf, edf-alpha or plan", ARG_OPTIONAL }, \
	{ "--alpha", "A", arg_alpha, &(m)->alpha, \
	  "edf-alpha's share of the heaviest weight (0.618)", ARG_OPTIONAL }, \
	{ "--rho", "R", arg_rho, &(m)->rho, \
	  "the local test's tolerance, at least 1 (1.1)", ARG_OPTIONAL }, \
	{ "--window", "N|TIME|off", arg_window, &(m)->window, \
	  "age the test's account this often (off)", ARG_OPTIONAL }, \
	{ "--guard", "PERCENT|off", arg_guard, &(m)->guard, \
	  "the most to lose against the fallback (0.5% with --window)", ARG_OPTIONAL }, \
	{ "--share", "PERCENT", arg_percent, &(m)->share, \
	  "with --rate: the part that elastic jobs are sure of (5%)", ARG_OPTIONAL }, \
	{ "--limit", "PACKETS", arg_limit, &(m)->limit, \
	  "the most packets that may wait (no limit)", ARG_OPTIONAL }

#define ARG_MATCH(to) \
	{ "--match", "floor|id", arg_match, to, \
	  "what the prediction names in a slot (floor)", ARG_OPTIONAL }
#define ARG_REPEAT(to) \
	{ "--repeat", "PERIOD", arg_duration, to, \
	  "repeat the prediction, every so many slots or a time", ARG_OPTIONAL }

#endif
