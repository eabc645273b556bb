/* SPDX-License-Identifier: GPL-2.0 */
/* What tc would do to a device's root lap qdisc: done over netlink, or printed as tc's commands. */
#ifndef LAPCTL_TC_H
#define LAPCTL_TC_H

#include <linux/filter.h>
#include <stdio.h>

#include "netlink.h"
#include "rtnl.h"

struct tc {
	const char *dev;
	u32 ifindex;
	u32 handle;		/* the qdisc's */
	FILE *script;		/* if set, commands go here and the kernel is asked nothing */
	struct netlink nl;
	u32 changes;		/* that have been made */
};

/* All of a qdisc's filters that have one chain and priority. */
struct tc_filter {
	u32 chain, priority, members;
	/* If it is one classic BPF program for every protocol and with no action; else 0. */
	u32 classid;
	struct sock_fprog program;
};

struct tc_filters {
	struct tc_filter *filter;	/* by chain, then priority */
	size_t count;
};

/* Keeps @dev. */
int tc_open(struct tc *tc, const char *dev);
void tc_close(struct tc *tc);

/* A new qdisc in place of whatever the root has. ->nl.error is EEXIST if ->handle is taken. */
int tc_qdisc_add(struct tc *tc, const struct lap_values *options);
int tc_qdisc_change(struct tc *tc, const struct lap_values *options);
int tc_class_add(struct tc *tc, u32 minor, const struct lap_values *options);
int tc_class_change(struct tc *tc, u32 minor, const struct lap_values *options);
int tc_filter_add(struct tc *tc, const struct tc_filter *f);

/* These have no use in a script. */
int tc_qdisc_delete(struct tc *tc);
int tc_class_delete(struct tc *tc, u32 minor);
int tc_filter_delete(struct tc *tc, const struct tc_filter *f);
/* Call tc_filters_free() even if this fails. */
int tc_filters_read(struct tc *tc, struct tc_filters *list);
void tc_filters_free(struct tc_filters *list);

#endif
