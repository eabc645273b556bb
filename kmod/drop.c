// SPDX-License-Identifier: GPL-2.0
/* Every packet that lap drops goes through this file. It also counts the fates of frames. */
#include "counters.h"

static enum skb_drop_reason lap_reason_for(enum lap_fate fate)
{
	if (fate == LAP_EXPIRED)
		return LAP_DROP_CONGESTED;
	return fate == LAP_FLUSHED ? LAP_DROP_PURGE : LAP_DROP_OVERLIMIT;
}

/* The skb is freed later, once the scheduler is done with it. */
void lap_drop_packet(struct lap_qdisc *q, const struct lap_packet *pkt, enum lap_fate fate)
{
	struct sk_buff *skb = pkt->data;

	trace_lap_drop(q, pkt, fate);
	if (unlikely(pkt->excess) && fate != LAP_FLUSHED)
		lap_counters_of(q, skb)->ceil_drops++;
	lap_count_departure(q, skb, fate);
	qdisc_qstats_drop(q->sch);
	if (unlikely(q->options.ingress) && fate != LAP_FLUSHED)
		lap_sched_charge(&q->sched, pkt->len);
	if (unlikely(lap_cb(skb)->txtime))
		lap_txtime_report(skb);
	lap_set_drop_reason(skb, lap_reason_for(fate));
	__qdisc_drop(skb, q->to_free ?: &q->dropped);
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
