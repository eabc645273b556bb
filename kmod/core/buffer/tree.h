/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A B+ tree of items in order of urgency. A branch keeps a summary of each of
 * its children, called a "kid", so that most searches need only one descent.
 * Both the buffer and the hindsight plan are such trees. Memory depends on the
 * number of items, not on the number of slots that their deadlines span.
 */
#ifndef LAP_CORE_TREE_H
#define LAP_CORE_TREE_H

#include "core/base/types.h"

#define LAP_LEAF_ITEMS		16
#define LAP_BRANCH_KIDS		8
/* Enough for 2^28 items, even with every node at its emptiest. */
#define LAP_TREE_LEVELS		16

struct lap_item {
	s64 due;		/* the last moment at which it may start */
	u64 seq;		/* order of arrival */
	u32 weight;
	u32 price;		/* what is lost by giving up its place */
	u32 cost;		/* how long it holds the link */
	u32 ref;		/* identifies the item to the tree's user */
};

struct lap_node;

/* A parent's summary of one subtree. */
struct lap_kid {
	/* The search key. No item in the subtree is more urgent, except in a first child. */
	s64 due;
	u64 seq;
	u32 weight;
	/*
	 * If the subtree starts by this time, all its items are on time. This
	 * is a lower bound: the exact time is computed only when a search needs
	 * it.
	 */
	s64 start_by;
	s64 cost;
	/* The tree's ->carries says which of these are exact. The others may be too wide. */
	u32 min_price, max_price;
	u32 min_weight, max_weight;
	struct lap_node *node;
};

struct lap_node {
	u32 n;
	union {
		struct lap_item item[LAP_LEAF_ITEMS];
		struct lap_kid kid[LAP_BRANCH_KIDS];
		struct lap_node *next_free;
	};
};

/*
 * The allocator of tree nodes. It is given all its memory at the start, and
 * touches a node only when that node is first needed.
 */
struct lap_nodes {
	struct lap_node *free;
	struct lap_node *fresh;
};

struct lap_tree {
	struct lap_kid root;
	struct lap_nodes *nodes;
	u32 height;		/* levels of branches */
	u32 count;
	bool carries;		/* max_price is exact; if false, min_weight and max_weight are */
};

/* The position of an item. Any change to the tree's shape invalidates it. */
struct lap_path {
	struct lap_kid *kid[LAP_TREE_LEVELS];	/* [0] describes the leaf */
	struct lap_item *item;
};

/* An item that is to be shed, that is, removed so that a later item is on time. */
struct lap_shedding {
	struct lap_path path;
	s64 late;			/* when the first late item is due */
	s64 begins[LAP_TREE_LEVELS];	/* when each subtree on the late item's path starts */
	/* From this level up, ->path is also the late item's path. */
	u32 level;
};

/* Returns the bytes that @trees trees need to hold @items items between them. */
size_t lap_nodes_bytes(u32 items, u32 trees);
void lap_nodes_init(struct lap_nodes *nodes, void *memory);
void lap_tree_init(struct lap_tree *tree, struct lap_nodes *nodes, bool carries);

static inline void lap_clear_summary(struct lap_kid *kid)
{
	kid->start_by = S64_MAX;
	kid->cost = 0;
	kid->min_price = U32_MAX;
	kid->max_price = 0;
	kid->min_weight = U32_MAX;
	kid->max_weight = 0;
}

/* Empty a tree that has no branches. */
static inline void lap_tree_clear_leaf(struct lap_tree *tree)
{
	tree->root.node->n = 0;
	tree->count = 0;
	lap_clear_summary(&tree->root);
}

/* A fast path for inserting into an empty tree. */
static inline void lap_tree_insert_only(struct lap_tree *tree, struct lap_item new)
{
	struct lap_kid *root = &tree->root;

	root->node->item[0] = new;
	root->node->n = 1;
	tree->count = 1;
	root->start_by = new.due;
	root->cost = new.cost;
	root->min_price = new.price;
	root->max_price = new.price;
	root->min_weight = new.weight;
	root->max_weight = new.weight;
}

void lap_tree_insert(struct lap_tree *tree, const struct lap_item *new);
void lap_tree_remove(struct lap_tree *tree, struct lap_path *path);

/* These need a tree that is not empty. */
void lap_tree_first(struct lap_tree *tree, struct lap_path *path);
s64 lap_tree_last_due(const struct lap_tree *tree);
/* Find the lightest item; of equal weights, the least urgent. */
void lap_tree_lightest(struct lap_tree *tree, struct lap_path *path);

/* Find the most urgent item that weighs at least @floor. */
bool lap_tree_reaching(struct lap_tree *tree, u32 floor, struct lap_path *path);
/* Move @path on to the next item that weighs at least @floor. There must be one. */
void lap_path_on_to(struct lap_path *path, u32 floor);
/* Move @path back to @item, which is likely to be near the front. */
void lap_tree_back_to(struct lap_tree *tree, struct lap_item *item, struct lap_path *path);
/* Find the first item that is not more urgent than @key. */
bool lap_tree_seek(struct lap_tree *tree, const struct lap_item *key, struct lap_path *path);
/* Find the heaviest item that is due after @due; of equal weights, the most urgent. */
bool lap_tree_heaviest_after(struct lap_tree *tree, s64 due, struct lap_path *path);

/*
 * The next seven functions assume that the items are sent in order and back to
 * back, beginning at @start.
 *
 * If an item would be late, lap_tree_shed() removes the cheapest item at or
 * before the first late one, and copies it to @shed. Of equal prices it takes
 * the last if @last is set, and otherwise the first.
 */
bool lap_tree_shed(struct lap_tree *tree, s64 start, bool last, struct lap_item *shed);

/* lap_tree_shed() with @last set, split into search and removal. The removal is optional. */
bool lap_tree_would_shed(struct lap_tree *tree, s64 start, struct lap_shedding *found);
void lap_tree_shed_found(struct lap_tree *tree, struct lap_shedding *found);

/* Whether any item would be late. */
bool lap_tree_is_late(struct lap_tree *tree, s64 start);

/* A quick test before the searches above: if it is false, no item would be late. */
static inline bool lap_tree_may_be_late(const struct lap_tree *tree, s64 start)
{
	return tree->root.start_by < start;
}

/*
 * An item with no time to spare is tight. lap_tree_last_tight() returns the
 * last tight deadline before @before, or @start - 1. lap_tree_next_tight()
 * returns the first at or after @from, or S64_MAX.
 */
s64 lap_tree_last_tight(struct lap_tree *tree, s64 start, s64 before);
s64 lap_tree_next_tight(struct lap_tree *tree, s64 start, s64 from);

/* Returns the least weight that is due after @after and by @by, or U32_MAX if there is none. */
u32 lap_tree_least_between(const struct lap_tree *tree, s64 after, s64 by);
/* Returns the heaviest item in that range, of equal weights the most urgent; or NULL. */
const struct lap_item *lap_tree_heaviest_between(const struct lap_tree *tree, s64 after, s64 by);

/*
 * Carry @price and @ref along the items in order, swapping them with those of
 * every item whose price is higher. A user that needs no refs sets them all to
 * LAP_NIL, and then they are not moved. Returns roughly how many nodes were
 * visited.
 */
u32 lap_tree_carry(struct lap_tree *tree, u32 price, u32 ref);

static inline void lap_path_step(struct lap_path *path)
{
	const struct lap_node *leaf = path->kid[0]->node;

	if (path->item + 1 < leaf->item + leaf->n)
		path->item++;
	else
		lap_path_on_to(path, 0);
}

/* The order of urgency: the earlier deadline, then the heavier, then the older. */
static inline bool lap_more_urgent(const struct lap_item *a, const struct lap_item *b)
{
	if (likely(a->due != b->due))
		return a->due < b->due;
	if (a->weight != b->weight)
		return a->weight > b->weight;
	return a->seq < b->seq;
}

/* Whether @item belongs before @kid's subtree. */
static inline bool lap_before_kid(const struct lap_item *item, const struct lap_kid *kid)
{
	if (likely(item->due != kid->due))
		return item->due < kid->due;
	if (item->weight != kid->weight)
		return item->weight > kid->weight;
	return item->seq < kid->seq;
}

/* The child of @branch in which @item belongs. */
static inline struct lap_kid *lap_kid_for(struct lap_node *branch, const struct lap_item *item)
{
	struct lap_kid *kid = branch->kid + branch->n - 1;

	while (item->due < kid->due) {
		if (kid == branch->kid)
			return kid;
		kid--;
	}
	while (unlikely(item->due == kid->due) && kid > branch->kid && lap_before_kid(item, kid))
		kid--;
	return kid;
}

#endif
