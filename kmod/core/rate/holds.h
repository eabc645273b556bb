/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A hold keeps the link idle for a packet that the prediction expects, instead
 * of starting a packet that would make the expected one late. Only rate mode
 * has holds.
 *
 * The local test cannot judge a hold, since the paper's optimum ignores that a
 * packet blocks the link. Holds are therefore paid for from a quota, the
 * "allowance". The allowance fills at `guard`, each hold is charged for the
 * time that it leaves idle, and each packet that needed a hold adds its worth.
 */
#ifndef LAP_CORE_HOLDS_H
#define LAP_CORE_HOLDS_H

#include "core/state/state.h"
#include "streams.h"

/* Only this many of the upcoming predicted jobs are considered at a time. */
#define LAP_JOBS_AHEAD	16

/* A zeroed struct is a fresh start. It outlives a prediction, so streams keep their phase. */
struct lap_holds {
	/* A packet that ends by ->bar, or takes at most ->least_slack, delays no expected one. */
	u64 bar, least_slack;

	u32 next;		/* the first job that may still come */
	u32 come;		/* a bit for each job from ->next on that has arrived */
	s64 base;		/* when the current period of the jobs began */

	u64 blocked_until;	/* when the packet that the hold blocks would have ended, or 0 */
	u64 blocked_ns;		/* the link time of that packet */
	u64 unheld_free_at;	/* when the link would be free but for the last hold */
	u64 granted_until;	/* when the hold in progress ends at the latest */
	u32 blocked_weight, blocked_bytes;	/* the blocked packet's weight and size */

	struct lap_quota allowance;	/* pays for the time that holds leave idle */
	u64 paid_ns;		/* s->held_ns when the allowance was last charged */

	/*
	 * Holds are "opposing" from when they keep a packet back until a packet
	 * of the same weight may pass. During that time, the waiting classes
	 * earn their share.
	 */
	bool opposing;
	u32 opposed_weight;
	u64 opposed_at, opposed_bytes;	/* the link's clock, and the bytes not yet shared out */

	struct lap_streams streams;
};

/* A packet that could go next. Holding it back costs ->weight for every ->bytes of the link. */
struct lap_candidate {
	u64 end;
	u64 deadline;
	u32 weight, bytes;
};

/* The reason why a candidate must not go. */
struct lap_objection {
	/* The weight of the heaviest expected burst that it would make late. */
	u64 weight;
	u64 limit;		/* another packet may go instead if it ends by this time */
	u64 until;		/* otherwise the link is held, at most until this time */
};

/* Call this when s->prediction comes into force, if it expects packets. */
void lap_holds_begin(struct lap_sched *s, struct lap_holds *h, u64 now);

/* Call this for every timed arrival, after the link is brought up to date. @flow may be NULL. */
void lap_holds_arrival(struct lap_sched *s, const struct lap_packet *pkt, struct lap_flow *flow,
		       u64 now);

/* A quick test before lap_holds_object(): false if a packet that ends at @end is harmless. */
static inline bool lap_holds_may_object(const struct lap_holds *h, u64 end, u64 now)
{
	return end > h->bar && end > now + h->least_slack;
}

/* Whether @c must wait for an expected packet. If so, @o says why. */
bool lap_holds_object(struct lap_sched *s, const struct lap_candidate *c, u64 now,
		      struct lap_objection *o);
void lap_holds_wait(struct lap_sched *s, const struct lap_candidate *c, u64 until);

/* End the hold in progress, if there is one, although its packet has not arrived. */
static inline void lap_holds_give_up(struct lap_sched *s)
{
	s->holds->blocked_until = 0;
}

/*
 * Note that @c must wait. Returns how far the link's clock has run, while holds
 * were opposing, since the last call.
 */
u64 lap_holds_oppose(struct lap_sched *s, const struct lap_candidate *c);
/* Note that @c need not wait. */
void lap_holds_let_pass(struct lap_sched *s, const struct lap_candidate *c);

#endif
