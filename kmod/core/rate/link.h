/* SPDX-License-Identifier: GPL-2.0 */
/* Rate mode's link: when it is free, and the clock by which quotas fill. */
#ifndef LAP_CORE_LINK_H
#define LAP_CORE_LINK_H

#include "core/state/state.h"

#define LAP_LEADS_TO_BUDGET	32
#define LAP_SHORT_MEMORY_NS	(10 * LAP_SECOND)

/* Work out s->capacity, without a grant or a device's rate that has run out. */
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
 * The bytes that the link has carried, and could have while we left it idle.
 * Time in which the device took no packet does not count.
 */
static inline u64 lap_link_clock(struct lap_sched *s)
{
	if (s->idle_ns) {
		s->unused += lap_min(lap_link_bytes(s, s->idle_ns), LAP_QUOTA_BYTES_MAX);
		s->idle_ns = 0;
	}
	return s->carried + s->unused;
}

/* We have left the link idle up to @time. Returns for how long. */
static inline u64 lap_link_idle_until(struct lap_sched *s, u64 time)
{
	u64 idle = time - lap_min(time, s->free_at);

	s->idle_ns += idle;
	s->free_at += idle;
	return idle;
}

/* An idle or held link earns no credit, and a late one at most a burst. */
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
 * Packets leave this long before the link is free, so that the last of a timer's
 * batch is on time. What arrives meanwhile waits that much longer.
 */
static inline u64 lap_link_lead(const struct lap_sched *s, u64 now)
{
	return unlikely(now < s->short_until) ? s->short_lead : lap_batch_ns(s);
}

/* So the lead is a small part of the shortest budget seen lately. */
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
	/* Drops take a third of the rate at most, or a flood could stop the link. */
	if (unlikely(s->unpaid)) {
		u32 paid = lap_min32(s->unpaid, wire_bytes / 2);

		s->unpaid -= paid;
		wire_bytes += paid;
	}
	s->free_at += lap_divide_rem(&s->per_rate, wire_bytes * LAP_SECOND + s->free_at_rem,
				     s->cfg.rate, &s->free_at_rem);
}

/* s->cfg is new. What is on the wire goes on at the new rate. */
void lap_link_configure(struct lap_sched *s, u64 old_rate, u64 now);

#endif
