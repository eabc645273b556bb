// SPDX-License-Identifier: GPL-2.0
/* What the options and the classes come to, worked out once for the data path. */
#include "qdisc.h"

static u32 lap_builtin_index(const struct lap_class *cl)
{
	return TC_H_MIN(cl->classid) - LAP_BUILTIN_MINOR;
}

/* Whoever adds a class, or tunes one, means its weight and deadline to count. */
static bool lap_is_stock(const struct lap_qdisc *q, const struct lap_class *cl)
{
	u32 index = lap_builtin_index(cl);

	return lap_is_builtin(cl->classid) && cl->weight == lap_builtins[index].weight &&
	       cl->budget_ns == lap_builtins[index].budget_ns &&
	       (q->options.builtin || index != LAP_BUILTIN_DEFAULT);
}

static bool lap_is_elastic(const struct lap_qdisc *q, const struct lap_class *cl)
{
	if (q->options.slot_ns || cl->frames)
		return false;
	if (cl->elasticity != LAP_ELASTIC_AUTO)
		return cl->elasticity == LAP_ELASTIC_ON;
	return lap_is_stock(q, cl) && lap_builtins[lap_builtin_index(cl)].elastic;
}

/* Whether packets get into @cl without a filter or a priority that names it. */
static bool lap_is_in_use(struct lap_qdisc *q, const struct lap_class *cl)
{
	if (!lap_is_builtin(cl->classid) || cl == lap_default_class(q))
		return true;
	/* These two are places in the pool, which slot mode does not have. */
	if (q->options.slot_ns && lap_is_stock(q, cl) && lap_builtin_index(cl) >= LAP_BUILTIN_NQB)
		return false;
	return q->options.builtin;
}

/* A packet waits for a slot to begin, and needs all of it before its deadline. */
void lap_warn_of_long_slot(struct lap_qdisc *q, struct netlink_ext_ack *extack)
{
	struct lap_class *cl;
	unsigned long minor;

	xa_for_each(&q->classes, minor, cl)
		if (cl->budget_ns < 2 * q->options.slot_ns && lap_is_in_use(q, cl))
			NL_SET_ERR_MSG_MOD(extack,
					   "a class's deadline is under two slots, so it loses packets even on an idle link");
}

static void lap_claim_markings(struct lap_qdisc *q, struct lap_class *cl, u64 *unclaimed)
{
	u64 claim = lap_is_in_use(q, cl) && (q->options.builtin || !lap_is_builtin(cl->classid)) ?
		    cl->dscp & *unclaimed : 0;

	*unclaimed &= ~claim;
	for (; claim; claim &= claim - 1)
		q->by_marking[__ffs64(claim)] = cl;
}

/* Users' classes come first in the array, and so have the first claim. */
void lap_map_markings(struct lap_qdisc *q)
{
	struct lap_class *cl, *last = &q->builtins[LAP_BUILTIN_NQB];
	u64 unclaimed = U64_MAX;
	unsigned long minor;
	int i;

	for (i = 0; i < LAP_MARKINGS; i++)
		q->by_marking[i] = &q->builtins[LAP_BUILTIN_DEFAULT];
	q->by_marking[LAP_MARKING_LINK] = &q->builtins[LAP_BUILTIN_LINK];

	xa_for_each(&q->classes, minor, cl)
		if (cl != last)
			lap_claim_markings(q, cl, &unclaimed);
	lap_claim_markings(q, last, &unclaimed);
}

/* Whoever has made the default class timed, or tuned it, means that for calls too. */
static bool lap_detects(struct lap_qdisc *q)
{
	const struct lap_class *cl = lap_default_class(q);

	if (q->options.slot_ns || q->options.detect != LAP_DETECT_AUTO)
		return !q->options.slot_ns && q->options.detect == LAP_DETECT_ON;
	return cl->elastic && lap_is_stock(q, cl);
}

static struct lap_ceiling *lap_ceiling_for(struct lap_qdisc *q, struct lap_class *cl)
{
	struct lap_ceiling *stock;

	if (cl->express) {
		stock = lap_stock_ceiling(q->ceilings, LAP_BUILTIN_LINK);
		stock->part = lap_min32(cl->ceil, LAP_LINK_CEILING);
		return stock;
	}
	if (cl->ceil == LAP_CEIL_AUTO && lap_is_stock(q, cl))
		return lap_stock_ceiling(q->ceilings, lap_builtin_index(cl));
	cl->own_ceiling.part = cl->ceil;
	cl->own_ceiling.depth_ns = cl->deadline_ns;
	return cl->ceil <= LAP_WHOLE ? &cl->own_ceiling : NULL;
}

static void lap_resolve_class(struct lap_qdisc *q, struct lap_class *cl,
			      const struct lap_config *cfg)
{
	bool timed_unasked;

	cl->elastic = lap_is_elastic(q, cl);
	timed_unasked = cfg->rate && !cl->elastic && cl->elasticity == LAP_ELASTIC_AUTO &&
			lap_is_stock(q, cl);
	cl->pools_tcp = timed_unasked && !cl->express;
	cl->deadline_ns = timed_unasked ? lap_stock_budget(cfg, lap_builtin_index(cl)) :
					  cl->budget_ns;
	/* A deadline that has grown follows the rate, and the lane must not. */
	cl->lane = lap_lane(cl->budget_ns) + (cl->deadline_ns != cl->budget_ns);
	cl->ceiling = cfg->rate ? lap_ceiling_for(q, cl) : NULL;
}

/* @cfg is, or is about to be, the scheduler's. Needs lap_lock(). */
void lap_resolve_classes(struct lap_qdisc *q, const struct lap_config *cfg)
{
	struct lap_class *cl;
	unsigned long minor;

	if (cfg->rate)
		lap_stock_set_ceilings(q->ceilings, cfg);
	xa_for_each(&q->classes, minor, cl)
		lap_resolve_class(q, cl, cfg);
	q->detects = lap_detects(q);
	lap_map_markings(q);
}
