/* SPDX-License-Identifier: GPL-2.0 */
/* The capacity is the rate at which the link empties the modem. It is estimated from replies. */
#ifndef LAPCTL_CAPACITY_H
#define LAPCTL_CAPACITY_H

#include "probe_log.h"

/* All of these are in bytes a second. */
struct capacity {
	u64 least, most;	/* the bounds of the estimate */
	double estimate;
	double peak;		/* the most that has lately been measured */
	double mean;		/* of the estimate, over the last second of unambiguous probes */
};

/* Returns how many bytes the link carries in @ns. */
static inline double capacity_bytes(const struct capacity *c, s64 ns)
{
	return c->estimate * (double)ns / NS_PER_S;
}

/* Returns how long the link takes to carry @bytes. */
static inline s64 capacity_time(const struct capacity *c, double bytes)
{
	return (s64)(bytes * NS_PER_S / c->estimate);
}

/* Until the link has once been full, its capacity is taken to be the shaper's @rate. */
void capacity_start(struct capacity *c, u64 rate);

/* The shaper's @rate is the most that the link is ever given. */
void capacity_limit(struct capacity *c, u64 rate);

/* Learn from @p, which has been answered and is about to become the anchor of @log. */
void capacity_follow(struct capacity *c, const struct probe_log *log, const struct probe *p);

/* Raise the estimate by one step without a reply. Call capacity_limit() next. */
void capacity_raise(struct capacity *c);

/* Believe in no more than the link has been seen to carry, if it has been measured at all. */
void capacity_distrust(struct capacity *c);

#endif
