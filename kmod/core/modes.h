/* SPDX-License-Identifier: GPL-2.0 */
/* Dispatches enqueue and dequeue to the scheduler's mode, without the guard. */
#ifndef LAP_CORE_MODES_H
#define LAP_CORE_MODES_H

#include "core/rate/rate.h"
#include "core/slots/slots.h"

static inline bool lap_mode_enqueue(struct lap_sched *s, const struct lap_packet *pkt, u64 now)
{
	return s->cfg.rate ? lap_rate_enqueue(s, pkt, now) : lap_slots_enqueue(s, pkt, now);
}

static inline const struct lap_packet *lap_mode_dequeue(struct lap_sched *s, u64 now)
{
	const struct lap_packet *pkt;

	s->work = LAP_WORK;
	s->wake = now;
	pkt = s->cfg.rate ? lap_rate_dequeue(s, now) : lap_slots_dequeue(s, now);
	if (lap_is_idle(s))
		s->wake = LAP_NEVER;
	return pkt;
}

#endif
