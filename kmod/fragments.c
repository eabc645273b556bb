// SPDX-License-Identifier: GPL-2.0
/* Gives all fragments of a datagram the same class, and in the pool the same fate. */
#include "counters.h"
#include "headers.h"

/*
 * Only the first fragment has ports for a filter to match, so its class is
 * remembered for the others. Returns the minor of that class, or 0.
 */
u32 lap_datagram_class(struct lap_qdisc *q, const struct sk_buff *skb, const struct lap_class *cl)
{
	struct lap_part part;

	if (!lap_skb_part(q, skb, LAP_ANY_PAYLOAD, &part))
		return 0;
	return lap_frames_tag(&q->sched, &part, TC_H_MIN(cl->classid), ktime_get_ns());
}

/* The control block has no room for the parsed headers, so they are parsed again. */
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
