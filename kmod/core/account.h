/* SPDX-License-Identifier: GPL-2.0 */
/* The local test, its account of B and W, and the predictions' comings and goings. */
#ifndef LAP_CORE_ACCOUNT_H
#define LAP_CORE_ACCOUNT_H

#include "sched.h"

/* Without this, nothing below needs to run. */
static inline bool lap_account_wanted(const struct lap_sched *s)
{
	return s->predicting || s->pending;
}

/* Start, age and end predictions as they fall due. */
void lap_account_events(struct lap_sched *s);

/* Close the slots before s->slot. */
static inline void lap_account_advance(struct lap_sched *s)
{
	if (unlikely(s->slot >= s->next_event))
		lap_account_events(s);
	if (s->predicting && s->prediction->hindsight.slot < s->slot)
		lap_hindsight_advance(&s->prediction->hindsight, s->slot, LAP_EFFORT);
}

/*
 * @pkt is released in s->slot, up to which the account has advanced. In rate
 * mode it can use any slot that begins by its deadline.
 */
static inline void lap_account_arrival(struct lap_sched *s, const struct lap_packet *pkt)
{
	s64 due = (s64)div64_u64(pkt->deadline, s->cfg.slot_ns) - !s->cfg.rate;

	lap_hindsight_add(&s->prediction->hindsight, due, pkt->weight, LAP_NIL);
}

/*
 * Decide s->slot. If the verdict is LAP_FOLLOWED, the pick is the lone packet,
 * or else in @place.
 */
enum lap_verdict lap_account_decide(struct lap_sched *s, struct lap_place *place);

/* Start afresh from s->slot: the waiting packets count as just released. */
void lap_account_open(struct lap_sched *s);

/* Set the next ageing, after s->slot. */
void lap_account_start_window(struct lap_sched *s);

#endif
