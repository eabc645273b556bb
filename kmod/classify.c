// SPDX-License-Identifier: GPL-2.0
/* The slow paths of classification: filters, calls and fragments. See classify.h. */
#include "classify.h"

struct lap_class *lap_class_by_id(struct lap_qdisc *q, u32 classid)
{
	struct lap_class **recent = lap_recent(q, classid);

	if (!*recent || TC_H_MIN((*recent)->classid ^ classid))
		*recent = xa_load(&q->classes, TC_H_MIN(classid));
	return *recent;
}

/* Returns the call class or the default class, for a packet whose marking gave it the default. */
struct lap_class *lap_class_by_flow(struct lap_qdisc *q, const struct sk_buff *skb)
{
	struct lap_class *call = &q->builtins[LAP_BUILTIN_CALL];

	/* A child qdisc ignores classes, so it has no use for an elastic call class. */
	if (q->child.qdisc && call->elastic)
		return lap_default_class(q);
	/* A call lingers while its class has timed packets, or the pool could overtake them. */
	return lap_skb_is_call(q, skb, !call->elastic && call->waiting) ? call :
									  lap_default_class(q);
}

/*
 * Whether a packet with TC_PRIO_CONTROL belongs in the link class. The kernel
 * gives that priority to its own link protocols, of which only those for
 * multicast groups run over IP. Routing daemons and others set it too, and in
 * rate mode their IP packets do not qualify.
 */
bool lap_keeps_link(const struct lap_qdisc *q, const struct sk_buff *skb)
{
	int protocol = lap_skb_protocol(skb, lap_ip_at_hand(skb));

	return q->options.slot_ns || protocol < 0 || protocol == IPPROTO_IGMP ||
	       protocol == IPPROTO_ICMPV6;
}

struct lap_class *lap_run_filters(struct lap_qdisc *q, struct sk_buff *skb, int *verdict)
{
	struct tcf_result result = {};
	struct lap_class *cl = NULL;

	*verdict = tcf_classify(skb, NULL, rcu_dereference_bh(q->filters), &result, false);
	switch (*verdict) {
	case TC_ACT_REDIRECT:
		/* The kernel carries out a BPF program's redirect only under clsact. */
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
	cl = cl ?: lap_class_by_priority(q, skb);
	return cl ?: lap_class_by_headers(q, skb, lap_ip_at_hand(skb));
}

struct lap_class *lap_classify_fragment(struct lap_qdisc *q, const struct sk_buff *skb,
					struct lap_class *cl)
{
	u32 minor = lap_datagram_class(q, skb, cl);

	return (minor ? lap_class_by_id(q, minor) : NULL) ?: cl;
}
