// SPDX-License-Identifier: GPL-2.0
/*
 * The fallbacks: the rules that choose a packet without a prediction. Every
 * rule except "plan" chooses the most urgent packet of some weight, so packets
 * of equal weight and budget never overtake one another.
 */
#include "fallback.h"
#include "substitutes.h"

/* In rate mode, mg considers the NEAREST most urgent packets and HEAVIER heavier ones. */
#define NEAREST		4
#define HEAVIER		2

/* On entry @path points at the plan's first packet, here and in mg_at_a_rate(). */
static void mg_in_slots(struct lap_tree *plan, struct lap_path *path)
{
	u32 heaviest = plan->root.max_weight;

	if (!lap_within_phi(path->item->weight, heaviest))
		lap_tree_reaching(plan, heaviest, path);
}

/* Candidates to go next, in order of urgency. Each has a higher price than the one before. */
struct shortlist {
	struct lap_item *item[NEAREST + HEAVIER];
	u32 n;
};

/* Whether @weights[@n] differs from all the weights before it. */
static bool is_new(const u32 *weights, u32 n)
{
	u32 i = 0;

	while (weights[i] != weights[n])
		i++;
	return i == n;
}

/*
 * The tree can search by weight but not by price. So take the few most urgent
 * packets, and after them a few packets of increasing weight.
 */
static void make_shortlist(struct lap_tree *plan, struct lap_path *path, struct shortlist *list)
{
	u32 weights[NEAREST], nearest = lap_min32(plan->count, NEAREST), top, price, i;

	list->item[0] = path->item;
	list->n = 1;
	price = path->item->price;
	top = path->item->weight;
	weights[0] = top;

	for (i = 1; i < nearest; i++) {
		lap_path_step(path);
		weights[i] = path->item->weight;
		top = lap_max32(top, weights[i]);
		if (path->item->price > price && is_new(weights, i)) {
			list->item[list->n++] = path->item;
			price = path->item->price;
		}
	}
	for (i = 1; top < plan->root.max_weight; i++) {
		lap_path_on_to(path, i < HEAVIER ? top + 1 : plan->root.max_weight);
		top = path->item->weight;
		if (path->item->price > price) {
			list->item[list->n++] = path->item;
			price = path->item->price;
		}
	}
}

/* Whether the urgent packet @e has at least 1 / phi of @h's weight per byte. */
static bool nearly_as_good(const struct lap_buffer *b, const struct lap_item *e,
			   const struct lap_item *h)
{
	return lap_within_phi((u64)e->weight * lap_wire_bytes(b->cfg, &b->packets[h->ref]),
			      (u64)h->weight * lap_wire_bytes(b->cfg, &b->packets[e->ref]));
}

/*
 * Whether the best packet @h should let the more urgent packet @e go first.
 * That is useful if @e has the shorter budget, or would expire while @h is
 * sent. It is safe if the plan holds far cheaper packets than @e for later
 * arrivals to push out, and if @h has enough time left to survive a late timer.
 */
static bool should_yield(const struct lap_buffer *b, const struct lap_item *e,
			 const struct lap_item *h, s64 start)
{
	return (e->seq > h->seq || e->due < start + h->cost) && lap_buffer_is_dear(b, e) &&
	       h->due - start - e->cost > (s64)b->cfg->burst_ns;
}

/*
 * Modified greedy for packets of different sizes: h is the packet with the most
 * weight per byte. If all packets weigh the same, they may belong to one class,
 * so they keep their order.
 */
static void mg_at_a_rate(struct lap_buffer *b, s64 start, struct lap_path *path)
{
	struct shortlist list __lap_scratch;
	struct lap_item **e, *h;

	if (b->plan.root.min_weight == b->plan.root.max_weight)
		return;
	make_shortlist(&b->plan, path, &list);
	h = list.item[list.n - 1];
	for (e = list.item; *e != h; e++)
		if (nearly_as_good(b, *e, h) || should_yield(b, *e, h, start))
			break;
	lap_tree_back_to(&b->plan, *e, path);
}

static void modified_greedy(struct lap_buffer *b, s64 start, struct lap_place *place)
{
	/* The plan is empty only after a stall that was too long for one call to catch up on. */
	if (unlikely(!b->plan.count)) {
		lap_buffer_reaching(b, b->reserve.root.max_weight, place);
		return;
	}
	place->tree = &b->plan;
	lap_tree_first(&b->plan, &place->path);
	if (b->cfg->rate)
		mg_at_a_rate(b, start, &place->path);
	else
		mg_in_slots(&b->plan, &place->path);
}

bool lap_fallback(struct lap_buffer *b, s64 start, struct lap_place *place)
{
	u32 floor = b->plan.root.max_weight;

	switch (b->cfg->fallback) {
	case LAP_MG:
		modified_greedy(b, start, place);
		return true;
	case LAP_PLAN:
		if (!b->cfg->rate && b->plan.count && lap_choose_by_substitutes(b, start, place))
			return true;
		modified_greedy(b, start, place);
		return b->cfg->rate;
	case LAP_GREEDY:
		break;
	case LAP_EDF:
		floor = 0;
		break;
	case LAP_EDF_ALPHA:
		floor = lap_div_up((u64)floor * b->cfg->alpha, LAP_ONE);
		break;
	}
	lap_buffer_reaching(b, floor, place);
	return true;
}
