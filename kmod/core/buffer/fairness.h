/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Rate mode: the plan and the fallback know only weights, so they name a class.
 * These calls say which of its packets is meant. A @ref is that of a packet
 * that has an item.
 */
#ifndef LAP_CORE_FAIRNESS_H
#define LAP_CORE_FAIRNESS_H

#include "buffer.h"

/* The packet to drop for @ref: the fattest flow's oldest, if that is due by @by. */
u32 lap_fair_victim(struct lap_buffer *b, u32 ref, s64 by);

/* The packet to send for @ref: a flow that is losing packets lets a modest one pass. */
u32 lap_fair_sender(struct lap_buffer *b, u32 ref);

/* The oldest packet of @ref's flow that must not leave after it. */
static inline u32 lap_first_in_order(struct lap_buffer *b, u32 ref)
{
	const struct lap_packet *pkt = &b->packets[ref];

	return pkt->flow && pkt->lane ? lap_flows_first(b->flows, b->packets, ref) : ref;
}

/* Of the packets that are first in order and no excess, the oldest of the heaviest; or LAP_NIL. */
u32 lap_first_within_ceiling(struct lap_buffer *b);

#endif
