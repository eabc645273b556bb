/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A class's ceiling, in rate mode. A packet that arrives while its class is
 * over the ceiling is "excess". Excess ranks below all other packets, so it
 * gets only the link time that no other class wants.
 */
#ifndef LAP_CORE_CEILING_H
#define LAP_CORE_CEILING_H

#include "core/state/state.h"

/* The owner keeps these with its classes. It zeroes the quota and sets all other fields. */
struct lap_ceiling {
	struct lap_quota quota;
	u32 part;		/* the ceiling, as a fraction of the link */
	u32 least_rate;		/* a lower bound on the ceiling, in bytes/s */
	u64 depth_ns;		/* the quota's depth, as link time */
	/*
	 * Classes that share a ceiling are chained from the heaviest to the
	 * lightest. Each is charged for its own bytes and for those of all
	 * heavier classes, so that the lightest reaches the ceiling first.
	 */
	struct lap_ceiling *lighter;
};

/*
 * Whether @pkt, which has a ceiling, is excess. If it is not, the quota is
 * charged for it. @flow may be NULL.
 */
bool lap_is_past_ceiling(struct lap_sched *s, const struct lap_packet *pkt, struct lap_flow *flow);

/*
 * An elastic class meets its ceiling at dequeue instead of at enqueue, so that
 * no flow waits behind its own excess.
 */
bool lap_ceiling_is_reached(struct lap_sched *s, struct lap_ceiling *c);
void lap_ceiling_pay(struct lap_sched *s, struct lap_ceiling *c, u32 len);

#endif
