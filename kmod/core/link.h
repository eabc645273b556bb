/* SPDX-License-Identifier: GPL-2.0 */
/* Rate mode's link: when it is free, and how much of it the pool is owed. */
#ifndef LAP_CORE_LINK_H
#define LAP_CORE_LINK_H

#include "state.h"

/* The pool waits for its share this many full frames longer, if that saves a timed packet. */
#define LAP_POOL_PATIENCE	4

static inline u64 lap_link_time(const struct lap_sched *s, u32 wire_bytes)
{
	return div64_u64(wire_bytes * LAP_SECOND, s->cfg.rate);
}

static inline u64 lap_pool_next_time(const struct lap_sched *s)
{
	return lap_link_time(s, lap_wire_bytes(&s->cfg, &s->pool.next));
}

/* An idle link earns no credit, and a late one at most a burst. */
static inline void lap_link_update(struct lap_sched *s, u64 now)
{
	s->free_at = lap_max(s->free_at, lap_is_idle(s) ? now : lap_burst_start(s, now));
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
		s->pool.owed_at = lap_max(s->pool.owed_at, s->free_at);
	}
	s->pool.next.len = len;
}

void lap_link_pool_sent(struct lap_sched *s, u32 len);

/* s->cfg is new. What is on the wire goes on at the new rate. */
void lap_link_configure(struct lap_sched *s, u64 old_rate, u64 now);

#endif
