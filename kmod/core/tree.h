/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Items in urgency order, in a B+ tree whose branches summarise their
 * children. It holds the buffer and the hindsight plan alike. Memory follows
 * the number of items, not the number of slots that their deadlines span.
 */
#ifndef LAP_CORE_TREE_H
#define LAP_CORE_TREE_H

#include "types.h"

#define LAP_LEAF_ITEMS		16
#define LAP_BRANCH_KIDS		8
/* Enough for 2^28 items, even with every node at its emptiest. */
#define LAP_TREE_LEVELS		18

struct lap_item {
	s64 due;		/* the last moment at which it may start */
	u32 weight;
	u32 seq;		/* order of arrival; wraps */
	u32 price;		/* what is lost by giving up its place */
	u32 cost;		/* how long it holds the link */
	u32 ref;		/* the owner's */
	u32 unused;
};

struct lap_node;

/* What a parent knows of a subtree. */
struct lap_kid {
	/* No item in it is more urgent than this, unless it is a first child. */
	s64 due;
	u32 weight;
	u32 seq;
	/*
	 * Started by this time, all its items are on time. The true limit may
	 * be later: it is worked out only when this one is not good enough.
	 */
	s64 start_by;
	s64 cost;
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
struct lap_pool {
	struct lap_node *free;
	struct lap_node *fresh;
};

struct lap_tree {
	struct lap_kid root;
	struct lap_pool *pool;
	u32 height;		/* levels of branches */
	u32 count;
};

/* Where an item is. Any change to the tree's shape outdates it. */
struct lap_path {
	struct lap_kid *kid[LAP_TREE_LEVELS];	/* [0] is the leaf's */
	struct lap_item *item;
};

/* The bytes that @trees trees need to hold @items items between them. */
size_t lap_pool_bytes(u32 items, u32 trees);
void lap_pool_init(struct lap_pool *pool, void *memory);
void lap_tree_init(struct lap_tree *tree, struct lap_pool *pool);

#endif
