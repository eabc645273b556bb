/* SPDX-License-Identifier: GPL-2.0 */
/* The link in rate mode: when it is next free, and the byte clock by which quotas fill. */
#ifndef LAP_CORE_LINK_H
#define LAP_CORE_LINK_H

#include "core/state/state.h"

#define LAP_LEADS_TO_BUDGET	32
#define LAP_SHORT_MEMORY_NS	(10 * LAP_SECOND)

/* Forget a grant or a device's rate that has expired, and recompute s->capacity. */
void lap_link_review(struct lap_sched *s, u64 now);

static inline void lap_link_forget(struct lap_sched *s, u64 now)
{
	if (unlikely(s->bottleneck.review_at) && now >= s->bottleneck.review_at)
		lap_link_review(s, now);
}

/* How many bytes the link can carry in @ns. */
static inline u64 lap_link_bytes(const struct lap_sched *s, u64 ns)
{
	return lap_scale(ns, s->capacity, LAP_SECOND);
}

/*
 * The link's clock counts the bytes that the link has carried, plus those that
 * it could have carried while lap left it idle. Time in which the device
 * accepted no packet does not count.
 */
static inline u64 lap_link_clock(struct lap_sched *s)
{
	if (s->idle_ns) {
		s->unused += lap_min(lap_link_bytes(s, s->idle_ns), LAP_QUOTA_BYTES_MAX);
		s->idle_ns = 0;
	}
	return s->carried + s->unused;
}

/* Record that lap has left the link idle up to @time. Returns the length of that gap. */
static inline u64 lap_link_idle_until(struct lap_sched *s, u64 time)
{
	u64 idle = time - lap_min(time, s->free_at);

	s->idle_ns += idle;
	s->free_at += idle;
	return idle;
}

/*
 * Bring s->free_at up to @now. An idle or held link earns no credit, and a link
 * that was served late earns at most `burst`.
 */
static inline void lap_link_update(struct lap_sched *s, u64 now)
{
	lap_link_forget(s, now);
	if (unlikely(s->held_until))
		s->held_ns += lap_link_idle_until(s, lap_min(now, s->held_until));
	if (lap_is_idle(s))
		lap_link_idle_until(s, now);
	else
		s->free_at = lap_max(s->free_at, lap_burst_start(s, now));
}

/*
 * The "lead" is how long before the link is free a packet may leave, so that
 * the last packet of a timer's batch is on time. A packet that arrives
 * meanwhile waits that much longer.
 */
static inline u64 lap_link_lead(const struct lap_sched *s, u64 now)
{
	return unlikely(now < s->short_until) ? s->short_lead : lap_batch_ns(s);
}

/* Keep the lead to a small fraction of the shortest budget seen lately. */
static inline void lap_link_note_budget(struct lap_sched *s, u64 budget, u64 now)
{
	u64 lead = budget / LAP_LEADS_TO_BUDGET;

	if (unlikely(lead < LAP_BATCH_MAX_NS) && lead <= lap_link_lead(s, now)) {
		s->short_lead = lead;
		s->short_until = now + LAP_SHORT_MEMORY_NS;
	}
}

static inline void lap_link_send(struct lap_sched *s, u32 wire_bytes)
{
	s->carried += wire_bytes;
	/* Drops are charged at most a third of the rate, or a flood could stop the link. */
	if (unlikely(s->unpaid)) {
		u32 paid = lap_min32(s->unpaid, wire_bytes / 2);

		s->unpaid -= paid;
		wire_bytes += paid;
	}
	s->free_at += lap_divide_rem(&s->per_rate, wire_bytes * LAP_SECOND + s->free_at_rem,
				     s->cfg.rate, &s->free_at_rem);
}

/* Call this after s->cfg has changed. The packet on the wire finishes at the new rate. */
void lap_link_configure(struct lap_sched *s, u64 old_rate, u64 now);

#endif
