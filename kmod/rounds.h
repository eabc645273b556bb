/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Decides whose turn it is in the pool, by deficit round robin on three levels:
 * among the classes, among a class's hosts, and among a host's queues. Each
 * class, host or queue is a "member" of the "group" above it. Every flow has a
 * queue of its own, so no flow can land behind another's flood.
 *
 * In one round, a host or a queue earns a full packet's bytes, and a class
 * earns a fraction of that in proportion to its weight. A member that has run
 * empty stays in the round until it has earned back what it sent.
 *
 * A queue that gets a packet while it is in credit is "sparse", and goes ahead
 * of the round. Its host and class go ahead with it, and may run a little into
 * debt for that.
 */
#ifndef LAP_ROUNDS_H
#define LAP_ROUNDS_H

#include <linux/list.h>
#include <net/codel.h>

#include "core/base/types.h"

#define LAP_MEMBERS_SHIFT	12
#define LAP_MEMBERS		(1 << LAP_MEMBERS_SHIFT)

/* Deficits count fractions of a byte, since a light class earns little in a round. */
#define LAP_DEFICIT_SHIFT	10

/* A group whose debt reaches this many full packets is no longer sparse. */
#define LAP_OVERDRAFT		2
/* Sparse members may send this many full packets in a row before the round moves on. */
#define LAP_STREAK		8

enum lap_level { LAP_LEVEL_POOL, LAP_LEVEL_CLASS, LAP_LEVEL_HOST, LAP_LEVEL_QUEUE };

/* The resources that can run out. A group's load includes the loads of its members. */
enum lap_load { LAP_LOAD_BUFFER, LAP_LOAD_MEMBERS, LAP_LOADS };

/* The part of a queue that pool.c manages. It is zeroed for a new flow. */
struct lap_queue {
	struct sk_buff *head, *tail;
	u32 backlog;
	u32 classid;		/* the class for which the queue was placed */
	u32 hosts;		/* the hosts option at that time */
	struct codel_vars codel;
};

struct lap_member {
	struct hlist_node hashed;	/* stays hashed while free, in case its flow comes back */
	u64 key;
	struct lap_member *group;	/* NULL while it is free */
	/* In its group's ring, which has no head, or the free list. */
	struct list_head round;
	struct list_head ahead;		/* among its group's sparse members */
	s64 deficit;
	u64 load[LAP_LOADS];
	u32 weight;			/* used only for a class */
	u8 level;
	union {
		struct {
			struct lap_member *turn;
			struct list_head sparse;
			s64 streak;
			/* The most loaded member, as of the last time that a member's load grew. */
			struct lap_member *fattest[LAP_LOADS];
		};
		struct lap_queue queue;
	};
};

struct lap_rounds {
	struct lap_member root;
	s64 full;		/* a full packet, as a deficit */
	u32 heaviest;		/* the greatest weight among the classes that have packets */
	u32 multiplier;		/* for the hash table */
	u32 free_count;
	struct list_head free;
	struct hlist_head buckets[LAP_MEMBERS];
	struct lap_member members[LAP_MEMBERS];
};

/* Where a queue belongs. */
struct lap_queue_keys {
	u32 class;		/* not 0, and below 2^31 */
	u32 host;
	u32 flow;
};

/* @r must be zeroed. */
void lap_rounds_init(struct lap_rounds *r, u32 seed);

/*
 * Create a flow's queue, or move it, as @keys say. This takes up to
 * LAP_LEVEL_QUEUE free members.
 */
struct lap_member *lap_rounds_place(struct lap_rounds *r, const struct lap_queue_keys *keys);
/* Free @m and its members, which must have no packets. */
void lap_rounds_leave(struct lap_rounds *r, struct lap_member *m);
void lap_rounds_set_weight(struct lap_rounds *r, struct lap_member *class, u32 weight);

/* Returns the most loaded queue of the most loaded host of the most loaded class. */
struct lap_member *lap_rounds_fattest(struct lap_rounds *r);
/* Like lap_rounds_fattest(), but by the number of members. The result may be an empty group. */
struct lap_member *lap_rounds_widest(struct lap_rounds *r);

void __lap_rounds_wake(struct lap_rounds *r, struct lap_member *queue);
void __lap_rounds_review(struct lap_rounds *r, struct lap_member *queue);
struct lap_member *__lap_rounds_move_on(struct lap_rounds *r, struct lap_member *group);

static inline void lap_rounds_set_full(struct lap_rounds *r, u32 bytes)
{
	r->full = (s64)bytes << LAP_DEFICIT_SHIFT;
}

static inline struct hlist_head *lap_rounds_bucket(struct lap_rounds *r, u64 key)
{
	u32 folded = lower_32_bits(key) + upper_32_bits(key);

	return &r->buckets[folded * r->multiplier >> (32 - LAP_MEMBERS_SHIFT)];
}

/* Find a member, which may be a free one, by its key. A queue's key is its flow's hash. */
static inline struct lap_member *lap_rounds_find(struct lap_rounds *r, u64 key)
{
	struct lap_member *m;

	hlist_for_each_entry(m, lap_rounds_bucket(r, key), hashed)
		if (m->key == key)
			break;
	return m;
}

static inline struct lap_member *lap_class_of(const struct lap_member *queue)
{
	return queue->group->group;
}

static inline bool lap_has_packets(const struct lap_member *m)
{
	return m->load[LAP_LOAD_BUFFER];
}

/* The buffer is shared as the link is: among classes, by weight. */
static __always_inline bool lap_is_fatter(const struct lap_member *a, const struct lap_member *b,
					  enum lap_level level)
{
	if (level != LAP_LEVEL_CLASS)
		return a->load[LAP_LOAD_BUFFER] > b->load[LAP_LOAD_BUFFER];
	return !lap_product_within(a->load[LAP_LOAD_BUFFER], b->weight ?: 1,
				   b->load[LAP_LOAD_BUFFER], a->weight ?: 1);
}

static __always_inline void lap_member_grow(struct lap_member *m, enum lap_level level, u64 load)
{
	struct lap_member **fattest = &m->group->fattest[LAP_LOAD_BUFFER];

	m->load[LAP_LOAD_BUFFER] += load;
	if (*fattest != m && (!*fattest || lap_is_fatter(m, *fattest, level)))
		*fattest = m;
}

/* Add @load, which must not be 0, to @queue and its groups. */
static __always_inline void lap_rounds_add(struct lap_rounds *r, struct lap_member *queue, u64 load)
{
	bool was_empty = !lap_has_packets(queue);

	lap_member_grow(queue, LAP_LEVEL_QUEUE, load);
	lap_member_grow(queue->group, LAP_LEVEL_HOST, load);
	lap_member_grow(lap_class_of(queue), LAP_LEVEL_CLASS, load);
	if (was_empty)
		__lap_rounds_wake(r, queue);
}

/* The caller must call lap_rounds_review() before the next turn. */
static __always_inline void lap_rounds_remove(struct lap_member *queue, u64 load)
{
	queue->load[LAP_LOAD_BUFFER] -= load;
	queue->group->load[LAP_LOAD_BUFFER] -= load;
	lap_class_of(queue)->load[LAP_LOAD_BUFFER] -= load;
}

static __always_inline void lap_member_charge(struct lap_member *m, s64 cost)
{
	m->deficit -= cost;
	m->group->streak = list_empty(&m->ahead) ? 0 : m->group->streak + cost;
}

/*
 * Charge @queue for @len bytes. The cap keeps a size table from making a debt
 * that is slow to clear.
 */
static __always_inline void lap_rounds_charge(struct lap_rounds *r, struct lap_member *queue,
					      u32 len)
{
	s64 cost = lap_earlier((s64)len << LAP_DEFICIT_SHIFT, LAP_STREAK * r->full);

	lap_member_charge(queue, cost);
	lap_member_charge(queue->group, cost);
	lap_member_charge(lap_class_of(queue), cost);
}

/* Call this after @queue has lost packets or has been charged. */
static __always_inline void lap_rounds_review(struct lap_rounds *r, struct lap_member *queue)
{
	if (!lap_has_packets(queue) || !list_empty(&queue->ahead))
		__lap_rounds_review(r, queue);
}

/* Returns the member whose turn it is in @group, which must have packets. */
static __always_inline struct lap_member *lap_next_member(struct lap_rounds *r,
							  struct lap_member *group)
{
	if (!list_empty(&group->sparse) && group->streak < LAP_STREAK * r->full)
		return list_first_entry(&group->sparse, struct lap_member, ahead);
	if (group->turn->deficit > 0 && lap_has_packets(group->turn))
		return group->turn;
	return __lap_rounds_move_on(r, group);
}

/* Returns the queue whose turn it is. The pool must have packets. */
static __always_inline struct lap_member *lap_rounds_next(struct lap_rounds *r)
{
	return lap_next_member(r, lap_next_member(r, lap_next_member(r, &r->root)));
}

#endif
