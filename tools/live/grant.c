// SPDX-License-Identifier: GPL-2.0
/* Sends LAP_CMD_GRANT and parses its reply. */
#include <errno.h>

#include "base/fail.h"
#include "grant.h"
#include "qdisc.h"

static int take_reading(struct nlmsghdr *reply, void *reading)
{
	struct nlattr *a[LAP_A_MAX + 1];

	if (qdisc_parse(reply, a))
		return -1;
	*(struct link_reading *)reading = (struct link_reading){
		.carried = nla_get_u64(a[LAP_A_CARRIED]),
		.rate = nla_get_u64(a[LAP_A_RATE]),
		.waited_ns = nla_get_u64(a[LAP_A_WAITED]),
		.drops = nla_get_u64(a[LAP_A_DROPS]),
	};
	return nla_get_u64(a[LAP_A_RATE]) ? 0 : fail("the module's answer lacks the rate");
}

int qdisc_grant(struct qdisc *q, const struct link_grant *grant, struct link_reading *reading)
{
	struct nl_msg *msg = qdisc_message(q, LAP_CMD_GRANT);

	if (!msg ||
	    (grant->lifetime_ns && (nla_put_u64(msg, LAP_A_LIFETIME, grant->lifetime_ns) ||
				    nla_put_u64(msg, LAP_A_LIMIT, grant->limit) ||
				    nla_put_u64(msg, LAP_A_CAPACITY, grant->capacity) ||
				    nla_put_u64(msg, LAP_A_RAMP, grant->ramp_ns) ||
				    nla_put_u64(msg, LAP_A_ROUND_TRIP, grant->round_trip_ns))))
		return netlink_discard(msg);
	if (!qdisc_request(q, msg, take_reading, reading))
		return 0;
	if (q->nl.error == EOPNOTSUPP)
		return fail("the sch_lap module that is loaded is too old to take a grant");
	return -1;
}
