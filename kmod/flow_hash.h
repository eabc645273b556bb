/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A cache in front of the kernel's flow hash. Usually a socket or a network
 * card has supplied the hash already. If neither has, as on many small routers,
 * computing it costs as much as all the rest of an enqueue. So for plain TCP
 * and UDP it is computed once for each flow, and cached.
 */
#ifndef LAP_FLOW_HASH_H
#define LAP_FLOW_HASH_H

#include "qdisc.h"

#define LAP_HASHES_BITS	14

struct lap_hashes {
	struct lap_known_hash {
		u32 tag;	/* tells apart the flows of this entry, except one in 2^31 */
		u32 hash;
	} known[1 << LAP_HASHES_BITS];
};

u32 __lap_flow_hash(struct lap_qdisc *q, struct sk_buff *skb);

/* Returns the same as skb_get_hash(). */
static inline u32 lap_flow_hash(struct lap_qdisc *q, struct sk_buff *skb)
{
	return skb->l4_hash || skb->sw_hash ? skb->hash : __lap_flow_hash(q, skb);
}

#endif
