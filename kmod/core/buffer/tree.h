/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Items in urgency order, in a B+ tree whose branches summarise their
 * children. It holds the buffer and the hindsight plan alike. Memory follows
 * the number of items, not the number of slots that their deadlines span.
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
	u32 ref;		/* the owner's */
};

struct lap_node;

/* What a parent knows of a subtree. */
struct lap_kid {
	/* No item in it is more urgent than this, unless it is a first child. */
	s64 due;
	u64 seq;
	u32 weight;
	/*
	 * Started by this time, all its items are on time. The true limit may
	 * be later: it is worked out only when this one is not good enough.
	 */
	s64 start_by;
	s64 cost;
	/* Exact where the tree's ->carries says so, and otherwise perhaps too wide. */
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

/* Nodes come from memory given at the start, touched only once needed. */
struct lap_nodes {
	struct lap_node *free;
	struct lap_node *fresh;
};

struct lap_tree {
	struct lap_kid root;
	struct lap_nodes *nodes;
	u32 height;		/* levels of branches */
	u32 count;
	bool carries;		/* keeps max_price; if not, both ends of the weights */
};

/* Where an item is. Any change to the tree's shape outdates it. */
struct lap_path {
	struct lap_kid *kid[LAP_TREE_LEVELS];	/* [0] is the leaf's */
	struct lap_item *item;
};

/* An item that is to be shed. */
struct lap_shedding {
	struct lap_path path;
	s64 late;			/* when the first late item is due */
	s64 begins[LAP_TREE_LEVELS];	/* when each subtree on the way to that would start */
	u32 level;			/* from which the two ways are the same */
};

/* The bytes that @trees trees need to hold @items items between them. */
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

/* The short way into an empty tree. */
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
/* The least urgent of the lightest. */
void lap_tree_lightest(struct lap_tree *tree, struct lap_path *path);

/* The most urgent item that weighs at least @floor. */
bool lap_tree_reaching(struct lap_tree *tree, u32 floor, struct lap_path *path);
/* Move @path on to the next item that weighs at least @floor. There must be one. */
void lap_path_on_to(struct lap_path *path, u32 floor);
/* Move @path back to @item, which is likely to be near the front. */
void lap_tree_back_to(struct lap_tree *tree, struct lap_item *item, struct lap_path *path);
/* The first item that is not more urgent than @key. */
bool lap_tree_seek(struct lap_tree *tree, const struct lap_item *key, struct lap_path *path);
/* The most urgent of the heaviest among those due after @due. */
bool lap_tree_heaviest_after(struct lap_tree *tree, s64 due, struct lap_path *path);

/*
 * The next seven imagine the items sent in order, back to back, from @start.
 * If one would be late, take out the item of least price at or before the first
 * such, and copy it to @shed. Of equal prices it takes the @last, or the first.
 */
bool lap_tree_shed(struct lap_tree *tree, s64 start, bool last, struct lap_item *shed);

/* The same with @last, in two steps. The second need not be taken. */
bool lap_tree_would_shed(struct lap_tree *tree, s64 start, struct lap_shedding *found);
void lap_tree_shed_found(struct lap_tree *tree, struct lap_shedding *found);

/* Whether any would be late. */
bool lap_tree_is_late(struct lap_tree *tree, s64 start);

/* A quick test to make before those: false if none would be late. */
static inline bool lap_tree_may_be_late(const struct lap_tree *tree, s64 start)
{
	return tree->root.start_by < start;
}

/*
 * An item with no time to spare is tight. When the last such before @before is
 * due, or @start - 1; and when the first from @from on is, or S64_MAX.
 */
s64 lap_tree_last_tight(struct lap_tree *tree, s64 start, s64 before);
s64 lap_tree_next_tight(struct lap_tree *tree, s64 start, s64 from);

/* Of the items due after @after and by @by: the least weight, or U32_MAX if there are none. */
u32 lap_tree_least_between(const struct lap_tree *tree, s64 after, s64 by);
/* And the most urgent of the heaviest, or NULL. */
const struct lap_item *lap_tree_heaviest_between(const struct lap_tree *tree, s64 after, s64 by);

/*
 * Walk the items in order, exchanging price and ref with the carried pair
 * wherever the price is higher. Where nobody needs the refs, all are LAP_NIL, and
 * need not move. Returns about how many nodes that looked at.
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

/* Earlier deadline, then heavier, then earlier arrival. */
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
