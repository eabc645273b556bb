// SPDX-License-Identifier: GPL-2.0
/* The fragments of a datagram have one class, and in the pool too one fate. */
#include "counters.h"
#include "headers.h"

/* Only the first has ports for a filter to match. Returns the minor of its class, or 0. */
u32 lap_datagram_class(struct lap_qdisc *q, const struct sk_buff *skb, const struct lap_class *cl)
{
	struct lap_part part;

	if (!lap_skb_part(q, skb, LAP_ANY_PAYLOAD, &part))
		return 0;
	return lap_frames_tag(&q->sched, &part, TC_H_MIN(cl->classid), ktime_get_ns());
}

/* The control block has no room for what the headers say, so they are read again. */
enum lap_duty lap_fragment_duty(struct lap_qdisc *q, const struct sk_buff *skb)
{
	struct lap_part part;

	if (!lap_skb_part(q, skb, LAP_ANY_PAYLOAD, &part))
		return LAP_FREE;
	return lap_frames_duty(&q->sched, &part);
}

void lap_fragment_left(struct lap_qdisc *q, struct sk_buff *skb, bool sent)
{
	const struct lap_packet pkt = lap_pool_packet(skb);
	struct lap_part part;

	if (lap_skb_part(q, skb, LAP_ANY_PAYLOAD, &part))
		lap_frames_left_pool(&q->sched, &pkt, &part, sent, ktime_get_ns());
}
