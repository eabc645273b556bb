// SPDX-License-Identifier: GPL-2.0
#include "stock.h"

#define BUDGET_MAX_NS	LAP_SECOND
/* The link class's deadline is long, and a burst of that length would cost calls their packets. */
#define LINK_DEPTH_NS	20000000

/* Its part of the link, its least bytes/s, and the full packets that its deadline allows for. */
static const struct {
	u32 part, least_rate, packets;
} rules[] = {
	[LAP_CARRIES_DATA]	= { 0, 0, 2 },
	[LAP_CARRIES_LINK]	= { LAP_LINK_CEILING, 0, 2 },
	/* A call or two fit on any link. One packet may be on the wire when theirs comes. */
	[LAP_CARRIES_MESSAGES]	= { 25 * LAP_ONE, 256000 / 8, 2 },
	/* All video has one ceiling. A key frame must fit in the deadline. */
	[LAP_CARRIES_VIDEO]	= { 80 * LAP_ONE, 0, 48 },
};

u64 lap_stock_budget(const struct lap_config *cfg, u32 index)
{
	const struct lap_builtin *class = &lap_builtins[index];
	u64 bytes = (u64)rules[class->carries].packets * cfg->frame;
	u64 time = lap_scale(bytes, LAP_SECOND, cfg->rate);

	return lap_max(class->budget_ns, lap_min(time, BUDGET_MAX_NS));
}

/* The first of the heaviest video classes that weigh at most @weight, or NULL. */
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
