/* SPDX-License-Identifier: GPL-2.0 */
/* Rate mode's link: when it is free, and how much of it the pool is owed. */
#ifndef LAP_CORE_LINK_H
#define LAP_CORE_LINK_H

#include "core/state/state.h"

/* The pool waits for its share this many full frames longer, if that saves a timed packet. */
#define LAP_POOL_PATIENCE	4
/* What it has had beyond its share lets holds keep it waiting, for up to this long. */
#define LAP_POOL_MEMORY_NS	50000000

#define LAP_LEADS_TO_BUDGET	32
#define LAP_SHORT_MEMORY_NS	(10 * LAP_SECOND)

static inline u64 lap_pool_next_time(const struct lap_sched *s)
{
	return lap_link_time(s, lap_wire_bytes(&s->cfg, &s->pool.next));
}

/* An idle or held link earns no credit, and a late one at most a burst. */
static inline void lap_link_update(struct lap_sched *s, u64 now)
{
	if (unlikely(s->held_until > s->free_at) && now > s->free_at) {
		u64 held = lap_min(now, s->held_until) - s->free_at;

		s->held_ns += held;
		s->free_at += held;
	}
	s->free_at = lap_max(s->free_at, lap_is_idle(s) ? now : lap_burst_start(s, now));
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

/* Returns for how long the packet holds the link. */
static inline u64 lap_link_send(struct lap_sched *s, u32 len)
{
	u64 scaled = lap_wire_len(&s->cfg.wire, len) * LAP_SECOND + s->free_at_rem;
	u64 time = div64_u64_rem(scaled, s->cfg.rate, &s->free_at_rem);

	s->free_at += time;
	return time;
}

/* Whether the pool, which has a packet, must send it now to get its share. */
static inline bool lap_pool_is_owed(const struct lap_sched *s)
{
	const struct lap_elastic *pool = &s->pool;

	if (!s->cfg.share || s->free_at < pool->owed_at)
		return false;
	return s->free_at - pool->owed_at >= LAP_POOL_PATIENCE * pool->frame_ns ||
	       !lap_tree_may_be_late(&s->buffer.plan, s->free_at + lap_pool_next_time(s));
}

/* The pool's next packet has @len bytes, or with 0 it has none. */
static inline void lap_link_pool_next(struct lap_sched *s, u32 len, u64 now)
{
	if (len && !s->pool.next.len) {
		lap_link_update(s, now);
		/* Else a pool that often runs empty would pay for its patience each time. */
		s->pool.owed_at = lap_max(s->pool.owed_at,
					  s->free_at - lap_min(s->free_at, s->pool.credit));
		s->pool.starved_at = lap_max(s->pool.starved_at,
					     s->free_at + LAP_POOL_PATIENCE * s->pool.frame_ns);
	}
	s->pool.next.len = len;
}

void lap_link_pool_sent(struct lap_sched *s, u32 len);

/* s->cfg is new. What is on the wire goes on at the new rate. */
void lap_link_configure(struct lap_sched *s, u64 old_rate, u64 now);

#endif
