// SPDX-License-Identifier: GPL-2.0
/*
 * A qdisc in the pool's place. It owns its packets' control blocks and drops
 * them unseen, so they count in the default class, and its losses are what is
 * missing from its queue. It reduces our queue length and backlog itself.
 */
#include "counters.h"

/* Each of the child's packets weighs the mean, which keeps the sums right. */
static void lap_child_count(struct lap_qdisc *q, u32 packets, enum lap_fate fate)
{
	struct lap_child *child = &q->child;
	u64 weight = packets == child->packets ? child->weight :
		     div_u64(child->weight, child->packets) * packets;

	/* What it drops is mostly of full size. */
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

/* Make the counters agree with a child that has @qlen packets. It may have made some. */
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

/* A class is taken to have packets there until its deadline has passed, or the child is empty. */
static void lap_child_note_worth(struct lap_qdisc *q, const struct lap_skb_cb *cb)
{
	if (q->child.packets && cb->weight < q->pool_worth && cb->arrival < q->child.worth_until)
		return;
	q->pool_worth = cb->weight;
	q->child.worth_until = cb->arrival + cb->class->budget_ns;
}

/* The size table that counts is ours, so this goes round the child's. */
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
	/* A child that reports congestion has mostly dropped an older packet of the flow. */
	return (verdict & NET_XMIT_MASK) != NET_XMIT_DROP;
}

/*
 * Or 0 for none. A peek makes most qdiscs choose their next packet early, so it
 * is left to the time of a prediction, whose holds depend on the true length.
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

/* Without @new the pool comes back. What waits in the one that goes is flushed. */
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
