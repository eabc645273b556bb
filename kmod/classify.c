// SPDX-License-Identifier: GPL-2.0
/* A packet's class: by its priority, else by a filter, else by its headers and its flow. */
#include "qdisc.h"

static __always_inline u32 lap_skb_marking(const struct sk_buff *skb)
{
	int have = (int)skb_headlen(skb) - skb_network_offset(skb);

	if (unlikely(!lap_is_ip(skb)))
		return lap_marking_slow(skb);
	if (have < LAP_MARKING_IP_BYTES && (have < 0 || skb_is_nonlinear(skb)))
		return lap_marking_slow(skb);
	return lap_marking(ntohs(skb->protocol), skb_network_header(skb), have);
}

static struct lap_class *lap_class_by_id(struct lap_qdisc *q, u32 classid)
{
	struct lap_class **recent = lap_recent(q, classid);

	if (!*recent || TC_H_MIN((*recent)->classid ^ classid))
		*recent = xa_load(&q->classes, TC_H_MIN(classid));
	return *recent;
}

static struct lap_class *lap_class_by_priority(struct lap_qdisc *q, const struct sk_buff *skb)
{
	if (TC_H_MAJ(skb->priority) != q->sch->handle)
		return NULL;
	return lap_class_by_id(q, skb->priority);
}

static __always_inline bool lap_may_be_call(struct lap_qdisc *q, const struct sk_buff *skb)
{
	if (unlikely(!lap_shows_ip(skb, sizeof(struct iphdr))))
		return true;
	return lap_skb_protocol(skb) != IPPROTO_TCP &&
	       !lap_is_no_call(q->calls, skb_network_header(skb),
			       skb_headlen(skb) - skb_network_offset(skb), q->seed);
}

/* For a packet that its marking leaves in the default class. */
static noinline struct lap_class *lap_class_by_flow(struct lap_qdisc *q, const struct sk_buff *skb)
{
	struct lap_class *call = &q->builtins[LAP_BUILTIN_CALL];

	/* A child knows nothing of classes. */
	if (q->child.qdisc && call->elastic)
		return lap_default_class(q);
	/* A call that ends must not pass its own timed packets by way of the pool. */
	return lap_skb_is_call(q, skb, !call->elastic && call->waiting) ? call :
									  lap_default_class(q);
}

/*
 * TC_PRIO_CONTROL is the kernel's word for its own link protocols, of which only
 * those for multicast groups are IP. Routing daemons and others use it too.
 */
static noinline bool lap_keeps_link(const struct lap_qdisc *q, const struct sk_buff *skb)
{
	int protocol = lap_skb_protocol(skb);

	return q->options.slot_ns || protocol < 0 || protocol == IPPROTO_IGMP ||
	       protocol == IPPROTO_ICMPV6;
}

static __always_inline struct lap_class *lap_class_by_headers(struct lap_qdisc *q,
							      const struct sk_buff *skb)
{
	struct lap_class *cl = q->by_marking[lap_skb_marking(skb)];

	/* A DSCP that the user claimed stands. */
	if (unlikely(skb->priority == TC_PRIO_CONTROL) && lap_is_builtin(cl->classid) &&
	    lap_keeps_link(q, skb))
		return &q->builtins[LAP_BUILTIN_LINK];
	if (cl == lap_default_class(q) && q->detects && lap_may_be_call(q, skb))
		return lap_class_by_flow(q, skb);
	return cl;
}

static noinline struct lap_class *lap_run_filters(struct lap_qdisc *q, struct sk_buff *skb,
						  const struct tcf_proto *filters, int *verdict)
{
	struct tcf_result result = {};
	struct lap_class *cl = NULL;

	*verdict = tcf_classify(skb, NULL, filters, &result, false);
	switch (*verdict) {
	case TC_ACT_REDIRECT:
		/* A program's redirection is carried out only under clsact. */
		*verdict = TC_ACT_SHOT;
		fallthrough;
	case TC_ACT_SHOT:
	case TC_ACT_STOLEN:
	case TC_ACT_QUEUED:
	case TC_ACT_TRAP:
	case TC_ACT_CONSUMED:
		return NULL;
	case TC_ACT_UNSPEC:
		break;
	default:
		if (!TC_H_MAJ(result.classid) || TC_H_MAJ(result.classid) == q->sch->handle)
			cl = lap_class_by_id(q, result.classid);
	}
	/* An action may have set the priority, or the DSCP. */
	return cl ?: lap_class_by_priority(q, skb) ?: lap_class_by_headers(q, skb);
}

/* NULL if an action has taken the packet: then *@verdict says how. */
struct lap_class *lap_classify(struct lap_qdisc *q, struct sk_buff *skb, int *verdict)
{
	struct lap_class *cl = lap_class_by_priority(q, skb);
	const struct tcf_proto *filters;

	if (cl)
		return cl;
	filters = rcu_dereference_bh(q->filters);
	return filters ? lap_run_filters(q, skb, filters, verdict) : lap_class_by_headers(q, skb);
}

/* @cl is the class that it would have were it no fragment. */
struct lap_class *lap_classify_fragment(struct lap_qdisc *q, const struct sk_buff *skb,
					struct lap_class *cl)
{
	u32 minor = lap_datagram_class(q, skb, cl);

	return (minor ? lap_class_by_id(q, minor) : NULL) ?: cl;
}
