/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The account, which is B and W of the local test, and the life cycle of
 * predictions: loading, start, ageing and end.
 */
#ifndef LAP_CORE_ACCOUNT_H
#define LAP_CORE_ACCOUNT_H

#include "core/state/state.h"
#include "prediction.h"

/* B and W stay below this value, apart from what one call can add. */
#define LAP_ACCOUNT_MAX	((1ULL << 62) - 1)

static inline bool lap_within_rho(u64 b, u64 w, u32 rho)
{
	return lap_product_within(b, LAP_ONE, w, rho);
}

/* Returns B. With the window off, this is the paper's B for slot s->slot - 1. */
static inline u64 lap_sched_benchmark(const struct lap_sched *s)
{
	return s->prediction ? s->prediction->hindsight.benchmark : 0;
}

/* How often B was rounded up, to keep a call short or the plan within its memory. */
static inline u64 lap_sched_settled(const struct lap_sched *s)
{
	return s->settled + (s->prediction ? s->prediction->hindsight.settled : 0);
}

/* If this is false, none of the functions below needs to be called. */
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
	if (s->accounting && s->prediction->hindsight.slot < s->slot)
		lap_hindsight_advance(&s->prediction->hindsight, s->slot, LAP_EFFORT);
}

/*
 * Release @pkt in s->slot. The account must have advanced to that slot. In rate
 * mode the packet can use any slot that begins by its deadline.
 */
static inline void lap_account_arrival(struct lap_sched *s, const struct lap_packet *pkt)
{
	s64 due = lap_slot_at(s, pkt->deadline) - !s->cfg.rate;

	lap_hindsight_add(&s->prediction->hindsight, due, pkt->weight, LAP_NIL);
}

void lap_account_shrink(struct lap_sched *s);

/* Bring B up to and including s->slot. Returns false if no picks are in force there. */
static inline bool lap_account_close_slot(struct lap_sched *s)
{
	struct lap_hindsight *h;

	lap_account_advance(s);
	if (!s->accounting)
		return false;
	h = &s->prediction->hindsight;
	/* Even with the window off, an account about to overflow is aged. */
	if (unlikely((h->benchmark | s->sent) > LAP_ACCOUNT_MAX))
		lap_account_shrink(s);
	lap_hindsight_advance(h, s->slot + 1, LAP_EFFORT);
	return true;
}

/* The slot length has changed. Predictions lose their picks, but keep their expected packets. */
void lap_account_reslot(struct lap_sched *s);

/* See lap_sched_load() and lap_sched_reclaim(). */
void lap_account_load(struct lap_sched *s, struct lap_prediction *p, u64 made_for, u64 now);
struct lap_prediction *lap_account_reclaim(struct lap_sched *s, bool all);

/* Open a new account at s->slot, in which the waiting packets count as just released. */
void lap_account_open(struct lap_sched *s);

/* Schedule the next ageing, after s->slot. */
void lap_account_start_window(struct lap_sched *s);

#endif
