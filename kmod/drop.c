// SPDX-License-Identifier: GPL-2.0
/* The one way out for a packet that is not sent, and what the scheduler says of frames. */
#include "counters.h"

/* Outside enqueue and dequeue RTNL is held, and its release frees the packet. */
void lap_drop_packet(struct lap_qdisc *q, const struct lap_packet *pkt, enum lap_fate fate)
{
	struct sk_buff *skb = pkt->data;

	trace_lap_drop(q, pkt, fate);
	lap_count_departure(q, skb, fate);
	qdisc_qstats_drop(q->sch);
	if (unlikely(lap_cb(skb)->txtime))
		lap_txtime_report(skb);
	if (likely(q->to_free))
		__qdisc_drop(skb, q->to_free);
	else
		rtnl_kfree_skbs(skb, skb);
}

void lap_count_frames(struct lap_sched *s, const struct lap_packet *pkt,
		      enum lap_frame_event event)
{
	lap_counters_of(container_of(s, struct lap_qdisc, sched), pkt->data)->frames[event]++;
}

void lap_drop(struct lap_sched *s, const struct lap_packet *pkt, enum lap_fate fate)
{
	lap_drop_packet(container_of(s, struct lap_qdisc, sched), pkt, fate);
}
