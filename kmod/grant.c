// SPDX-License-Identifier: GPL-2.0
/* The netlink request with which lapctl autorate gives a grant. See core/base/grant.h. */
#include "qdisc.h"

static const struct lap_range lap_grant_ranges[] = {
	[LAP_A_LIFETIME] = LAP_RANGE(1, LAP_GRANT_LIFETIME_MAX,
				     "a grant's lifetime must be from 1ns to 2s"),
	[LAP_A_CAPACITY] = LAP_RANGE(LAP_RATE_MIN, LAP_RATE_MAX,
				     "the capacity must be from 8kbit to 1tbit"),
	[LAP_A_RAMP] = LAP_RANGE(0, LAP_TIME_MAX, "a grant's ramp must be from 0 to 3600s"),
	[LAP_A_ROUND_TRIP] = LAP_RANGE(0, LAP_TIME_MAX, "the round trip must be from 0 to 3600s"),
};

static int lap_check_grant(const struct lap_qdisc *q, struct genl_info *info)
{
	struct nlattr *const *tb = info->attrs;

	if (q->grant_owner && q->grant_owner != info->snd_portid) {
		NL_SET_ERR_MSG_MOD(info->extack, "another process gives the grants");
		return -EBUSY;
	}
	if (!tb[LAP_A_LIFETIME] != !tb[LAP_A_LIMIT] || !tb[LAP_A_LIMIT] != !tb[LAP_A_CAPACITY]) {
		NL_SET_ERR_MSG_MOD(info->extack,
				   "a grant needs a lifetime, a limit and a capacity");
		return -EINVAL;
	}
	return lap_check_ranges(tb, lap_grant_ranges, ARRAY_SIZE(lap_grant_ranges), info->extack);
}

/* Needs lap_lock(). */
static void lap_set_grant(struct lap_qdisc *q, const struct lap_grant *grant, u64 now)
{
	if (lap_sched_grant(&q->sched, grant, now))
		lap_run_soon(q);
}

void lap_end_grants(struct lap_qdisc *q)
{
	WRITE_ONCE(q->grant_owner, 0);
	lap_lock(q);
	lap_set_grant(q, &(struct lap_grant){}, ktime_get_ns());
	lap_unlock(q);
}

/*
 * The reply describes the moment at which the grant takes effect. A request
 * without a lifetime lifts the grant.
 */
int lap_cmd_grant(struct lap_qdisc *q, struct genl_info *info)
{
	struct nlattr *const *tb = info->attrs;
	u64 now, rate, carried, waited, drops;
	struct sk_buff *reply;
	int err;

	err = lap_check_grant(q, info);
	if (err)
		return err;
	reply = lap_reply_new(info, 4 * nla_total_size_64bit(sizeof(u64)));
	if (!reply)
		return -ENOMEM;

	lap_lock(q);
	now = ktime_get_ns();
	rate = q->sched.cfg.rate;
	if (rate) {
		const struct lap_grant grant = {
			.limit = lap_attr_value(tb[LAP_A_LIMIT], 0),
			.capacity = lap_attr_value(tb[LAP_A_CAPACITY], 0),
			.full_at = now + lap_attr_value(tb[LAP_A_RAMP], 0),
			.end = tb[LAP_A_LIFETIME] ? now + nla_get_u64(tb[LAP_A_LIFETIME]) : 0,
		};

		lap_set_grant(q, &grant, now);
		q->round_trip_ns = lap_attr_value(tb[LAP_A_ROUND_TRIP], 0);
		WRITE_ONCE(q->grant_owner, info->snd_portid);
	}
	carried = q->sched.carried;
	waited = lap_grant_waited(&q->sched, now);
	drops = q->sch->qstats.drops;
	lap_unlock(q);

	if (!rate) {
		NL_SET_ERR_MSG_MOD(info->extack, "a grant goes with rate, not with slot");
		err = -EINVAL;
	} else if (nla_put_u64_64bit(reply, LAP_A_CARRIED, carried, LAP_A_PAD) ||
		   nla_put_u64_64bit(reply, LAP_A_RATE, rate, LAP_A_PAD) ||
		   nla_put_u64_64bit(reply, LAP_A_WAITED, waited, LAP_A_PAD) ||
		   nla_put_u64_64bit(reply, LAP_A_DROPS, drops, LAP_A_PAD)) {
		err = -EMSGSIZE;
	} else {
		return lap_reply_send(reply, info);
	}
	nlmsg_free(reply);
	return err;
}
