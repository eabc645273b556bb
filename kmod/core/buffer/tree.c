// SPDX-License-Identifier: GPL-2.0
/*
 * Insertion into the tree and removal from it. The searches are in search.c.
 *
 * Every node keeps a minimum fill, which bounds the number of nodes needed.
 * Nodes on the left edge are exempt: most removals happen there, so such a node
 * is left to run empty instead of being refilled.
 */
#include "tree.h"

#define LEAF_MIN	6
#define BRANCH_MIN	(LAP_BRANCH_KIDS / 2)

size_t lap_nodes_bytes(u32 items, u32 trees)
{
	size_t leaves = items / LEAF_MIN + 1;
	size_t edges = (size_t)trees * LAP_TREE_LEVELS;

	return (leaves + leaves / (BRANCH_MIN - 1) + 2 * edges) * sizeof(struct lap_node);
}

void lap_nodes_init(struct lap_nodes *nodes, void *memory)
{
	nodes->free = NULL;
	nodes->fresh = memory;
}

static struct lap_node *node_get(struct lap_nodes *nodes)
{
	struct lap_node *node = nodes->free;

	if (node)
		nodes->free = node->next_free;
	else
		node = nodes->fresh++;
	node->n = 0;
	return node;
}

static void node_put(struct lap_nodes *nodes, struct lap_node *node)
{
	node->next_free = nodes->free;
	nodes->free = node;
}

void lap_tree_init(struct lap_tree *tree, struct lap_nodes *nodes, bool carries)
{
	*tree = (struct lap_tree){
		.nodes = nodes, .root.node = node_get(nodes), .carries = carries,
	};
	lap_clear_summary(&tree->root);
}

static void widen(struct lap_kid *kid, u32 min_price, u32 max_price, u32 min_weight, u32 max_weight)
{
	kid->min_price = lap_min32(kid->min_price, min_price);
	kid->max_price = lap_max32(kid->max_price, max_price);
	kid->min_weight = lap_min32(kid->min_weight, min_weight);
	kid->max_weight = lap_max32(kid->max_weight, max_weight);
}

/* Recompute @kid's summary from scratch. */
static void summarise(struct lap_kid *kid, u32 level)
{
	const struct lap_node *node = kid->node;
	const struct lap_item *it;
	const struct lap_kid *k;
	struct lap_kid sum;

	lap_clear_summary(&sum);
	if (!level) {
		for (it = node->item; it < node->item + node->n; it++) {
			sum.start_by = lap_earlier(sum.start_by, it->due - sum.cost);
			sum.cost += it->cost;
			widen(&sum, it->price, it->price, it->weight, it->weight);
		}
	} else {
		for (k = node->kid; k < node->kid + node->n; k++) {
			sum.start_by = lap_earlier(sum.start_by, k->start_by - sum.cost);
			sum.cost += k->cost;
			widen(&sum, k->min_price, k->max_price, k->min_weight, k->max_weight);
		}
	}
	lap_clear_summary(kid);
	kid->start_by = sum.start_by;
	kid->cost = sum.cost;
	widen(kid, sum.min_price, sum.max_price, sum.min_weight, sum.max_weight);
}

/*
 * Only the right one of two neighbours gets a new key. The left one's key may
 * also stand for its parent, so it must keep admitting every item that the
 * parent's key admits.
 */
static void set_key(struct lap_kid *kid, u32 level)
{
	const struct lap_node *node = kid->node;

	kid->due = level ? node->kid[0].due : node->item[0].due;
	kid->seq = level ? node->kid[0].seq : node->item[0].seq;
	kid->weight = level ? node->kid[0].weight : node->item[0].weight;
}

static u32 node_room(u32 level)
{
	return level ? LAP_BRANCH_KIDS : LAP_LEAF_ITEMS;
}

static void copy_entry(struct lap_node *to, u32 i, const struct lap_node *from, u32 j, u32 level)
{
	if (level)
		to->kid[i] = from->kid[j];
	else
		to->item[i] = from->item[j];
}

/* Move entries between two neighbours until @left has @n of them. */
static void redistribute(struct lap_node *left, struct lap_node *right, u32 n, u32 level)
{
	u32 i, total = left->n + right->n;

	if (n > left->n) {
		u32 moved = n - left->n;

		for (i = 0; i < moved; i++)
			copy_entry(left, left->n + i, right, i, level);
		for (i = moved; i < right->n; i++)
			copy_entry(right, i - moved, right, i, level);
	} else {
		u32 moved = left->n - n;

		for (i = right->n; i-- > 0;)
			copy_entry(right, i + moved, right, i, level);
		for (i = 0; i < moved; i++)
			copy_entry(right, i, left, n + i, level);
	}
	left->n = n;
	right->n = total - n;
}

/* Halve @kid, a child of @parent, which must have room for one more. */
static void split(struct lap_tree *tree, struct lap_node *parent, struct lap_kid *kid, u32 level)
{
	struct lap_kid *k;

	for (k = parent->kid + parent->n++; k > kid + 1; k--)
		k[0] = k[-1];
	kid[1].node = node_get(tree->nodes);
	redistribute(kid[0].node, kid[1].node, kid->node->n / 2, level);
	summarise(&kid[0], level);
	summarise(&kid[1], level);
	set_key(&kid[1], level);
}

/*
 * Split the full leaf on @path. If its parent is full too, split the highest
 * node in that chain of full nodes instead; the caller then tries again.
 */
static void make_room(struct lap_tree *tree, struct lap_kid *const *path)
{
	struct lap_node *root;
	u32 level;

	for (level = 0; level < tree->height; level++) {
		struct lap_node *parent = path[level + 1]->node;

		if (parent->n < LAP_BRANCH_KIDS) {
			split(tree, parent, path[level], level);
			return;
		}
	}
	root = node_get(tree->nodes);
	root->n = 1;
	root->kid[0] = tree->root;
	tree->root.node = root;
	split(tree, root, root->kid, tree->height++);
}

/* The new item @it may have the least time to spare, so lower start_by along @path. */
static void lower_start_by(const struct lap_tree *tree, struct lap_kid *const *path,
			   const struct lap_item *it)
{
	s64 start_by = it->due;
	const struct lap_kid *k;
	u32 level;

	while (it > path[0]->node->item)
		start_by -= (--it)->cost;
	for (level = 0;; level++) {
		path[level]->start_by = lap_earlier(path[level]->start_by, start_by);
		if (level == tree->height)
			break;
		for (k = path[level + 1]->node->kid; k < path[level]; k++)
			start_by -= k->cost;
	}
}

static bool is_within_ranges(const struct lap_kid *kid, const struct lap_item *it)
{
	return it->price >= kid->min_price && it->price <= kid->max_price &&
	       it->weight >= kid->min_weight && it->weight <= kid->max_weight;
}

void lap_tree_insert(struct lap_tree *tree, const struct lap_item *new)
{
	struct lap_kid *path[LAP_TREE_LEVELS] __lap_scratch;
	const struct lap_item item = *new;
	struct lap_kid **root, **p, *kid;
	struct lap_node *leaf;
	struct lap_item *it;

	for (;;) {
		root = path + tree->height;
		kid = &tree->root;
		for (p = root; p > path; p--) {
			*p = kid;
			kid = lap_kid_for(kid->node, &item);
		}
		*p = kid;
		leaf = kid->node;
		if (likely(leaf->n < LAP_LEAF_ITEMS))
			break;
		make_room(tree, path);
	}
	for (it = leaf->item + leaf->n++; it > leaf->item && lap_more_urgent(&item, it - 1); it--)
		it[0] = it[-1];
	*it = item;
	tree->count++;

	for (; p <= root; p++) {
		(*p)->cost += item.cost;
		(*p)->start_by -= item.cost;
	}
	/*
	 * The loop above covers the new item too, unless it has far less time
	 * than the one before.
	 */
	if (it == leaf->item || item.due - it[-1].due + item.cost < it[-1].cost)
		lower_start_by(tree, path, it);
	for (p = path; p <= root && !is_within_ranges(*p, &item); p++)
		widen(*p, item.price, item.price, item.weight, item.weight);
}

static void remove_kid(struct lap_tree *tree, struct lap_node *parent, struct lap_kid *kid)
{
	struct lap_kid *last = parent->kid + --parent->n;

	node_put(tree->nodes, kid->node);
	for (; kid < last; kid++)
		kid[0] = kid[1];
}

static bool on_left_edge(const struct lap_tree *tree, const struct lap_path *path, u32 level)
{
	for (; level < tree->height; level++)
		if (path->kid[level] != path->kid[level + 1]->node->kid)
			return false;
	return true;
}

/* Merge @kid with a neighbour, or balance the two if their entries do not fit in one node. */
static void refill(struct lap_tree *tree, struct lap_node *parent, struct lap_kid *kid, u32 level)
{
	struct lap_kid *left = kid > parent->kid ? kid - 1 : kid;
	u32 total = left[0].node->n + left[1].node->n;
	bool merge = total < node_room(level);

	redistribute(left[0].node, left[1].node, merge ? total : total / 2, level);
	summarise(&left[0], level);
	if (merge) {
		remove_kid(tree, parent, &left[1]);
	} else {
		summarise(&left[1], level);
		set_key(&left[1], level);
	}
}

static void rebalance(struct lap_tree *tree, const struct lap_path *path)
{
	u32 level;

	for (level = 0; level < tree->height; level++) {
		struct lap_node *parent = path->kid[level + 1]->node;
		struct lap_kid *kid = path->kid[level];

		if (kid->node->n >= (level ? BRANCH_MIN : LEAF_MIN))
			return;
		if (!kid->node->n)
			remove_kid(tree, parent, kid);
		else if (!on_left_edge(tree, path, level))
			refill(tree, parent, kid, level);
		else
			return;
	}
	while (tree->height && tree->root.node->n == 1) {
		struct lap_node *root = tree->root.node;

		tree->root = root->kid[0];
		tree->height--;
		node_put(tree->nodes, root);
	}
}

static __always_inline u32 *extreme_of(struct lap_kid *kid, bool of_price, bool greatest)
{
	if (of_price)
		return greatest ? &kid->max_price : &kid->min_price;
	return greatest ? &kid->max_weight : &kid->min_weight;
}

/*
 * An item with the price or weight @gone has left the leaf on @path, so update
 * that extreme in the summaries. Usually another item has the same value, which
 * ends the search early.
 */
static __always_inline void narrow(struct lap_kid *const *path, struct lap_kid *const *root,
				   u32 gone, bool of_price, bool greatest)
{
	u32 value, extreme = greatest ? 0 : U32_MAX;
	struct lap_node *node = (*path)->node;
	const struct lap_item *it;
	struct lap_kid *k;

	if (*extreme_of(*path, of_price, greatest) != gone)
		return;
	for (it = node->item; it < node->item + node->n; it++) {
		value = of_price ? it->price : it->weight;
		if (value == gone)
			return;
		extreme = greatest ? lap_max32(extreme, value) : lap_min32(extreme, value);
	}
	for (;;) {
		*extreme_of(*path, of_price, greatest) = extreme;
		if (path++ == root || *extreme_of(*path, of_price, greatest) != gone)
			return;
		node = (*path)->node;
		for (k = node->kid; k < node->kid + node->n; k++) {
			value = *extreme_of(k, of_price, greatest);
			if (value == gone)
				return;
			extreme = greatest ? lap_max32(extreme, value) : lap_min32(extreme, value);
		}
	}
}

void lap_tree_remove(struct lap_tree *tree, struct lap_path *path)
{
	struct lap_kid **p = path->kid, **root = p + tree->height;
	struct lap_node *leaf = (*p)->node;
	struct lap_item *it = path->item, *last = leaf->item + --leaf->n;
	u32 price = it->price, weight = it->weight, cost = it->cost;

	if (!--tree->count) {
		lap_clear_summary(&tree->root);
		return;
	}
	/* If the item was the first of a subtree, the rest may start later by its cost. */
	if (it == leaf->item) {
		do {
			(*p)->cost -= cost;
			(*p)->start_by += cost;
		} while (++p <= root && p[-1] == (*p)->node->kid);
	}
	for (; p <= root; p++)
		(*p)->cost -= cost;
	for (; it < last; it++)
		it[0] = it[1];

	narrow(path->kid, root, price, true, false);
	if (tree->carries) {
		narrow(path->kid, root, price, true, true);
	} else {
		narrow(path->kid, root, weight, false, false);
		narrow(path->kid, root, weight, false, true);
	}
	if (leaf->n < LEAF_MIN && tree->height)
		rebalance(tree, path);
}
