// SPDX-License-Identifier: GPL-2.0
/*
 * An entry's price is the least weight that the optimum must give up to free
 * its place: by dropping it, or by sending it in the past instead of something
 * lighter. Its ref is the id of the job that would then be lost.
 * docs/how-it-works.md has the argument for why this is exact.
 */
#include "hindsight.h"

size_t lap_hindsight_bytes(u32 capacity)
{
	return lap_pool_bytes(capacity, 1);
}

static void empty_plan(struct lap_hindsight *h)
{
	lap_pool_init(&h->pool, h->memory);
	lap_tree_init(&h->plan, &h->pool, true);
	h->planned = 0;
}

void lap_hindsight_init(struct lap_hindsight *h, void *memory, u32 capacity, s64 slot)
{
	*h = (struct lap_hindsight){ .memory = memory, .capacity = capacity, .slot = slot };
	empty_plan(h);
}

static void send_all(struct lap_hindsight *h)
{
	h->benchmark += h->planned;
	empty_plan(h);
}

/* Erring this way only makes the local test harder to pass. */
static void settle(struct lap_hindsight *h)
{
	send_all(h);
	h->settled++;
}

u32 lap_hindsight_add(struct lap_hindsight *h, s64 due, u32 weight, u32 id)
{
	struct lap_item job = {
		.due = due, .seq = h->seq++, .weight = weight,
		.price = weight, .cost = 1, .ref = id,
	};

	if (due < h->slot)
		return id;
	if (unlikely(h->plan.count == h->capacity))
		settle(h);
	lap_tree_insert(&h->plan, &job);
	h->planned += weight;
	if (!lap_tree_may_be_late(&h->plan, h->slot) ||
	    !lap_tree_shed(&h->plan, h->slot, false, &job))
		return LAP_NIL;
	h->planned -= job.weight;
	h->benchmark += job.weight - job.price;
	return job.ref;
}

/* Returns the number of nodes visited. */
static u32 send_first(struct lap_hindsight *h)
{
	struct lap_path path;
	u32 price, ref;

	lap_tree_first(&h->plan, &path);
	price = path.item->price;
	ref = path.item->ref;
	h->planned -= path.item->weight;
	h->benchmark += path.item->weight;
	lap_tree_remove(&h->plan, &path);
	return h->plan.height + 1 + lap_tree_carry(&h->plan, price, ref);
}

void lap_hindsight_advance(struct lap_hindsight *h, s64 slot, u64 effort)
{
	s64 slots = slot - h->slot;
	u64 spent = 0;

	if (slots <= 0)
		return;
	h->slot = slot;
	if (!h->plan.count)
		return;
	if (slots >= h->plan.count) {
		send_all(h);
		return;
	}
	for (; slots; slots--) {
		if (spent >= effort) {
			settle(h);
			return;
		}
		spent += send_first(h);
	}
}
