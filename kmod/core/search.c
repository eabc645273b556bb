// SPDX-License-Identifier: GPL-2.0
/*
 * Questions put to the tree. The few functions that call themselves go down
 * one level each time, so no deeper than LAP_TREE_LEVELS.
 */
#include "tree.h"

#define for_each_kid(k, node) \
	for (k = (node)->kid; k < (node)->kid + (node)->n; k++)
#define for_each_item(it, node) \
	for (it = (node)->item; it < (node)->item + (node)->n; it++)

/* Complete @path below @kid, which must hold an item that reaches @floor. */
static void descend_reaching(struct lap_kid *kid, u32 level, u32 floor, struct lap_path *path)
{
	struct lap_item *it;

	for (; level; level--) {
		path->kid[level] = kid;
		for (kid = kid->node->kid; kid->max_weight < floor; kid++)
			;
	}
	path->kid[0] = kid;
	for (it = kid->node->item; it->weight < floor; it++)
		;
	path->item = it;
}

void lap_tree_first(struct lap_tree *tree, struct lap_path *path)
{
	descend_reaching(&tree->root, tree->height, 0, path);
}

bool lap_tree_reaching(struct lap_tree *tree, u32 floor, struct lap_path *path)
{
	if (!tree->count || tree->root.max_weight < floor)
		return false;
	descend_reaching(&tree->root, tree->height, floor, path);
	return true;
}

void lap_tree_lightest(struct lap_tree *tree, struct lap_path *path)
{
	struct lap_kid *kid = &tree->root;
	u32 level, weight = kid->min_weight;
	struct lap_item *it;

	for (level = tree->height; level; level--) {
		path->kid[level] = kid;
		for (kid = kid->node->kid + kid->node->n - 1; kid->min_weight != weight; kid--)
			;
	}
	path->kid[0] = kid;
	for (it = kid->node->item + kid->node->n - 1; it->weight != weight; it--)
		;
	path->item = it;
}

bool lap_tree_seek(struct lap_tree *tree, const struct lap_item *key, struct lap_path *path)
{
	struct lap_kid *kid = &tree->root;
	struct lap_item *it;
	u32 level;

	for (level = tree->height; level; level--) {
		struct lap_node *node = kid->node;

		path->kid[level] = kid;
		kid = node->kid + node->n - 1;
		while (kid > node->kid && lap_before_kid(key, kid))
			kid--;
	}
	path->kid[0] = kid;
	for_each_item(it, kid->node) {
		if (!lap_more_urgent(it, key)) {
			path->item = it;
			return true;
		}
	}
	for (level = 0; level < tree->height; level++) {
		struct lap_node *parent = path->kid[level + 1]->node;

		if (path->kid[level] + 1 < parent->kid + parent->n) {
			descend_reaching(path->kid[level] + 1, level, 0, path);
			return true;
		}
	}
	return false;
}

bool lap_tree_heaviest_after(struct lap_tree *tree, s64 due, struct lap_path *path)
{
	struct lap_item key = { .due = due + 1, .weight = U32_MAX }, *it;
	struct lap_kid *best = NULL, *k;
	u32 level, best_level = 0, weight;
	struct lap_node *node;

	if (!lap_tree_seek(tree, &key, path))
		return false;
	node = path->kid[0]->node;
	for (it = path->item + 1; it < node->item + node->n; it++)
		if (it->weight > path->item->weight)
			path->item = it;
	weight = path->item->weight;

	for (level = 0; level < tree->height; level++) {
		node = path->kid[level + 1]->node;
		for (k = path->kid[level] + 1; k < node->kid + node->n; k++) {
			if (k->max_weight > weight) {
				weight = k->max_weight;
				best = k;
				best_level = level;
			}
		}
	}
	if (best)
		descend_reaching(best, best_level, weight, path);
	return true;
}

/* A subtree that turns out to be on time has its start_by put right. */
static bool find_late(struct lap_kid *kid, u32 level, s64 start, struct lap_path *path)
{
	struct lap_node *node = kid->node;
	s64 at = start, spare = S64_MAX;
	struct lap_item *it;
	struct lap_kid *k;

	path->kid[level] = kid;
	if (!level) {
		for_each_item(it, node) {
			if (it->due < at) {
				path->item = it;
				return true;
			}
			spare = lap_earlier(spare, it->due - at);
			at += it->cost;
		}
	} else {
		for_each_kid(k, node) {
			if (k->start_by < at && find_late(k, level - 1, at, path))
				return true;
			spare = lap_earlier(spare, k->start_by - at);
			at += k->cost;
		}
	}
	kid->start_by = start + spare;
	return false;
}

bool __lap_tree_late(struct lap_tree *tree, s64 start, struct lap_path *path)
{
	return find_late(&tree->root, tree->height, start, path);
}

/* Complete @path below @kid with its first or @last item of least price. */
static void descend_cheapest(struct lap_kid *kid, u32 level, bool last, struct lap_path *path)
{
	u32 price = kid->min_price;
	int step = last ? -1 : 1;
	struct lap_item *it;

	for (; level; level--) {
		path->kid[level] = kid;
		kid = kid->node->kid + (last ? kid->node->n - 1 : 0);
		while (kid->min_price != price)
			kid += step;
	}
	path->kid[0] = kid;
	it = kid->node->item + (last ? kid->node->n - 1 : 0);
	while (it->price != price)
		it += step;
	path->item = it;
}

void lap_tree_cheapest(struct lap_tree *tree, bool last, struct lap_path *path)
{
	struct lap_item *it = path->item, *first = path->kid[0]->node->item;
	/* Going backwards, a price under this is a better answer. */
	u32 tie = !last, below = it->price + tie;
	struct lap_kid *best = NULL, *k;
	u32 level, best_level = 0;

	while (it > first) {
		if ((--it)->price < below) {
			below = it->price + tie;
			path->item = it;
		}
	}
	for (level = 0; level < tree->height; level++) {
		const struct lap_kid *parent = path->kid[level + 1];

		if (parent->min_price >= below)
			continue;
		for (k = path->kid[level]; k > parent->node->kid;) {
			if ((--k)->min_price < below) {
				below = k->min_price + tie;
				best = k;
				best_level = level;
			}
		}
	}
	if (best)
		descend_cheapest(best, best_level, last, path);
}

static const struct lap_item *find_tight(struct lap_kid *kid, u32 level, s64 start)
{
	s64 at = start + kid->cost, spare = S64_MAX;
	struct lap_node *node = kid->node;
	const struct lap_item *it;
	struct lap_kid *k;

	if (!level) {
		for (it = node->item + node->n; it > node->item;) {
			at -= (--it)->cost;
			if (it->due <= at)
				return it;
			spare = lap_earlier(spare, it->due - at);
		}
	} else {
		for (k = node->kid + node->n; k > node->kid;) {
			at -= (--k)->cost;
			it = k->start_by <= at ? find_tight(k, level - 1, at) : NULL;
			if (it)
				return it;
			spare = lap_earlier(spare, k->start_by - at);
		}
	}
	kid->start_by = start + spare;
	return NULL;
}

s64 lap_tree_last_tight(struct lap_tree *tree, s64 start)
{
	const struct lap_item *it = NULL;

	if (tree->root.start_by <= start)
		it = find_tight(&tree->root, tree->height, start);
	return it && it->due >= start ? it->due : start - 1;
}

struct carry {
	u32 price, ref;
	u32 visited;
};

static void carry_through(struct lap_kid *kid, u32 level, struct carry *c)
{
	u32 min_price = U32_MAX, max_price = 0;
	struct lap_node *node = kid->node;
	struct lap_item *it;
	struct lap_kid *k;

	c->visited++;
	if (!level) {
		u32 price = c->price, ref = c->ref;

		for_each_item(it, node) {
			u32 kept = it->price;

			if (kept > price) {
				u32 taken = it->ref;

				it->ref = ref;
				ref = taken;
				kept = price;
				price = it->price;
				it->price = kept;
			}
			min_price = lap_min32(min_price, kept);
			max_price = lap_max32(max_price, kept);
		}
		c->price = price;
		c->ref = ref;
	} else {
		for_each_kid(k, node) {
			if (k->max_price > c->price)
				carry_through(k, level - 1, c);
			min_price = lap_min32(min_price, k->min_price);
			max_price = lap_max32(max_price, k->max_price);
		}
	}
	kid->min_price = min_price;
	kid->max_price = max_price;
}

u32 lap_tree_carry(struct lap_tree *tree, u32 price, u32 ref)
{
	struct carry c = { .price = price, .ref = ref };

	if (tree->root.max_price > price)
		carry_through(&tree->root, tree->height, &c);
	return c.visited;
}
