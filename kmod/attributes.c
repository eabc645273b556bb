// SPDX-License-Identifier: GPL-2.0
/* A range in a netlink policy would refuse a value without naming it or its limits. */
#include "qdisc.h"

/* @attr is a u32 or a u64 that has passed its policy, or NULL. */
u64 lap_attr_value(const struct nlattr *attr, u64 absent)
{
	if (!attr)
		return absent;
	return nla_len(attr) == sizeof(u64) ? nla_get_u64(attr) : nla_get_u32(attr);
}

/*
 * @ranges is indexed like @tb. An entry with no message sets no limits, and
 * one that begins below 0 is for an s32.
 */
int lap_check_ranges(struct nlattr *const *tb, const struct lap_range *ranges, size_t count,
		     struct netlink_ext_ack *extack)
{
	size_t i;

	for (i = 0; i < count; i++) {
		const struct lap_range *r = &ranges[i];
		s64 value;

		if (!r->message || !tb[i])
			continue;
		value = (s64)lap_attr_value(tb[i], 0);
		if (r->min < 0)
			value = (s32)value;
		if ((value >= r->min && value <= r->max) || (r->or_zero && !value))
			continue;
		if (extack) {
			extack->_msg = r->message;
			NL_SET_BAD_ATTR(extack, tb[i]);
		}
		return -ERANGE;
	}
	return 0;
}
