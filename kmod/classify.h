/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Finds a packet's class: by skb->priority, or else by a filter, or else by its
 * headers and its flow. The steps that every packet takes are inline here, and
 * classify.c has the rarer ones.
 */
#ifndef LAP_CLASSIFY_H
#define LAP_CLASSIFY_H

#include "headers.h"

struct lap_class *lap_class_by_id(struct lap_qdisc *q, u32 classid);
struct lap_class *lap_class_by_flow(struct lap_qdisc *q, const struct sk_buff *skb);
bool lap_keeps_link(const struct lap_qdisc *q, const struct sk_buff *skb);
/* Returns NULL if an action has taken the packet, and *@verdict then says how. */
struct lap_class *lap_run_filters(struct lap_qdisc *q, struct sk_buff *skb, int *verdict);
/* @cl is the class that @skb would have if it were not a fragment. */
struct lap_class *lap_classify_fragment(struct lap_qdisc *q, const struct sk_buff *skb,
					struct lap_class *cl);

/* Whether skb->mark gives the packet a weight or an id. */
static inline bool lap_is_marked(const struct lap_qdisc *q, const struct sk_buff *skb)
{
	return skb->mark & (q->options.markweight | q->options.markid);
}

static inline struct lap_class *lap_class_by_priority(struct lap_qdisc *q,
						      const struct sk_buff *skb)
{
	struct lap_class *cl;

	if (TC_H_MAJ(skb->priority) != q->sch->handle)
		return NULL;
	cl = *lap_recent(q, skb->priority);
	return cl && cl->classid == skb->priority ? cl : lap_class_by_id(q, skb->priority);
}

static __always_inline bool lap_may_be_call(struct lap_qdisc *q, const struct sk_buff *skb,
					    int have)
{
	if (unlikely(have < (int)sizeof(struct iphdr)))
		return true;
	return lap_skb_protocol(skb, have) != IPPROTO_TCP &&
	       !lap_is_no_call(q->calls, skb_network_header(skb), have, q->seed);
}

static __always_inline struct lap_class *lap_class_by_headers(struct lap_qdisc *q,
							      const struct sk_buff *skb, int have)
{
	struct lap_class *cl = q->by_marking[lap_skb_marking(skb, have)];

	/* The priority does not override a DSCP that a user's class has claimed. */
	if (unlikely(skb->priority == TC_PRIO_CONTROL) && lap_is_builtin(cl->classid) &&
	    lap_keeps_link(q, skb))
		return &q->builtins[LAP_BUILTIN_LINK];
	if (cl == lap_default_class(q) && q->detects && lap_may_be_call(q, skb, have))
		return lap_class_by_flow(q, skb);
	return cl;
}

/* Also sets *@fragment if the packet may be one. Returns NULL as lap_run_filters() does. */
static __always_inline struct lap_class *lap_classify(struct lap_qdisc *q, struct sk_buff *skb,
						      bool *fragment, int *verdict)
{
	struct lap_class *cl = lap_class_by_priority(q, skb);
	int have;

	if (!cl && rcu_access_pointer(q->filters)) {
		cl = lap_run_filters(q, skb, verdict);
		if (!cl)
			return NULL;
	}
	have = lap_ip_at_hand(skb);
	cl = cl ?: lap_class_by_headers(q, skb, have);

	if (unlikely(have < LAP_PART_BYTES))
		lap_hash_stations(skb);
	*fragment = lap_skb_may_be_fragment(skb, have);
	if (unlikely(*fragment) && q->sched.cfg.rate)
		cl = lap_classify_fragment(q, skb, cl);
	/* TCP fills any queue that it is given, so a deadline would be its standing delay. */
	if (cl->pools_tcp && lap_skb_protocol(skb, have) == IPPROTO_TCP && !lap_is_marked(q, skb))
		return &q->builtins[LAP_BUILTIN_TRANSACTIONS];
	return cl;
}

#endif
