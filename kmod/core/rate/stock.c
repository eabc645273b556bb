// SPDX-License-Identifier: GPL-2.0
#include "stock.h"

#define BUDGET_MAX_NS	LAP_SECOND
/* The link class's deadline is long, and a burst of that length would cost calls their packets. */
#define LINK_DEPTH_NS	20000000

/*
 * For each kind of traffic, the ceiling is a part of the link, but no less than a rate in
 * bytes a second. The deadline is no shorter than the time of so many full packets.
 */
static const struct {
	u32 part, least_rate, packets;
} rules[] = {
	[LAP_CARRIES_DATA]	= { 0, 0, 2 },
	[LAP_CARRIES_LINK]	= { LAP_LINK_CEILING, 0, 2 },
	/* A call or two must fit on any link. Their packets may find a full one on the wire. */
	[LAP_CARRIES_MESSAGES]	= { 25 * LAP_ONE, 256000 / 8, 2 },
	/* All video has one ceiling. A key frame must fit in the deadline. */
	[LAP_CARRIES_VIDEO]	= { 80 * LAP_ONE, 0, 48 },
};

u64 lap_stock_budget(const struct lap_config *cfg, u32 index)
{
	const struct lap_builtin *class = &lap_builtins[index];
	u64 bytes = (u64)rules[class->carries].packets * cfg->full_bytes;
	u64 time = lap_scale(bytes, LAP_SECOND, cfg->rate);

	return lap_max(class->budget_ns, lap_min(time, BUDGET_MAX_NS));
}

/* Whoever adds a class, or tunes one, means its weight and deadline to count. */
bool lap_class_is_stock(const struct lap_class_spec *c)
{
	return c->index < LAP_BUILTINS && c->weight == lap_builtins[c->index].weight &&
	       c->budget_ns == lap_builtins[c->index].budget_ns &&
	       (c->builtin_on || c->index != LAP_BUILTIN_DEFAULT);
}

bool lap_class_is_elastic(const struct lap_class_spec *c)
{
	if (c->slot_mode || c->frames)
		return false;
	if (c->elastic != LAP_WISH_AUTO)
		return c->elastic == LAP_WISH_ON;
	return lap_class_is_stock(c) && lap_builtins[c->index].elastic;
}

bool lap_class_is_in_use(const struct lap_class_spec *c)
{
	if (c->index >= LAP_BUILTINS || c->index == LAP_BUILTIN_DEFAULT)
		return true;
	/* The classes non-queuing and call are places in the pool, which slot mode lacks. */
	if (c->slot_mode && lap_class_is_stock(c) && c->index >= LAP_BUILTIN_NQB)
		return false;
	return c->builtin_on;
}

/* Returns whether @c has a deadline that the user has not asked for in any way. */
static bool is_timed_unasked(const struct lap_class_spec *c)
{
	return !c->slot_mode && c->elastic == LAP_WISH_AUTO && lap_class_is_stock(c) &&
	       !lap_class_is_elastic(c);
}

bool lap_class_pools_tcp(const struct lap_class_spec *c)
{
	return is_timed_unasked(c) && c->index != LAP_BUILTIN_LINK;
}

u64 lap_class_budget(const struct lap_class_spec *c, const struct lap_config *cfg)
{
	return is_timed_unasked(c) ? lap_stock_budget(cfg, c->index) : c->budget_ns;
}

/* A class that the user has added has the first claim, and non-queuing has the last. */
u64 lap_class_claim(const struct lap_class_spec *c, struct lap_dscp_claims *claims)
{
	u64 dscp = c->dscp & ~claims->added;

	if (c->index >= LAP_BUILTINS) {
		claims->added |= dscp;
		return dscp;
	}
	if (!c->builtin_on || !lap_class_is_in_use(c))
		return 0;
	dscp &= ~claims->builtin;
	if (c->index != LAP_BUILTIN_NQB)
		claims->builtin |= dscp;
	return dscp;
}

/* Whoever has made the default class timed, or has tuned it, means that for calls too. */
bool lap_detects_calls(const struct lap_class_spec *c, enum lap_wish detect)
{
	if (c->slot_mode)
		return false;
	if (detect != LAP_WISH_AUTO)
		return detect == LAP_WISH_ON;
	return lap_class_is_stock(c) && lap_class_is_elastic(c);
}

/* Returns the ceiling of the first of the heaviest video classes up to @weight, or NULL. */
static struct lap_ceiling *video_ceiling(struct lap_ceiling *all, u32 weight)
{
	const struct lap_builtin *class, *best = NULL;

	for (class = lap_builtins; class < lap_builtins + LAP_BUILTINS; class++)
		if (class->carries == LAP_CARRIES_VIDEO && class->weight <= weight &&
		    (!best || class->weight > best->weight))
			best = class;
	return best ? &all[best - lap_builtins] : NULL;
}

void lap_stock_set_ceilings(struct lap_ceiling *all, const struct lap_config *cfg)
{
	u32 i;

	for (i = 0; i < LAP_BUILTINS; i++) {
		const struct lap_builtin *class = &lap_builtins[i];

		all[i].part = rules[class->carries].part;
		all[i].least_rate = rules[class->carries].least_rate;
		all[i].depth_ns = i == LAP_BUILTIN_LINK ? LINK_DEPTH_NS : lap_stock_budget(cfg, i);
		if (class->carries == LAP_CARRIES_VIDEO)
			all[i].lighter = video_ceiling(all, class->weight - 1);
	}
}

struct lap_ceiling *lap_stock_ceiling(struct lap_ceiling *all, u32 index)
{
	const struct lap_builtin *class = &lap_builtins[index];

	if (class->carries == LAP_CARRIES_VIDEO)
		return video_ceiling(all, class->weight);
	return rules[class->carries].part ? &all[index] : NULL;
}
