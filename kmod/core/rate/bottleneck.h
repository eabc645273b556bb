/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Rate mode, where the shaper is not the link's slowest part. A driver that
 * pushes back and a modem further on both lower the capacity that plans go by.
 * The modem's queue is also bounded, by a grant.
 */
#ifndef LAP_CORE_BOTTLENECK_H
#define LAP_CORE_BOTTLENECK_H

#include "link.h"

static inline bool lap_is_granted(const struct lap_sched *s)
{
	return unlikely(s->bottleneck.grant.end);
}

/* Whether a packet of @bytes must wait for the grant. If so, s->wake is set. */
bool lap_grant_delays(struct lap_sched *s, u32 bytes, u64 now);

/* For how long packets have waited for grants. */
u64 lap_grant_waited(const struct lap_sched *s, u64 now);

/* Replace the grant; all zero is none. Returns whether a packet waited for the old one. */
bool lap_sched_grant(struct lap_sched *s, const struct lap_grant *grant, u64 now);

/* Until @end the device sends @rate. The shaper keeps its own, or that could not rise. */
void lap_sched_device_rate(struct lap_sched *s, u64 rate, u64 end, u64 now);

/* A packet of @len has been dropped after it had crossed the link. */
void lap_sched_charge(struct lap_sched *s, u32 len);

#endif
