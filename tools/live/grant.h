/* SPDX-License-Identifier: GPL-2.0 */
/* The request that gives a qdisc its grant, and reads what the link has carried. */
#ifndef LAPCTL_GRANT_H
#define LAPCTL_GRANT_H

#include "base/units.h"

struct link_grant {
	u64 lifetime_ns;	/* 0 lifts the grant, and the other fields are unused */
	u64 limit;		/* on the count of bytes carried */
	u64 capacity;		/* bytes/s */
	/* The time until the bound, rising at ->capacity, reaches ->limit. */
	u64 ramp_ns;
	u64 round_trip_ns;	/* used only for display */
};

struct link_reading {
	u64 carried;		/* bytes on the link */
	u64 rate;		/* the shaper's */
	u64 waited_ns;		/* the time that packets have waited for grants */
	u64 drops;
	u64 received;		/* bytes in the other direction, from 0; not from the qdisc */
};

struct qdisc;

/* @reading describes the moment at which the grant takes effect. */
int qdisc_grant(struct qdisc *q, const struct link_grant *grant, struct link_reading *reading);

#endif
