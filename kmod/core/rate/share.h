/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Rate mode: what is kept waiting gets `share` of the link. Timed packets must
 * leave that to the pool, and holds must leave it to the pool and to each class.
 */
#ifndef LAP_CORE_SHARE_H
#define LAP_CORE_SHARE_H

#include "link.h"

/* Whether the pool, which has a packet, must send it now to get its share. */
bool lap_pool_is_owed(struct lap_sched *s);

/* See lap_sched_pool_next(). */
static inline void lap_share_pool_next(struct lap_sched *s, u32 len, u32 weight, u64 now)
{
	if (len && !s->pool.next.len) {
		lap_link_update(s, now);
		/* While it was empty it has paid off its debt, but has saved nothing. */
		lap_quota_fill(&s->pool.share, s->carried, s->cfg.share, 0);
	}
	s->pool.next.len = len;
	if (len)
		s->pool.next.weight = weight;
}

/* The pool has sent a packet of @len. */
void lap_share_pool_sent(struct lap_sched *s, u32 len);

/* Timed packet @pkt is being sent, while packets are expected. */
void lap_share_timed_sent(struct lap_sched *s, const struct lap_packet *pkt);

/*
 * Holds have kept all that waits from @bytes more of the link. Whether a class
 * is now owed its next packet: *@ref, or LAP_NIL for the pool's. If none is,
 * *@ns is how long the link may yet be held.
 */
bool lap_share_ends_hold(struct lap_sched *s, u64 bytes, u32 *ref, u64 *ns);

#endif
