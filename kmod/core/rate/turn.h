/* SPDX-License-Identifier: GPL-2.0 */
/* A turn, in rate mode: the choice of who gets the link when it falls free. */
#ifndef LAP_CORE_TURN_H
#define LAP_CORE_TURN_H

#include "core/state/state.h"

/* A turn goes to the ref of a timed packet, or to one of these. */
#define LAP_TO_NOBODY	LAP_NIL
#define LAP_TO_POOL	(LAP_NIL - 1)

/* The choice that Algorithm LAP made in a turn. */
struct lap_choice {
	u32 ref;		/* LAP_NIL if LAP was not asked, or the buffer has changed since */
	enum lap_verdict verdict;
	struct lap_place place;
};

/*
 * Returns who gets the turn. Every waiting packet must have an item and be able
 * to leave on time. The prediction is consulted only with @opens_slot. After
 * LAP_TO_NOBODY, s->wake is the time at which to ask again.
 */
u32 lap_find_turn(struct lap_sched *s, bool opens_slot, struct lap_choice *choice, u64 now);

#endif
