/* SPDX-License-Identifier: GPL-2.0 */
/* Slot mode's side of the calls in sched.h. */
#ifndef LAP_CORE_SLOTS_H
#define LAP_CORE_SLOTS_H

#include "core/state/state.h"

bool lap_slots_enqueue(struct lap_sched *s, const struct lap_packet *pkt, u64 now);
const struct lap_packet *lap_slots_dequeue(struct lap_sched *s, u64 now);
void lap_slots_sync(struct lap_sched *s, u64 now);

/* Admit a packet that was waiting in another buffer. */
void lap_slots_readmit(struct lap_sched *s, const struct lap_packet *pkt, u64 now);

#endif
