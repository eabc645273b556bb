/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Rate mode: keep the link free for a packet that is expected, rather than
 * start one that would make it late.
 *
 * The paper's test cannot judge a hold, since its optimum ignores that a packet
 * blocks the link. So holds live on an allowance. It fills at `guard`, a hold
 * pays for the time that it idles, and a packet that needs one earns its worth.
 */
#ifndef LAP_CORE_HOLDS_H
#define LAP_CORE_HOLDS_H

#include "core/state/state.h"
#include "streams.h"

/* Predicted jobs are looked at so many at a time. */
#define LAP_JOBS_AHEAD	16

/* All zero is a fresh start. It outlasts a prediction, so that streams keep their phase. */
struct lap_holds {
	/* A packet that ends by the first, or lasts no longer than the second, harms none. */
	u64 bar, least_slack;

	u32 next;		/* the first job that may still come */
	u32 come;		/* a bit for it and each after it */
	s64 base;		/* when that round of the jobs began */

	u64 blocked_until;	/* what the hold in progress would have waited for; else 0 */
	u64 blocked_ns;		/* and how long that packet is */
	u64 unheld_free_at;	/* when the link would be free but for the last hold */
	u64 granted_until;	/* when it ends at the latest */
	u32 blocked_weight, blocked_bytes;	/* what that packet's bytes are worth */

	struct lap_quota allowance;	/* for idling the link */
	u64 paid_ns;		/* s->held_ns, when that was last drawn on */

	/* From when a packet is kept back until one of its weight passes, classes earn a share. */
	bool opposing;
	u32 opposed_weight;
	u64 opposed_at, opposed_bytes;	/* the link's clock, and what has not been handed out */

	struct lap_streams streams;
};

/* A packet that could go next. Waiting gives up ->weight for every ->bytes of the link. */
struct lap_candidate {
	u64 end;
	u64 deadline;
	u32 weight, bytes;
};

/* Why it must not. */
struct lap_objection {
	u64 weight;		/* of the heaviest expected burst that it would make late */
	u64 limit;		/* another packet may go if it ends by then */
	u64 until;		/* otherwise the link is to be held, until then at the latest */
};

/* s->prediction has come into force, and expects packets. */
void lap_holds_begin(struct lap_sched *s, struct lap_holds *h, u64 now);

/* To be told of every timed packet, once the link is up to date. @flow may be NULL. */
void lap_holds_arrival(struct lap_sched *s, const struct lap_packet *pkt, struct lap_flow *flow,
		       u64 now);

/* A quick test to make before the next: false if a packet that ends at @end harms none. */
static inline bool lap_holds_may_object(const struct lap_holds *h, u64 end, u64 now)
{
	return end > h->bar && end > now + h->least_slack;
}

/* Whether @c must wait. */
bool lap_holds_object(struct lap_sched *s, const struct lap_candidate *c, u64 now,
		      struct lap_objection *o);
void lap_holds_wait(struct lap_sched *s, const struct lap_candidate *c, u64 until);

/* The hold in progress, if any, is over without its packet. */
static inline void lap_holds_give_up(struct lap_sched *s)
{
	s->holds->blocked_until = 0;
}

/* @c must wait. Returns how many of the link's bytes holds have taken since the last such. */
u64 lap_holds_oppose(struct lap_sched *s, const struct lap_candidate *c);
/* @c need not. */
void lap_holds_let_pass(struct lap_sched *s, const struct lap_candidate *c);

#endif
