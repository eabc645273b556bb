/* SPDX-License-Identifier: GPL-2.0 */
/* Rate mode's side of the calls in sched.h. */
#ifndef LAP_CORE_RATE_H
#define LAP_CORE_RATE_H

#include "core/state/state.h"

bool lap_rate_enqueue(struct lap_sched *s, const struct lap_packet *pkt, u64 now);
const struct lap_packet *lap_rate_dequeue(struct lap_sched *s, u64 now);
void lap_rate_sync(struct lap_sched *s, u64 now);

/* Admit a packet that was waiting in another buffer. */
void lap_rate_readmit(struct lap_sched *s, struct lap_packet *pkt, u64 now);

#endif
