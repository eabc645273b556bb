// SPDX-License-Identifier: GPL-2.0
/*
 * A child qdisc that replaces the pool. The child overwrites its packets'
 * control blocks, and drops packets without telling lap which. So all its
 * packets count in the default class, and its losses are inferred from its
 * queue length. When it drops, the child itself reduces lap's queue length and
 * backlog.
 */
#include "counters.h"

/* Count each departure at the mean weight of the child's packets, which keeps the sums right. */
static void lap_child_count(struct lap_qdisc *q, u32 packets, enum lap_fate fate)
{
	struct lap_child *child = &q->child;
	u64 weight = packets == child->packets ? child->weight :
		     div_u64(child->weight, child->packets) * packets;

	/* The lengths are unknown, but most packets that a child drops are full ones. */
	if (q->options.ingress && fate == LAP_EVICTED)
		lap_sched_charge(&q->sched, packets * psched_mtu(qdisc_dev(q->sch)));
	child->packets -= packets;
	child->weight -= weight;
	lap_tally(&lap_default_class(q)->counters.fate[fate], packets, weight);
}

static void lap_child_count_arrivals(struct lap_qdisc *q, u32 packets)
{
	struct lap_class *cl = lap_default_class(q);
	u64 weight = (u64)packets * cl->weight;

	q->child.packets += packets;
	q->child.weight += weight;
	lap_tally(&cl->counters.enqueued, packets, weight);
}

/* Make the counters agree with the child's @qlen. It can have grown, if the child made packets. */
static void lap_child_agree(struct lap_qdisc *q, u32 qlen, enum lap_fate fate)
{
	if (qlen < q->child.packets)
		lap_child_count(q, q->child.packets - qlen, fate);
	else if (qlen > q->child.packets)
		lap_child_count_arrivals(q, qlen - q->child.packets);
}

void lap_child_count_losses(struct lap_qdisc *q, enum lap_fate fate)
{
	if (q->child.qdisc)
		lap_child_agree(q, q->child.qdisc->q.qlen, fate);
}

/*
 * Track the heaviest class in the child. A class is assumed to have packets
 * there until its deadline has passed or the child is empty.
 */
static void lap_child_note_worth(struct lap_qdisc *q, const struct lap_skb_cb *cb)
{
	if (q->child.packets && cb->weight < q->pool_worth && cb->arrival < q->child.worth_until)
		return;
	q->pool_worth = cb->weight;
	q->child.worth_until = cb->arrival + cb->class->budget_ns;
}

/* Only lap's size table applies, so call the child directly instead of through qdisc_enqueue(). */
bool lap_child_enqueue(struct lap_qdisc *q, struct sk_buff *skb)
{
	struct Qdisc *child = q->child.qdisc;
	u32 len = qdisc_pkt_len(skb);
	int verdict;

	lap_child_note_worth(q, lap_cb(skb));
	verdict = child->enqueue(skb, child, q->to_free);
	if (verdict == NET_XMIT_SUCCESS) {
		qdisc_qlen_inc(q->sch);
		q->sch->qstats.backlog += len;
	} else if (net_xmit_drop_count(verdict)) {
		qdisc_qstats_drop(q->sch);
	}
	lap_child_count_arrivals(q, 1);
	lap_child_count_losses(q, LAP_EVICTED);
	/* A child that reports congestion has usually dropped an older packet of the flow. */
	return (verdict & NET_XMIT_MASK) != NET_XMIT_DROP;
}

/*
 * Returns the length of the child's next packet, or 0 if it has none. A peek
 * makes most qdiscs choose their next packet early. So peek only while a
 * prediction is in force, whose holds depend on the true length, and otherwise
 * assume a full packet.
 */
u32 lap_child_next_len(struct lap_qdisc *q)
{
	struct Qdisc *child = q->child.qdisc;
	const struct sk_buff *skb;

	if (!child->q.qlen)
		return 0;
	if (!q->sched.predicting)
		return psched_mtu(qdisc_dev(q->sch));
	skb = child->ops->peek(child);
	lap_child_count_losses(q, LAP_EVICTED);
	return skb ? lap_max32(lap_skb_len(skb), 1) : 0;
}

struct sk_buff *lap_child_dequeue(struct lap_qdisc *q)
{
	struct Qdisc *child = q->child.qdisc;
	struct sk_buff *skb = qdisc_dequeue_peeked(child);

	lap_child_agree(q, child->q.qlen + !!skb, LAP_EVICTED);
	if (!skb)
		return NULL;
	lap_child_count(q, 1, LAP_SENT);
	qdisc_qlen_dec(q->sch);
	qdisc_qstats_backlog_dec(q->sch, skb);
	qdisc_bstats_update(q->sch, skb);
	bstats_update(&lap_default_class(q)->bstats, skb);
	return skb;
}

/* If @new is NULL, the pool comes back. The packets in the old child, or pool, are flushed. */
int lap_child_graft(struct lap_qdisc *q, struct Qdisc *new, struct Qdisc **old,
		    struct netlink_ext_ack *extack)
{
	if (new && !q->sched.cfg.rate) {
		NL_SET_ERR_MSG_MOD(extack, "a child qdisc goes with rate, not with slot");
		return -EINVAL;
	}
	lap_lock(q);
	*old = q->child.qdisc;
	if (*old) {
		lap_child_count_losses(q, LAP_EVICTED);
		qdisc_purge_queue(*old);
		lap_child_count_losses(q, LAP_FLUSHED);
	} else if (new) {
		lap_pool_flush(q);
	}
	q->child.qdisc = new;
	lap_sched_pool_next(&q->sched, lap_pool_next_len(q), lap_pool_worth(q), ktime_get_ns());
	lap_unlock(q);
	return 0;
}
