/* SPDX-License-Identifier: GPL-2.0 */
/* Algorithm LAP: the pick while the local test allows it, and otherwise the fallback. */
#ifndef LAP_CORE_ALGORITHM_H
#define LAP_CORE_ALGORITHM_H

#include "core/state/state.h"

/*
 * Decide s->slot: whether its pick is to be sent. If so, the pick is the lone
 * packet, or else in @place.
 */
enum lap_verdict lap_local_test(struct lap_sched *s, struct lap_place *place);

/* Packet @ref has left the buffer's trees, to be sent. */
static inline void lap_count_turn(struct lap_sched *s, u32 ref, enum lap_verdict verdict)
{
	s->verdicts[verdict]++;
	s->buffer.packets[ref].verdict = verdict;
	if (s->accounting && verdict != LAP_EXPRESS)
		s->sent += s->buffer.packets[ref].weight;
}

/*
 * Find the packet whose turn it is, in a buffer that has items and can start
 * them at @start. With @opens_slot the prediction has a say. A blind
 * scheduler finds none unless it follows.
 */
enum lap_verdict lap_choose(struct lap_sched *s, s64 start, bool opens_slot,
			    struct lap_place *place);

#endif
