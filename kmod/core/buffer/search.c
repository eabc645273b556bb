// SPDX-License-Identifier: GPL-2.0
/*
 * Searches in the tree: by weight, by urgency, and for the item to shed. The
 * few recursive functions go down one level with each call, so their depth is
 * at most LAP_TREE_LEVELS.
 */
#include "tree.h"

#define for_each_kid(k, node) \
	for (k = (node)->kid; k < (node)->kid + (node)->n; k++)
#define for_each_item(it, node) \
	for (it = (node)->item; it < (node)->item + (node)->n; it++)

/* Extend @path from @kid to its first item that weighs at least @floor. There must be one. */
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

void lap_path_on_to(struct lap_path *path, u32 floor)
{
	struct lap_node *node = path->kid[0]->node;
	struct lap_item *it;
	struct lap_kid *k;
	u32 level;

	for (it = path->item + 1; it < node->item + node->n; it++) {
		if (it->weight >= floor) {
			path->item = it;
			return;
		}
	}
	for (level = 0;; level++) {
		node = path->kid[level + 1]->node;
		for (k = path->kid[level] + 1; k < node->kid + node->n; k++) {
			if (k->max_weight >= floor) {
				descend_reaching(k, level, floor, path);
				return;
			}
		}
	}
}

void lap_tree_back_to(struct lap_tree *tree, struct lap_item *item, struct lap_path *path)
{
	struct lap_kid *kid = &tree->root, *last;
	u32 level = tree->height;

	path->item = item;
	if ((size_t)item - (size_t)path->kid[0]->node < sizeof(struct lap_node))
		return;
	while (level--) {
		last = kid->node->kid + kid->node->n - 1;
		for (kid = kid->node->kid; kid < last && !lap_before_kid(item, kid + 1); kid++)
			;
		path->kid[level] = kid;
	}
}

s64 lap_tree_last_due(const struct lap_tree *tree)
{
	const struct lap_node *node = tree->root.node;
	u32 level;

	for (level = tree->height; level; level--)
		node = node->kid[node->n - 1].node;
	return node->item[node->n - 1].due;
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
		path->kid[level] = kid;
		kid = lap_kid_for(kid->node, key);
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

/* Compute a branch's start_by from its children. */
static s64 start_by_of(const struct lap_node *branch)
{
	const struct lap_kid *k = branch->kid + branch->n - 1;
	s64 start_by = k->start_by;

	while (k-- > branch->kid)
		start_by = lap_earlier(k->start_by, start_by - k->cost);
	return start_by;
}

/*
 * Returns the first late item of @leaf if the leaf starts at time @at. If no
 * item is late, the leaf's start_by is made exact.
 */
static __always_inline struct lap_item *late_in_leaf(struct lap_kid *leaf, s64 at)
{
	struct lap_item *it = leaf->node->item, *end = it + leaf->node->n;
	s64 start_by = S64_MAX, cost = 0;

	do {
		if (it->due - cost < start_by) {
			start_by = it->due - cost;
			if (start_by < at)
				return it;
		}
		cost += it->cost;
	} while (++it < end);
	leaf->start_by = start_by;
	return NULL;
}

/*
 * Find the first late item. The search enters every subtree whose start_by
 * allows for one, and raises start_by in the subtrees that turn out to have
 * none. @begins[] is set to the time at which each subtree on @path would
 * start.
 */
static __always_inline bool find_late(struct lap_tree *tree, s64 at, struct lap_path *path,
				      s64 *begins)
{
	struct lap_kid *kid = &tree->root, *end = kid + 1;
	u32 level = tree->height;
	struct lap_node *node;

	for (;;) {
		while (kid->start_by < at) {
			path->kid[level] = kid;
			begins[level] = at;
			if (!level) {
				path->item = late_in_leaf(kid, at);
				if (path->item)
					return true;
				break;
			}
			level--;
			node = kid->node;
			kid = node->kid;
			end = kid + node->n;
		}
		at += kid->cost;
		while (++kid == end) {
			if (level == tree->height)
				return false;
			kid = path->kid[++level];
			kid->start_by = start_by_of(kid->node);
			if (level == tree->height)
				return false;
			node = path->kid[level + 1]->node;
			end = node->kid + node->n;
		}
	}
}

/* Extend @path from @kid to its cheapest item: of equal prices the first, or the @last. */
static __always_inline void descend_cheapest(struct lap_kid *kid, u32 level, bool last,
					     struct lap_path *path)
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

/*
 * Move @path to the cheapest item at or before it. Returns the lowest level at
 * which the path has not changed.
 */
static __always_inline u32 find_cheapest(struct lap_tree *tree, bool last, struct lap_path *path)
{
	struct lap_item *it = path->item, *first = path->kid[0]->node->item;
	/* The search runs backwards, and a price less than "below" improves on the best. */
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
	if (!best)
		return 0;
	descend_cheapest(best, best_level, last, path);
	return best_level + 1;
}

/* Returns how many of the subtrees on @path have the path's item as their first. */
static u32 levels_begun(const struct lap_tree *tree, const struct lap_path *path)
{
	u32 level = 1;

	if (path->item != path->kid[0]->node->item)
		return 0;
	while (level <= tree->height && path->kid[level - 1] == path->kid[level]->node->kid)
		level++;
	return level;
}

static __always_inline bool find_shedding(struct lap_tree *tree, s64 start, bool last,
					  struct lap_shedding *found)
{
	if (!find_late(tree, start, &found->path, found->begins))
		return false;
	found->late = found->path.item->due;
	found->level = last ? find_cheapest(tree, true, &found->path) :
			      find_cheapest(tree, false, &found->path);
	return true;
}

bool lap_tree_would_shed(struct lap_tree *tree, s64 start, struct lap_shedding *found)
{
	return find_shedding(tree, start, true, found);
}

bool lap_tree_is_late(struct lap_tree *tree, s64 start)
{
	struct lap_shedding found __lap_scratch;

	return lap_tree_would_shed(tree, start, &found);
}

void lap_tree_shed_found(struct lap_tree *tree, struct lap_shedding *found)
{
	struct lap_path *path = &found->path;
	u32 level = lap_max32(found->level, levels_begun(tree, path));

	/*
	 * All items before the shed one are on time, and all after it gain its
	 * cost. Recording that in start_by saves the next search some work.
	 * lap_tree_remove() already does so for subtrees that begin with the
	 * item.
	 */
	for (; level <= tree->height; level++) {
		struct lap_kid *kid = path->kid[level];

		kid->start_by = lap_earlier(kid->start_by + path->item->cost, found->begins[level]);
	}
	lap_tree_remove(tree, path);
}

bool lap_tree_shed(struct lap_tree *tree, s64 start, bool last, struct lap_item *shed)
{
	struct lap_shedding found __lap_scratch;

	if (!find_shedding(tree, start, last, &found))
		return false;
	*shed = *found.path.item;
	lap_tree_shed_found(tree, &found);
	return true;
}
