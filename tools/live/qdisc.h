/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Talks to a running lap qdisc through its generic netlink family; see
 * kmod/uapi/lap.h.
 *
 * If the kernel refuses a request, ->nl.error has its errno. ENOENT or ENODEV
 * means that the qdisc is gone, ESTALE that its slot length has changed, and
 * EBUSY that another process is loading or recording.
 */
#ifndef LAPCTL_QDISC_H
#define LAPCTL_QDISC_H

#include "netlink.h"
#include "rtnl.h"
#include "sim/schedule.h"

struct qdisc_address {
	const char *dev;
	u32 handle, parent;	/* 0: any */
};

#define ARGS_QDISC(a) \
	{ "dev", "IF", arg_text, &(a)->dev, "the device", ARG_REQUIRED }, \
	{ "handle", "X:", arg_handle, &(a)->handle, \
	  "under mq: the lap qdisc with this handle", ARG_OPTIONAL }, \
	{ "parent", "X:Y", arg_parent, &(a)->parent, \
	  "or the one below this class", ARG_OPTIONAL }

struct qdisc {
	struct netlink nl;
	int family;
	const char *dev;
	u32 ifindex, handle, parent;
};

struct qdisc_prediction {
	bool present, by_id;
	u32 count, span, loop;
	u32 jobs, streams;	/* how many the link may be held for */
	s64 start_ns;
	u64 period_ns;		/* 0: once only */
	u64 end_ns;		/* 0: never */
};

/* Times are on the kernel's monotonic clock. */
struct qdisc_state {
	s64 now_ns;
	s64 ahead_ns;		/* its lead over this process's; 0 outside a time namespace */
	struct lap_values options;	/* by TCA_LAP_* */
	struct lap_values stats;	/* by TCA_LAP_STATS_* */
	struct qdisc_prediction prediction, pending;
};

/* A zeroed timing starts at the next slot, and lasts for as long as there are picks. */
struct qdisc_timing {
	bool has_start;
	int clock;		/* the clock of ->start_ns; CLOCK_REALTIME is 0 */
	s64 start_ns;		/* of the schedule's slot 0; may be past */
	u64 lifetime_ns;
};

/* Fails unless @address fits exactly one instance. It keeps @address->dev. */
int qdisc_open(struct qdisc *q, const struct qdisc_address *address);
void qdisc_close(struct qdisc *q);

/* List the instances that @address fits, and fail if none. qdisc_select() points @q at one. */
int qdisc_open_all(struct qdisc *q, const struct qdisc_address *address, struct tc_objects *all);

static inline void qdisc_select(struct qdisc *q, const struct tc_object *instance)
{
	q->handle = instance->handle;
	q->parent = instance->parent;
}

int qdisc_get(struct qdisc *q, struct qdisc_state *state);
/* The model that stands for the qdisc in @state. */
struct model qdisc_model(const struct qdisc_state *state);
/* Tell the user if @jobs say that they were made for a link other than @m. */
void qdisc_compare_link(const struct qdisc *q, const struct model *m, const struct jobs *jobs);

/*
 * Loading a prediction takes an upload and a commit. Nothing changes before the
 * commit, which sets *@start_ns, unless that is NULL, to the monotonic time of
 * the schedule's slot 0. @s->start_ns is not used: put it in @timing.
 */
int qdisc_upload(struct qdisc *q, const struct schedule *s, u64 slot_ns);
int qdisc_commit(struct qdisc *q, const struct schedule *s, const struct qdisc_timing *timing,
		 s64 *start_ns);
int qdisc_unload(struct qdisc *q);

/* For recorder.c and grant.c. @msg may be NULL, as after a failure to make it. */
struct nl_msg *qdisc_message(const struct qdisc *q, u8 command);
int qdisc_request(struct qdisc *q, struct nl_msg *msg, netlink_reply_fn *on_reply, void *context);
int qdisc_parse(struct nlmsghdr *reply, struct nlattr *attrs[LAP_A_MAX + 1]);

#endif
