// SPDX-License-Identifier: GPL-2.0
/* Keeps the buffer's trees, its index of ids and its flows in step. See buffer.h. */
#include "buffer.h"

#define TREES		3
#define MANTISSA_BITS	26
/* In rate mode this bit is set in every price except that of excess, which is thus cheapest. */
#define WITHIN_CEILING	(1U << 31)

static size_t record_bytes(const struct lap_config *cfg)
{
	return ((size_t)cfg->limit + 1) * sizeof(struct lap_packet);
}

static size_t node_bytes(const struct lap_config *cfg)
{
	return lap_nodes_bytes((cfg->limit + 1) * (cfg->ids ? 2 : 1), TREES);
}

size_t lap_buffer_bytes(const struct lap_config *cfg)
{
	return record_bytes(cfg) + node_bytes(cfg) +
	       (cfg->rate ? sizeof(struct lap_flows) + sizeof(struct lap_frames) : 0);
}

void lap_buffer_init(struct lap_buffer *b, const struct lap_config *cfg, void *memory)
{
	*b = (struct lap_buffer){ .cfg = cfg, .packets = memory, .free = LAP_NIL, .lone = LAP_NIL };
	if (cfg->rate) {
		b->plan_rate = cfg->rate;
		b->flows = (struct lap_flows *)((u8 *)memory + record_bytes(cfg) + node_bytes(cfg));
		b->frames = (struct lap_frames *)(b->flows + 1);
		lap_flows_clear(b->flows);
	}
	lap_nodes_init(&b->nodes, b->packets + cfg->limit + 1);
	lap_tree_init(&b->plan, &b->nodes, false);
	lap_tree_init(&b->reserve, &b->nodes, false);
	lap_tree_init(&b->ids, &b->nodes, false);
}

/* Returns weight per byte as a 31-bit floating-point number, which preserves the order. */
static u32 density(struct lap_buffer *b, u32 weight, u32 bytes)
{
	/* Most sizes are even, so the lowest bit would make a poor index. */
	struct lap_divisor *per_size = &b->per_size[bytes / 2 % ARRAY_SIZE(b->per_size)];
	u64 ratio = lap_divide(per_size, (u64)weight << 32, bytes);
	int shift = fls64(ratio) - MANTISSA_BITS;

	if (shift <= 0)
		return ratio;
	return ((u32)shift << (MANTISSA_BITS - 1)) + (u32)(ratio >> shift);
}

bool lap_buffer_is_dear(const struct lap_buffer *b, const struct lap_item *it)
{
	return it->price - b->plan.root.min_price >= 1U << (MANTISSA_BITS - 1);
}

static bool is_indexed(const struct lap_buffer *b, const struct lap_packet *pkt)
{
	return b->cfg->ids && pkt->id != LAP_NIL;
}

static u32 rank_of(const struct lap_packet *pkt)
{
	if (unlikely(pkt->excess || pkt->express))
		return pkt->excess ? 0 : LAP_TOP_RANK;
	return pkt->weight;
}

void lap_buffer_insert(struct lap_buffer *b, u32 ref, s64 due)
{
	struct lap_packet *pkt = &b->packets[ref];
	struct lap_item item = {
		.due = due, .seq = pkt->seq, .weight = pkt->weight,
		.price = pkt->weight, .cost = 1, .ref = ref,
	};

	if (b->cfg->rate) {
		u32 bytes = lap_wire_bytes(b->cfg, pkt);

		item.weight = rank_of(pkt);
		item.price = density(b, item.weight ?: pkt->weight, bytes) |
			     (pkt->excess ? 0 : WITHIN_CEILING);
		item.cost = lap_min(lap_divide(&b->per_rate, bytes * LAP_SECOND, b->plan_rate),
				    U32_MAX);
		if (pkt->flow)
			lap_flows_join(b->flows, b->packets, ref);
	} else {
		pkt->due = due;
	}
	pkt->rank = item.weight;
	lap_tree_insert(&b->plan, &item);

	if (is_indexed(b, pkt)) {
		item = (struct lap_item){ .due = pkt->id, .seq = pkt->seq, .ref = ref };
		lap_tree_insert(&b->ids, &item);
	}
}

void lap_buffer_insert_lone(struct lap_buffer *b)
{
	struct lap_packet *pkt = &b->packets[b->lone];

	if (!pkt->flow)
		lap_buffer_offer(b, pkt, b->lone_since);
	lap_buffer_insert(b, b->lone, (s64)pkt->deadline);
	b->lone = LAP_NIL;
}

static void unindex(struct lap_buffer *b, const struct lap_packet *pkt)
{
	struct lap_item key = { .due = pkt->id, .seq = pkt->seq };
	struct lap_path path;

	if (lap_tree_seek(&b->ids, &key, &path))
		lap_tree_remove(&b->ids, &path);
}

/* Packet @ref has lost its item, so take it out of its flow and the index of ids. */
static __always_inline void forget(struct lap_buffer *b, u32 ref)
{
	if (b->packets[ref].flow)
		lap_flows_leave(b->flows, b->packets, ref);
	if (is_indexed(b, &b->packets[ref]))
		unindex(b, &b->packets[ref]);
}

u32 lap_buffer_remove(struct lap_buffer *b, struct lap_place *place)
{
	u32 ref = place->path.item->ref;

	lap_tree_remove(place->tree, &place->path);
	if (place->tree == &b->reserve)
		b->reserved -= b->packets[ref].weight;
	forget(b, ref);
	return ref;
}

bool lap_buffer_reaching(struct lap_buffer *b, u32 floor, struct lap_place *place)
{
	bool found = lap_tree_reaching(&b->plan, floor, &place->path);
	struct lap_path other __lap_scratch;

	place->tree = &b->plan;
	if (!b->reserve.count || !lap_tree_reaching(&b->reserve, floor, &other))
		return found;
	if (!found || lap_more_urgent(other.item, place->path.item))
		*place = (struct lap_place){ &b->reserve, other };
	return true;
}

void lap_buffer_find(struct lap_buffer *b, u32 ref, struct lap_place *place)
{
	const struct lap_packet *pkt = &b->packets[ref];
	const struct lap_item key = {
		.due = b->cfg->rate ? (s64)pkt->deadline : pkt->due,
		.seq = pkt->seq, .weight = pkt->rank,
	};

	place->tree = &b->plan;
	if (lap_tree_seek(&b->plan, &key, &place->path) && place->path.item->seq == key.seq)
		return;
	place->tree = &b->reserve;
	lap_tree_seek(&b->reserve, &key, &place->path);
}

void lap_buffer_take(struct lap_buffer *b, u32 ref)
{
	struct lap_place place __lap_scratch;

	lap_buffer_find(b, ref, &place);
	lap_buffer_remove(b, &place);
}

void lap_buffer_amend(struct lap_buffer *b, u32 ref, s64 due, u32 rank)
{
	struct lap_packet *pkt = &b->packets[ref];
	struct lap_place place;
	struct lap_item item;

	if (due == pkt->due && rank == pkt->rank)
		return;
	lap_buffer_find(b, ref, &place);
	item = *place.path.item;
	lap_tree_remove(place.tree, &place.path);
	item.due = due;
	item.weight = rank;
	item.price = rank;
	lap_tree_insert(place.tree, &item);
	pkt->due = due;
	pkt->rank = rank;
}

bool lap_buffer_find_id(struct lap_buffer *b, u32 id, struct lap_place *place)
{
	const struct lap_item key = { .due = id };

	if (!lap_tree_seek(&b->ids, &key, &place->path) || place->path.item->due != id)
		return false;
	lap_buffer_find(b, place->path.item->ref, place);
	return true;
}

bool lap_buffer_lightest(struct lap_buffer *b, struct lap_place *place)
{
	u32 planned = b->plan.root.min_weight, reserved = b->reserve.root.min_weight;
	struct lap_path other;

	if (!lap_buffer_has_items(b))
		return false;
	place->tree = planned <= reserved ? &b->plan : &b->reserve;
	lap_tree_lightest(place->tree, &place->path);
	if (planned == reserved) {
		lap_tree_lightest(&b->reserve, &other);
		if (lap_more_urgent(place->path.item, other.item))
			*place = (struct lap_place){ &b->reserve, other };
	}
	return true;
}

static bool tree_overdue(struct lap_tree *tree, s64 time, struct lap_place *place)
{
	if (tree->root.start_by >= time)
		return false;
	place->tree = tree;
	lap_tree_first(tree, &place->path);
	return place->path.item->due < time;
}

bool lap_buffer_overdue(struct lap_buffer *b, s64 time, struct lap_place *place)
{
	return tree_overdue(&b->reserve, time, place) || tree_overdue(&b->plan, time, place);
}

bool lap_buffer_demote(struct lap_buffer *b, s64 start)
{
	struct lap_item item;

	if (!lap_tree_shed(&b->plan, start, true, &item))
		return false;
	lap_tree_insert(&b->reserve, &item);
	b->reserved += b->packets[item.ref].weight;
	return true;
}

void lap_buffer_shed(struct lap_buffer *b, struct lap_shedding *found)
{
	forget(b, found->path.item->ref);
	lap_tree_shed_found(&b->plan, found);
}

void lap_buffer_promote(struct lap_buffer *b, s64 start)
{
	struct lap_path path __lap_scratch;
	struct lap_item item;

	if (!b->reserve.count ||
	    !lap_tree_heaviest_after(&b->reserve, lap_tree_last_tight(&b->plan, start, S64_MAX),
				     &path))
		return;
	item = *path.item;
	lap_tree_remove(&b->reserve, &path);
	lap_tree_insert(&b->plan, &item);
	b->reserved -= b->packets[item.ref].weight;
}
