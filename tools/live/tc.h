/* SPDX-License-Identifier: GPL-2.0 */
/* Changes a device's root lap qdisc as tc would: over netlink, or by printing tc's commands. */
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
	u32 changes;		/* how many changes have been made */
};

/* All of a qdisc's filters that have one chain and priority. */
struct tc_filter {
	u32 chain, priority, members;
	/* These are set for a single classic BPF program, for all protocols and with no action. */
	u32 classid;
	struct sock_fprog program;
};

struct tc_filters {
	struct tc_filter *filter;	/* by chain, then priority */
	size_t count;
};

/* @dev must outlive @tc. */
int tc_open(struct tc *tc, const char *dev);
void tc_close(struct tc *tc);

/* Replace the root qdisc with a new one. ->nl.error is EEXIST if ->handle is taken. */
int tc_qdisc_add(struct tc *tc, const struct lap_values *options);
int tc_qdisc_change(struct tc *tc, const struct lap_values *options);
int tc_class_add(struct tc *tc, u32 minor, const struct lap_values *options);
int tc_class_change(struct tc *tc, u32 minor, const struct lap_values *options);
int tc_filter_add(struct tc *tc, const struct tc_filter *f);

/* These cannot be used with ->script. */
int tc_qdisc_delete(struct tc *tc);
int tc_class_delete(struct tc *tc, u32 minor);
int tc_filter_delete(struct tc *tc, const struct tc_filter *f);
/* Call tc_filters_free() even if this fails. */
int tc_filters_read(struct tc *tc, struct tc_filters *list);
void tc_filters_free(struct tc_filters *list);

#endif
