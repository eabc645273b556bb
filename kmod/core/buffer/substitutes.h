/* SPDX-License-Identifier: GPL-2.0 */
/* The fallback "plan", for slot mode. docs/choosing.md has its rules. */
#ifndef LAP_CORE_SUBSTITUTES_H
#define LAP_CORE_SUBSTITUTES_H

#include "buffer.h"

/* It weighs up at most so many packets for one choice, and moves at most so many. */
#define LAP_PLAN_STEPS	16

/*
 * Choose from a plan that is not empty, and amend the other packets for the
 * choice's leaving. False, with nothing changed, if that is too many steps.
 */
bool lap_choose_by_substitutes(struct lap_buffer *b, s64 start, struct lap_place *place);

#endif
