/* SPDX-License-Identifier: GPL-2.0 */
/* What must hold of the scheduler's memory between any two calls. */
#ifndef LAP_FUZZ_STRUCTURE_H
#define LAP_FUZZ_STRUCTURE_H

#include "core/sched.h"

void require_sound_structure(const struct lap_sched *s);

/* Slot mode under mg: no packet of the reserve would make the plan heavier. */
void require_heaviest_plan(const struct lap_sched *s);

#endif
