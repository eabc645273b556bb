/* SPDX-License-Identifier: GPL-2.0 */
/* The fallback "plan", for slot mode. docs/choosing.md has its rules. */
#ifndef LAP_CORE_SUBSTITUTES_H
#define LAP_CORE_SUBSTITUTES_H

#include "buffer.h"

/* One choice compares at most this many packets, and amends at most this many. */
#define LAP_PLAN_STEPS	16

/*
 * Choose a packet from the plan, which must not be empty, and amend the other
 * packets' deadlines and ranks for its departure. Returns false and changes
 * nothing if that would take more than LAP_PLAN_STEPS.
 */
bool lap_choose_by_substitutes(struct lap_buffer *b, s64 start, struct lap_place *place);

#endif
