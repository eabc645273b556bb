// SPDX-License-Identifier: GPL-2.0
/*
 * Maintains the hindsight plan. An entry's price is the least weight that the
 * optimum must give up to free the entry's place, either by dropping the entry
 * or by sending it in the past instead of a lighter job. An entry's ref is the
 * id of the job that would then be lost. docs/how-it-works.md explains why this
 * is exact.
 */
#include "hindsight.h"

size_t lap_hindsight_bytes(u32 capacity)
{
	return lap_nodes_bytes(capacity, 1);
}

static void empty_plan(struct lap_hindsight *h)
{
	lap_nodes_init(&h->nodes, h->memory);
	lap_tree_init(&h->plan, &h->nodes, true);
}

void lap_hindsight_init(struct lap_hindsight *h, void *memory, u32 capacity, s64 slot)
{
	*h = (struct lap_hindsight){ .memory = memory, .capacity = capacity, .slot = slot };
	if (capacity)
		empty_plan(h);
}

static __always_inline void send_all(struct lap_hindsight *h)
{
	h->benchmark += h->planned;
	h->planned = 0;
	if (h->plan.height)
		empty_plan(h);
	else
		lap_tree_clear_leaf(&h->plan);
}

/* Round B up. An error in this direction only makes the local test harder to pass. */
static void settle(struct lap_hindsight *h)
{
	send_all(h);
	h->settled++;
}

static struct lap_item new_entry(struct lap_hindsight *h, s64 due, u32 weight, u32 id)
{
	h->planned += weight;
	return (struct lap_item){
		.due = due, .seq = h->seq++, .weight = weight,
		.price = weight, .cost = 1, .ref = id,
	};
}

static noinline u32 add_among_others(struct lap_hindsight *h, s64 due, u32 weight, u32 id)
{
	struct lap_item job;

	if (unlikely(h->plan.count == h->capacity))
		settle(h);
	job = new_entry(h, due, weight, id);
	lap_tree_insert(&h->plan, &job);
	if (!lap_tree_may_be_late(&h->plan, h->slot) ||
	    !lap_tree_shed(&h->plan, h->slot, false, &job))
		return LAP_NIL;
	h->planned -= job.weight;
	h->benchmark += job.weight - job.price;
	return job.ref;
}

/* On a link that is not full the plan is usually empty, so that case has a fast path. */
u32 lap_hindsight_add(struct lap_hindsight *h, s64 due, u32 weight, u32 id)
{
	if (due < h->slot)
		return id;
	if (h->plan.count)
		return add_among_others(h, due, weight, id);
	lap_tree_insert_only(&h->plan, new_entry(h, due, weight, id));
	return LAP_NIL;
}

/* Returns the number of nodes visited. */
static __always_inline u32 send_first(struct lap_hindsight *h)
{
	struct lap_path path __lap_scratch;
	u32 price, ref;

	lap_tree_first(&h->plan, &path);
	price = path.item->price;
	ref = path.item->ref;
	h->planned -= path.item->weight;
	h->benchmark += path.item->weight;
	lap_tree_remove(&h->plan, &path);
	return h->plan.height + 1 + lap_tree_carry(&h->plan, price, ref);
}

static noinline void send_some(struct lap_hindsight *h, s64 slots, u64 effort)
{
	u64 spent = 0;

	for (; slots && spent < effort; slots--)
		spent += send_first(h);
	if (slots)
		settle(h);
}

void lap_hindsight_advance(struct lap_hindsight *h, s64 slot, u64 effort)
{
	s64 slots = slot - h->slot;

	if (slots <= 0)
		return;
	h->slot = slot;
	if (slots < h->plan.count)
		send_some(h, slots, effort);
	else if (h->plan.count)
		send_all(h);
}
