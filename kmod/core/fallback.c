// SPDX-License-Identifier: GPL-2.0
/*
 * The online rules. Each choice is the most urgent packet above some weight,
 * so packets of equal weight and delay budget never overtake one another.
 */
#include "fallback.h"

/* Whether phi * @a >= @b, where phi is the root of x^2 = x + 1. */
static bool within_phi(u64 a, u64 b)
{
	int excess = fls64(b) - 31;

	if (a >= b)
		return true;
	/* Never in slot mode, where this is exact. */
	if (excess > 0) {
		a >>= excess;
		b >>= excess;
	}
	return b * b <= a * b + a * a;
}

/* Whether @e is worth nearly as much as @h: for its bytes, in rate mode. */
static bool nearly_as_good(const struct lap_buffer *b, const struct lap_item *e,
			   const struct lap_item *h)
{
	if (!b->cfg->rate)
		return within_phi(e->weight, h->weight);
	return within_phi((u64)e->weight * lap_wire_bytes(b->cfg, &b->packets[h->ref]),
			  (u64)h->weight * lap_wire_bytes(b->cfg, &b->packets[e->ref]));
}

/*
 * Rate mode: whether sending @h at @start would cost @e its deadline, although
 * the plan holds packets far cheaper than @e for later arrivals to push out, and
 * @h has the time to outlast a late timer.
 */
static bool is_needless_loss(const struct lap_buffer *b, const struct lap_item *e,
			     const struct lap_item *h, s64 start)
{
	return b->cfg->rate && e->due < start + h->cost && lap_buffer_is_dear(b, e) &&
	       h->due - start > (s64)b->cfg->burst_ns;
}

static void modified_greedy(struct lap_buffer *b, s64 start, struct lap_place *place)
{
	u32 heaviest = b->plan.root.max_weight;
	const struct lap_item *e;

	/* Only a stall longer than one call can mend leaves the plan this far behind. */
	if (unlikely(!b->plan.count)) {
		lap_buffer_reaching(b, b->reserve.root.max_weight, place);
		return;
	}
	place->tree = &b->plan;
	lap_tree_first(&b->plan, &place->path);
	e = place->path.item;
	if (e->weight == heaviest)
		return;
	lap_tree_reaching(&b->plan, heaviest, &place->path);
	if (nearly_as_good(b, e, place->path.item) || is_needless_loss(b, e, place->path.item, start))
		lap_tree_first(&b->plan, &place->path);
}

void lap_fallback(struct lap_buffer *b, s64 start, struct lap_place *place)
{
	u32 floor = b->plan.root.max_weight;

	switch (b->cfg->fallback) {
	case LAP_MG:
		modified_greedy(b, start, place);
		return;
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
}
