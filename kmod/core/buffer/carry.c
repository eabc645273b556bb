// SPDX-License-Identifier: GPL-2.0
/*
 * Updates the hindsight plan's prices when a slot closes. One price is
 * "carried" along the entries in order, and is swapped with every higher price
 * that it meets (see "B without history" in docs/how-it-works.md).
 *
 * A subtree changes only if its highest price is above the carried price, and
 * it then passes that highest price on. So the walk visits only such subtrees,
 * and each only as far as the entry with the highest price.
 */
#include "tree.h"

struct carry {
	u32 price, ref;
	u32 visited;
};

/* Returns the highest price that remains in @leaf. */
static __always_inline u32 carry_through_leaf(struct lap_kid *leaf, struct carry *c, bool refs)
{
	struct lap_item *it = leaf->node->item, *end = it + leaf->node->n;
	u32 highest = leaf->max_price, price = c->price, ref = c->ref, left;

	for (;; it++) {
		u32 found = it->price;

		if (found <= price)
			continue;
		it->price = price;
		if (refs) {
			u32 taken = it->ref;

			it->ref = ref;
			ref = taken;
		}
		if (found == highest)
			break;
		price = found;
	}
	c->price = highest;
	c->ref = ref;
	for (left = price; ++it < end;)
		left = lap_max32(left, it->price);
	return left;
}

/* Each recursion goes one level down, so the depth is at most LAP_TREE_LEVELS. */
static void carry_through(struct lap_kid *kid, u32 level, struct carry *c, bool refs)
{
	struct lap_kid *k = kid->node->kid, *end = k + kid->node->n;
	u32 left = 0;

	c->visited += kid->node->n;
	kid->min_price = lap_min32(kid->min_price, c->price);
	if (!level) {
		kid->max_price = carry_through_leaf(kid, c, true);
		return;
	}
	do {
		if (k->max_price > c->price) {
			if (level > 1 || refs) {
				carry_through(k, level - 1, c, refs);
			} else {
				k->min_price = lap_min32(k->min_price, c->price);
				k->max_price = carry_through_leaf(k, c, false);
			}
		}
		left = lap_max32(left, k->max_price);
	} while (++k < end);
	kid->max_price = left;
}

u32 lap_tree_carry(struct lap_tree *tree, u32 price, u32 ref)
{
	struct carry c = { .price = price, .ref = ref };

	if (tree->root.max_price > price)
		carry_through(&tree->root, tree->height, &c, ref != LAP_NIL);
	return c.visited;
}
