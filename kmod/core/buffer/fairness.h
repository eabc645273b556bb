/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Fairness between the flows of a class, in rate mode. The plan and the
 * fallback know only weights, so their choice of a packet really selects a
 * class. These functions decide which packet of that class is sent or dropped.
 * Every @ref must be that of a packet that has an item.
 */
#ifndef LAP_CORE_FAIRNESS_H
#define LAP_CORE_FAIRNESS_H

#include "buffer.h"

/*
 * Returns the packet to drop in place of @ref: the oldest packet of the class's
 * fattest flow, provided that it is due by @by.
 */
u32 lap_fair_victim(struct lap_buffer *b, u32 ref, s64 by);

/* Returns the packet to send in place of @ref: a flow with losses lets a modest one pass. */
u32 lap_fair_sender(struct lap_buffer *b, u32 ref);

/* Returns the oldest packet of @ref's flow and lane, which has to leave first. */
static inline u32 lap_first_in_order(struct lap_buffer *b, u32 ref)
{
	const struct lap_packet *pkt = &b->packets[ref];

	return pkt->flow && pkt->lane ? lap_flows_first(b->flows, b->packets, ref) : ref;
}

/*
 * Among the packets that are next in their flows and are not excess, returns
 * the heaviest, and of equal weights the oldest. Returns LAP_NIL if there is
 * none.
 */
u32 lap_first_within_ceiling(struct lap_buffer *b);

#endif
