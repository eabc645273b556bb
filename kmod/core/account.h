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

/* Close the slots before s->slot; start, age and end predictions as they fall due. */
void lap_account_advance(struct lap_sched *s);

/* @pkt is released in s->slot, up to which the account has advanced. */
void lap_account_arrival(struct lap_sched *s, const struct lap_packet *pkt);

/* Decide s->slot, leaving the pick in @place if the verdict is LAP_FOLLOWED. */
enum lap_verdict lap_account_decide(struct lap_sched *s, struct lap_place *place);

/* Start afresh from s->slot: the waiting packets count as just released. */
void lap_account_open(struct lap_sched *s);

/* Count a window from s->slot on. */
void lap_account_start_window(struct lap_sched *s);

#endif
