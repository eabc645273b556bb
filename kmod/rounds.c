// SPDX-License-Identifier: GPL-2.0
/* The slow paths of the pool's round robin, and its table of members. See rounds.h. */
#include "rounds.h"

/*
 * A queue's key is its flow's hash. A host's key has its class in the upper
 * half and its hash in the lower. A class's key has the class in the upper
 * half, and this bit.
 */
#define LAP_KEY_OF_CLASS	BIT_ULL(63)

void lap_rounds_init(struct lap_rounds *r, u32 seed)
{
	struct lap_member *m;

	INIT_LIST_HEAD(&r->root.sparse);
	INIT_LIST_HEAD(&r->free);
	for (m = r->members; m < r->members + LAP_MEMBERS; m++) {
		INIT_LIST_HEAD(&m->ahead);
		list_add_tail(&m->round, &r->free);
	}
	r->free_count = LAP_MEMBERS;
	r->multiplier = seed | 1;
}

/* Add @m to @group, at the end of the round. */
static void lap_member_link(struct lap_member *m, struct lap_member *group)
{
	m->group = group;
	if (group->turn) {
		list_add_tail(&m->round, &group->turn->round);
	} else {
		INIT_LIST_HEAD(&m->round);
		group->turn = m;
	}
	for (; m->group; m = m->group) {
		struct lap_member **widest = &m->group->fattest[LAP_LOAD_MEMBERS];

		m->load[LAP_LOAD_MEMBERS]++;
		if (!*widest || m->load[LAP_LOAD_MEMBERS] >= (*widest)->load[LAP_LOAD_MEMBERS])
			*widest = m;
	}
}

/* @m must have no members. */
static void lap_member_unlink(struct lap_member *m)
{
	struct lap_member *group = m->group, *above;
	int load;

	if (group->turn == m)
		group->turn = list_empty(&m->round) ? NULL : list_next_entry(m, round);
	list_del(&m->round);
	for (load = 0; load < LAP_LOADS; load++)
		if (group->fattest[load] == m)
			group->fattest[load] = NULL;
	for (above = m; above->group; above = above->group)
		above->load[LAP_LOAD_MEMBERS]--;
	m->group = NULL;
}

/* Returns the member with @key. A new one joins @group with one round's credit. */
static struct lap_member *lap_member_get(struct lap_rounds *r, struct lap_member *group, u64 key)
{
	struct lap_member *m = lap_rounds_find(r, key);

	if (m && m->group)
		return m;
	if (!m) {
		m = list_first_entry(&r->free, struct lap_member, round);
		hlist_del_init(&m->hashed);
		hlist_add_head(&m->hashed, lap_rounds_bucket(r, key));
		m->key = key;
		m->weight = 0;
		m->level = group->level + 1;
		if (m->level == LAP_LEVEL_QUEUE) {
			m->queue = (struct lap_queue){ };
		} else {
			m->turn = NULL;
			INIT_LIST_HEAD(&m->sparse);
			m->streak = 0;
			memset(m->fattest, 0, sizeof(m->fattest));
		}
	}
	list_del(&m->round);
	r->free_count--;
	m->deficit = r->full;
	lap_member_link(m, group);
	return m;
}

static bool lap_has_members(const struct lap_member *m)
{
	return m->level != LAP_LEVEL_QUEUE && m->turn;
}

void lap_rounds_leave(struct lap_rounds *r, struct lap_member *m)
{
	struct lap_member *last;

	do {
		for (last = m; lap_has_members(last);)
			last = last->turn;
		lap_member_unlink(last);
		list_add_tail(&last->round, &r->free);
		r->free_count++;
	} while (last != m);
}

static void lap_find_heaviest(struct lap_rounds *r)
{
	struct lap_member *class = r->root.turn;

	r->heaviest = 0;
	do {
		if (lap_has_packets(class))
			r->heaviest = lap_max32(r->heaviest, class->weight);
		class = list_next_entry(class, round);
	} while (class != r->root.turn);
}

void lap_rounds_set_weight(struct lap_rounds *r, struct lap_member *class, u32 weight)
{
	class->weight = weight;
	lap_find_heaviest(r);
}

static bool lap_is_sparse(const struct lap_rounds *r, const struct lap_member *m)
{
	if (m->level == LAP_LEVEL_QUEUE)
		return lap_has_packets(m) && m->deficit > 0;
	return !list_empty(&m->sparse) && m->deficit > -LAP_OVERDRAFT * r->full;
}

void __lap_rounds_wake(struct lap_rounds *r, struct lap_member *queue)
{
	struct lap_member *m;

	r->heaviest = lap_max32(r->heaviest, lap_class_of(queue)->weight);
	for (m = queue; m->group && lap_is_sparse(r, m); m = m->group)
		if (list_empty(&m->ahead))
			list_add_tail(&m->ahead, &m->group->sparse);
	/* On a slow link TCP's queues run empty too, and a ping should not wait behind them. */
	if (!list_empty(&queue->ahead)) {
		m = list_first_entry(&queue->group->sparse, struct lap_member, ahead);
		if (queue->load[LAP_LOAD_BUFFER] < m->load[LAP_LOAD_BUFFER])
			list_move(&queue->ahead, &queue->group->sparse);
	}
}

void __lap_rounds_review(struct lap_rounds *r, struct lap_member *queue)
{
	struct lap_member *class = lap_class_of(queue), *m;

	/* Sparse members take turns packet by packet. */
	for (m = queue; m->group && !list_empty(&m->ahead); m = m->group) {
		if (lap_is_sparse(r, m))
			list_move_tail(&m->ahead, &m->group->sparse);
		else
			list_del_init(&m->ahead);
	}
	if (!lap_has_packets(class) && class->weight == r->heaviest)
		lap_find_heaviest(r);
}

struct lap_member *lap_rounds_place(struct lap_rounds *r, const struct lap_queue_keys *keys)
{
	u64 class_key = (u64)keys->class << 32, load;
	struct lap_member *class = lap_member_get(r, &r->root, class_key | LAP_KEY_OF_CLASS);
	struct lap_member *host = lap_member_get(r, class, class_key | keys->host);
	struct lap_member *queue = lap_member_get(r, host, keys->flow);

	if (queue->group == host)
		return queue;
	/* The queue takes its packets and its deficit to the new host. */
	load = queue->load[LAP_LOAD_BUFFER];
	lap_rounds_remove(queue, load);
	__lap_rounds_review(r, queue);
	lap_member_unlink(queue);
	lap_member_link(queue, host);
	if (load)
		lap_rounds_add(r, queue, load);
	return queue;
}

/* The heaviest class that has packets earns between half a full packet and a whole one. */
static s64 lap_earnings(const struct lap_rounds *r, const struct lap_member *m)
{
	if (m->level != LAP_LEVEL_CLASS)
		return r->full;
	return lap_later(r->full * (m->weight ?: 1) >> fls(r->heaviest ?: 1), 1);
}

struct lap_member *__lap_rounds_move_on(struct lap_rounds *r, struct lap_member *group)
{
	struct lap_member *m = group->turn;

	do {
		group->turn = list_next_entry(m, round);
		m->deficit += lap_earnings(r, m);
		if (!lap_has_packets(m) && m->deficit >= r->full)
			lap_rounds_leave(r, m);
		m = group->turn;
	} while (m->deficit <= 0 || !lap_has_packets(m));
	return m;
}

struct lap_member *lap_rounds_fattest(struct lap_rounds *r)
{
	struct lap_member *m = &r->root, *fattest;

	while (m->level != LAP_LEVEL_QUEUE) {
		fattest = m->fattest[LAP_LOAD_BUFFER];
		m = fattest && lap_has_packets(fattest) ? fattest : lap_next_member(r, m);
	}
	return m;
}

struct lap_member *lap_rounds_widest(struct lap_rounds *r)
{
	struct lap_member *m = &r->root;

	while (lap_has_members(m))
		m = m->fattest[LAP_LOAD_MEMBERS] ?: list_prev_entry(m->turn, round);
	return m;
}
