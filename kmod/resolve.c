// SPDX-License-Identifier: GPL-2.0
/* This applies the rules of core/rate/stock.h after each change, so that no packet has to. */
#include "qdisc.h"

static_assert((int)LAP_WISH_AUTO == LAP_ELASTIC_AUTO && (int)LAP_WISH_ON == LAP_ELASTIC_ON);
static_assert((int)LAP_WISH_AUTO == LAP_DETECT_AUTO && (int)LAP_WISH_ON == LAP_DETECT_ON);

static struct lap_class_spec lap_spec_of(const struct lap_qdisc *q, const struct lap_class *cl)
{
	return (struct lap_class_spec){
		.index = lap_is_builtin(cl->classid) ? TC_H_MIN(cl->classid) - LAP_BUILTIN_MINOR :
						       LAP_BUILTINS,
		.weight = cl->weight,
		.budget_ns = cl->budget_ns,
		.dscp = cl->dscp,
		.elastic = cl->elasticity,
		.frames = cl->frames,
		.slot_mode = q->options.slot_ns,
		.builtin_on = q->options.builtin,
	};
}

/* A packet waits for a slot to begin, and needs all of that slot before its deadline. */
void lap_warn_of_long_slot(struct lap_qdisc *q, struct netlink_ext_ack *extack)
{
	struct lap_class *cl;
	unsigned long minor;

	xa_for_each(&q->classes, minor, cl) {
		const struct lap_class_spec spec = lap_spec_of(q, cl);

		if (cl->budget_ns < 2 * q->options.slot_ns && lap_class_is_in_use(&spec))
			NL_SET_ERR_MSG_MOD(extack,
					   "a class's deadline is under two slots, so it loses packets even on an idle link");
	}
}

void lap_map_markings(struct lap_qdisc *q)
{
	struct lap_dscp_claims claims = {};
	struct lap_class *cl;
	unsigned long minor;
	u64 dscps;
	int i;

	for (i = 0; i < LAP_MARKINGS; i++)
		q->by_marking[i] = lap_default_class(q);
	q->by_marking[LAP_MARKING_LINK] = &q->builtins[LAP_BUILTIN_LINK];

	xa_for_each(&q->classes, minor, cl) {
		const struct lap_class_spec spec = lap_spec_of(q, cl);

		for (dscps = lap_class_claim(&spec, &claims); dscps; dscps &= dscps - 1)
			q->by_marking[__ffs64(dscps)] = cl;
	}
}

static struct lap_ceiling *lap_ceiling_for(struct lap_qdisc *q, struct lap_class *cl,
					   const struct lap_class_spec *spec)
{
	struct lap_ceiling *stock;

	if (cl->express) {
		stock = lap_stock_ceiling(q->ceilings, LAP_BUILTIN_LINK);
		stock->part = lap_min32(cl->ceil, LAP_LINK_CEILING);
		return stock;
	}
	if (cl->ceil == LAP_CEIL_AUTO && lap_class_is_stock(spec))
		return lap_stock_ceiling(q->ceilings, spec->index);
	cl->own_ceiling.part = cl->ceil;
	cl->own_ceiling.depth_ns = cl->deadline_ns;
	return cl->ceil <= LAP_WHOLE ? &cl->own_ceiling : NULL;
}

static void lap_resolve_class(struct lap_qdisc *q, struct lap_class *cl,
			      const struct lap_config *cfg)
{
	const struct lap_class_spec spec = lap_spec_of(q, cl);

	cl->elastic = lap_class_is_elastic(&spec);
	cl->pools_tcp = lap_class_pools_tcp(&spec);
	cl->deadline_ns = lap_class_budget(&spec, cfg);
	/* A deadline that has grown follows the rate, but the lane must stay the same. */
	cl->lane = lap_lane(cl->budget_ns) + (cl->deadline_ns != cl->budget_ns);
	cl->ceiling = cfg->rate ? lap_ceiling_for(q, cl, &spec) : NULL;
}

/* @cfg is the scheduler's, or is about to be. The caller holds lap_lock(). */
void lap_resolve_classes(struct lap_qdisc *q, const struct lap_config *cfg)
{
	const struct lap_class_spec default_class = lap_spec_of(q, lap_default_class(q));
	struct lap_class *cl;
	unsigned long minor;

	if (cfg->rate)
		lap_stock_set_ceilings(q->ceilings, cfg);
	xa_for_each(&q->classes, minor, cl)
		lap_resolve_class(q, cl, cfg);
	q->detects = lap_detects_calls(&default_class, q->options.detect);
	lap_map_markings(q);
}
