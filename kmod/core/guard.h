/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The guard compares lap with the fallback. While a prediction is in force, a
 * second scheduler, the "shadow", runs the fallback alone on the same arrivals,
 * as if its timers were never late. F is the weight that the shadow has sent,
 * and W the weight that lap has sent. The shadow has no timer of its own, but
 * catches up at the start of each call.
 *
 * While only the pool has packets and the link is not held, the shadow would do
 * exactly what lap does. It then "sleeps", and is credited with whatever lap
 * sends.
 */
#ifndef LAP_CORE_GUARD_H
#define LAP_CORE_GUARD_H

#include "core/rate/holds.h"

/* In one call, the shadow sends or drops about this many packets at most. */
#define LAP_SHADOW_WORK	(LAP_WORK / 2 * 3)

struct lap_guard {
	struct lap_sched shadow;
	struct lap_holds holds;
	bool open;
	bool asleep;
	u32 work;

	s64 lead;		/* F - W, aged */
	u64 gain, unaided;	/* W - F, and F, without the plans */
	u64 next_ageing;
	u64 incomparable_until;
	u64 next_step;		/* for get_in_step() */
	s64 step_behind;

	s64 pool_lag;		/* bytes of the pool that only the real link has sent */
	u64 pool_rest[2];	/* remainders of pool_worth(): lap's and the shadow's */
	struct lap_divisor per_full_packet;
};

/* The shadow's buffer follows the struct. */
size_t lap_guard_bytes(const struct lap_config *cfg);
/*
 * Initialise @g, which need not be zeroed. This touches no scheduler, and is
 * too slow to be called under the data path's lock.
 */
void lap_guard_init(struct lap_guard *g);

/* These replace the calls in sched.h while lap_guard_is_wanted(). */
bool lap_guard_enqueue(struct lap_sched *s, const struct lap_packet *pkt, u64 now);
const struct lap_packet *lap_guard_dequeue(struct lap_sched *s, u64 now);
void lap_guard_pool_next(struct lap_sched *s, u32 len, u32 weight, u64 now);
void lap_guard_pool_sent(struct lap_sched *s, u32 len);

/* Bring the shadow and the gain up to @now. */
void lap_guard_sync(struct lap_sched *s, u64 now);
/* Call this after a change of s->cfg that does not move the buffer. */
void lap_guard_configure(struct lap_sched *s, u64 now);
/* Stop the shadow. If a prediction is in force, the next call starts a new one. */
void lap_guard_close(struct lap_sched *s);

static inline bool lap_guard_is_wanted(const struct lap_sched *s)
{
	return (s->predicting || s->pending) && s->guard;
}

#endif
