/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Rate mode on a link whose slowest part is not the shaper. A driver that
 * pushes back and a modem downstream both lower the capacity that the plan
 * counts on. In addition, a grant bounds the modem's queue.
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

/* Returns the total time for which packets have waited for grants. */
u64 lap_grant_waited(const struct lap_sched *s, u64 now);

/* Replace the grant; a zeroed one means none. Returns whether a packet was waiting for it. */
bool lap_sched_grant(struct lap_sched *s, const struct lap_grant *grant, u64 now);

/*
 * Assume until @end that the device sends at @rate. The shaper keeps its
 * configured rate, since otherwise the measured rate could never rise.
 */
void lap_sched_device_rate(struct lap_sched *s, u64 rate, u64 end, u64 now);

/* Charge the shaper for a packet of @len that was dropped after it had crossed the link. */
void lap_sched_charge(struct lap_sched *s, u32 len);

#endif
