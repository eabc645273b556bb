/* SPDX-License-Identifier: GPL-2.0 */
/* Algorithm LAP: the pick while the local test allows it, and otherwise the fallback. */
#ifndef LAP_CORE_ALGORITHM_H
#define LAP_CORE_ALGORITHM_H

#include "core/state/state.h"

/*
 * Decide whether the pick for s->slot is to be sent. If so, the pick is the
 * lone packet if there is one, and is otherwise returned in @place.
 */
enum lap_verdict lap_local_test(struct lap_sched *s, struct lap_place *place);

/* Count packet @ref, which has left the buffer's trees, as sent. */
static inline void lap_count_turn(struct lap_sched *s, u32 ref, enum lap_verdict verdict)
{
	s->verdicts[verdict]++;
	s->buffer.packets[ref].verdict = verdict;
	if (s->accounting && verdict != LAP_EXPRESS)
		s->sent += s->buffer.packets[ref].weight;
}

/*
 * Find the packet whose turn it is. The buffer must have items, and the link is
 * free at @start. The prediction is consulted only with @opens_slot. With
 * cfg.blind, no packet is found unless the verdict is LAP_FOLLOWED.
 */
enum lap_verdict lap_choose(struct lap_sched *s, s64 start, bool opens_slot,
			    struct lap_place *place);

#endif
