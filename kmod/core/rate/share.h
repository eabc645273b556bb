/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The guaranteed `share` of the link, in rate mode. Timed packets must leave
 * that share to the pool, and holds must leave it to the pool and to each
 * class.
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
		/* While the pool was empty, its quota paid off debt but saved up no credit. */
		lap_quota_fill(&s->pool.share, s->carried, s->cfg.share, 0);
	}
	s->pool.next.len = len;
	if (len)
		s->pool.next.weight = weight;
}

/* Charge the link and the pool's quotas for a packet of @len that the pool has sent. */
void lap_share_pool_sent(struct lap_sched *s, u32 len);

/* Call this when timed packet @pkt is sent while the prediction expects packets. */
void lap_share_timed_sent(struct lap_sched *s, const struct lap_packet *pkt);

/*
 * Holds have kept the waiting packets from another @bytes of the link. Returns
 * true if a class is now owed a packet, and sets *@ref to that packet, or to
 * LAP_NIL for the pool. Otherwise *@ns is set to how much longer the link may
 * be held.
 */
bool lap_share_ends_hold(struct lap_sched *s, u64 bytes, u32 *ref, u64 *ns);

#endif
