/* SPDX-License-Identifier: GPL-2.0 */
/* Rate mode: who gets the link when it falls free. */
#ifndef LAP_CORE_TURN_H
#define LAP_CORE_TURN_H

#include "core/state/state.h"

/* Beside the ref of a timed packet, a turn can go to these. */
#define LAP_TO_NOBODY	LAP_NIL
#define LAP_TO_POOL	(LAP_NIL - 1)

/* What Algorithm LAP has said in a turn. */
struct lap_choice {
	u32 ref;		/* LAP_NIL if it was not asked, or the buffer has changed since */
	enum lap_verdict verdict;
	struct lap_place place;
};

/*
 * Every waiting packet has its item, and can be on time. With @opens_slot the
 * prediction has a say. After LAP_TO_NOBODY, s->wake is when to ask again.
 */
u32 lap_find_turn(struct lap_sched *s, bool opens_slot, struct lap_choice *choice, u64 now);

#endif
