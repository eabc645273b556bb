/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Rate mode: a class's ceiling. What arrives while the class is past it is
 * excess. That ranks below all else, so it gets only what no other wants.
 */
#ifndef LAP_CORE_CEILING_H
#define LAP_CORE_CEILING_H

#include "core/state/state.h"

/* The owner keeps these with its classes, and sets all but the quota, which starts as zero. */
struct lap_ceiling {
	struct lap_quota quota;
	u32 part;		/* of the link */
	u32 least_rate;		/* but no less than so many bytes/s */
	u64 depth_ns;		/* a burst of so much of the link's time passes */
	/*
	 * Classes that have one ceiling between them are chained from the heaviest
	 * on. Each counts its own bytes and those of all heavier ones, so that the
	 * lightest is past the ceiling first.
	 */
	struct lap_ceiling *lighter;
};

/* Whether @pkt, which has a ceiling, is excess. If not, it is paid for. @flow may be NULL. */
bool lap_is_past_ceiling(struct lap_sched *s, const struct lap_packet *pkt, struct lap_flow *flow);

/* An elastic class's packets are judged as they leave, so that no flow waits behind its excess. */
bool lap_ceiling_is_reached(struct lap_sched *s, struct lap_ceiling *c);
void lap_ceiling_pay(struct lap_sched *s, struct lap_ceiling *c, u32 len);

#endif
