/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Whose turn it is in the pool: deficit round robin among the classes, among a
 * class's hosts, and among a host's queues. Each of those is a member of the
 * group above it. A round gives a host or a queue a full packet's bytes, and a
 * class a part of that which follows its weight.
 *
 * A member that has run empty stays in the round until it has earned back what
 * it sent. A queue that gets a packet while it is in credit is sparse, and goes
 * ahead of the round. It takes its host and class along, which may run a little
 * into debt for that.
 *
 * Every flow has a queue of its own, so none can land behind another's flood.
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

/* In full packets: the debt at which a group's sparse queues wait for its turn, */
#define LAP_OVERDRAFT		2
/* and how much sparse members may send before the round moves on. */
#define LAP_STREAK		8

enum lap_level { LAP_LEVEL_POOL, LAP_LEVEL_CLASS, LAP_LEVEL_HOST, LAP_LEVEL_QUEUE };

/* What there can be too little of. A group's load includes that of its members. */
enum lap_load { LAP_LOAD_BUFFER, LAP_LOAD_MEMBERS, LAP_LOADS };

/* The pool's own part of a queue. A new flow finds it zeroed. */
struct lap_queue {
	struct sk_buff *head, *tail;
	u32 backlog;
	u32 classid;		/* for which it has its place */
	u32 hosts;		/* and the option at that time */
	struct codel_vars codel;
};

struct lap_member {
	struct hlist_node hashed;	/* also while it is free, in case its flow comes back */
	u64 key;
	struct lap_member *group;	/* NULL while it is free */
	struct list_head round;		/* a ring with no head, or the free list */
	struct list_head ahead;		/* among its group's sparse members */
	s64 deficit;
	u64 load[LAP_LOADS];
	u32 weight;			/* of a class */
	u8 level;
	union {
		struct {
			struct lap_member *turn;
			struct list_head sparse;
			s64 streak;
			/* The most loaded member, as of the last time that one grew. */
			struct lap_member *fattest[LAP_LOADS];
		};
		struct lap_queue queue;
	};
};

struct lap_rounds {
	struct lap_member root;
	s64 full;		/* a full packet, as a deficit */
	u32 heaviest;		/* the weight of that class, of those that have packets */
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

/* @r is zeroed. */
void lap_rounds_init(struct lap_rounds *r, u32 seed);

/* Give a flow its queue, or move that. This takes up to LAP_LEVEL_QUEUE free members. */
struct lap_member *lap_rounds_place(struct lap_rounds *r, const struct lap_queue_keys *keys);
/* Free @m and its members. They have no packets. */
void lap_rounds_leave(struct lap_rounds *r, struct lap_member *m);
void lap_rounds_set_weight(struct lap_rounds *r, struct lap_member *class, u32 weight);

/* Of the most loaded class and its most loaded host, the most loaded queue. */
struct lap_member *lap_rounds_fattest(struct lap_rounds *r);
/* The same by members. It may be a group that has none. */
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

/* A queue's key is its flow's hash. The member may be free. */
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

/* @load, which is not 0, has come to @queue. */
static __always_inline void lap_rounds_add(struct lap_rounds *r, struct lap_member *queue, u64 load)
{
	bool was_empty = !lap_has_packets(queue);

	lap_member_grow(queue, LAP_LEVEL_QUEUE, load);
	lap_member_grow(queue->group, LAP_LEVEL_HOST, load);
	lap_member_grow(lap_class_of(queue), LAP_LEVEL_CLASS, load);
	if (was_empty)
		__lap_rounds_wake(r, queue);
}

/* lap_rounds_review() must follow, before the next turn. */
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

/* @queue has sent @len bytes. A size table must not make a debt that takes long to clear. */
static __always_inline void lap_rounds_charge(struct lap_rounds *r, struct lap_member *queue,
					      u32 len)
{
	s64 cost = lap_earlier((s64)len << LAP_DEFICIT_SHIFT, LAP_STREAK * r->full);

	lap_member_charge(queue, cost);
	lap_member_charge(queue->group, cost);
	lap_member_charge(lap_class_of(queue), cost);
}

/* @queue has lost packets, or has been charged. */
static __always_inline void lap_rounds_review(struct lap_rounds *r, struct lap_member *queue)
{
	if (!lap_has_packets(queue) || !list_empty(&queue->ahead))
		__lap_rounds_review(r, queue);
}

/* @group has packets. */
static __always_inline struct lap_member *lap_next_member(struct lap_rounds *r,
							  struct lap_member *group)
{
	if (!list_empty(&group->sparse) && group->streak < LAP_STREAK * r->full)
		return list_first_entry(&group->sparse, struct lap_member, ahead);
	if (group->turn->deficit > 0 && lap_has_packets(group->turn))
		return group->turn;
	return __lap_rounds_move_on(r, group);
}

/* The queue whose turn it is. There are packets. */
static __always_inline struct lap_member *lap_rounds_next(struct lap_rounds *r)
{
	return lap_next_member(r, lap_next_member(r, lap_next_member(r, &r->root)));
}

#endif
