/* SPDX-License-Identifier: GPL-2.0 */
/* The request that gives a qdisc its grant, and reads what the link has carried. */
#ifndef LAPCTL_GRANT_H
#define LAPCTL_GRANT_H

#include "base/units.h"

struct link_grant {
	u64 lifetime_ns;	/* 0: no grant, and the rest is not used */
	u64 limit;		/* on the count of bytes carried */
	u64 capacity;		/* bytes/s */
	u64 ramp_ns;		/* the bound rises at that, and reaches the limit after so long */
	u64 round_trip_ns;	/* only to be shown */
};

struct link_reading {
	u64 carried;		/* bytes on the link */
	u64 rate;		/* the shaper's */
	u64 waited_ns;		/* for a grant */
	u64 drops;
	u64 received;		/* not from the qdisc: bytes that have come the other way, from 0 */
};

struct qdisc;

/* The reading is of the moment at which the grant takes effect. */
int qdisc_grant(struct qdisc *q, const struct link_grant *grant, struct link_reading *reading);

#endif
