// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "fuzz.h"
#include "structure.h"

/* Trees in a fuzzed buffer hold fewer items than this. */
#define ITEMS_MAX	(1 << 15)

/* A tree, taken apart. */
struct listing {
	const struct lap_item *item[ITEMS_MAX];
	u32 count, nodes;
	bool carries;
};

static struct listing plan, reserve, ids, hindsight;

/* @kid's subtree is what has been listed from @first on. */
static void check_summary(const struct listing *l, u32 first, const struct lap_kid *kid)
{
	struct lap_kid want = { .start_by = S64_MAX, .min_price = U32_MAX, .min_weight = U32_MAX };
	u32 i;

	for (i = first; i < l->count; i++) {
		const struct lap_item *it = l->item[i];

		want.start_by = lap_earlier(want.start_by, it->due - want.cost);
		want.cost += it->cost;
		want.min_price = lap_min32(want.min_price, it->price);
		want.max_price = lap_max32(want.max_price, it->price);
		want.min_weight = lap_min32(want.min_weight, it->weight);
		want.max_weight = lap_max32(want.max_weight, it->weight);
	}
	REQUIRE(kid->start_by <= want.start_by && kid->cost == want.cost);
	REQUIRE(kid->min_price == want.min_price && kid->max_price >= want.max_price);
	REQUIRE(kid->min_weight <= want.min_weight && kid->max_weight >= want.max_weight);
	if (l->carries)
		REQUIRE(kid->max_price == want.max_price);
	else
		REQUIRE(kid->min_weight == want.min_weight && kid->max_weight == want.max_weight);
}

static void list_subtree(struct listing *l, const struct lap_kid *kid, u32 level)
{
	const struct lap_node *node = kid->node;
	u32 first = l->count, i, at;

	l->nodes++;
	REQUIRE(node->n <= (level ? LAP_BRANCH_KIDS : LAP_LEAF_ITEMS));
	for (i = 0; i < node->n; i++) {
		at = l->count;
		if (!level) {
			REQUIRE(at < ITEMS_MAX);
			REQUIRE(!at || lap_more_urgent(l->item[at - 1], &node->item[i]));
			l->item[l->count++] = &node->item[i];
			continue;
		}
		list_subtree(l, &node->kid[i], level - 1);
		REQUIRE(l->count > at);
		REQUIRE(!i || lap_before_kid(l->item[at - 1], &node->kid[i]));
		REQUIRE(!i || !lap_before_kid(l->item[at], &node->kid[i]));
	}
	check_summary(l, first, kid);
}

static void list_tree(struct listing *l, const struct lap_tree *tree)
{
	l->count = 0;
	l->nodes = 0;
	l->carries = tree->carries;
	REQUIRE(tree->height < LAP_TREE_LEVELS);
	list_subtree(l, &tree->root, tree->height);
	REQUIRE(l->count == tree->count);
}

/* No node is lost, and lap_nodes_bytes() holds for the present items, not just at the limit. */
static void check_nodes(const struct lap_nodes *all, const void *memory, u32 nodes, size_t promised)
{
	size_t handed_out = all->fresh - (const struct lap_node *)memory;
	const struct lap_node *node;

	REQUIRE(nodes * sizeof(*node) <= promised);
	for (node = all->free; node; node = node->next_free)
		REQUIRE(++nodes <= handed_out);
	REQUIRE(nodes == handed_out);
}

/* Every waiting packet is in one place only. */
static const struct lap_packet *claim(const struct lap_buffer *b, u32 ref, bool *seen)
{
	REQUIRE(ref < b->used && b->packets[ref].waiting && !seen[ref]);
	seen[ref] = true;
	return &b->packets[ref];
}

static u32 rank_of(const struct lap_packet *pkt)
{
	return pkt->excess ? 0 : pkt->express ? LAP_TOP_RANK : pkt->weight;
}

/* Returns how many of them belong in the index of ids. */
static u32 claim_items(const struct lap_buffer *b, const struct listing *l, bool *seen)
{
	u32 i, named = 0;

	for (i = 0; i < l->count; i++) {
		const struct lap_item *it = l->item[i];
		const struct lap_packet *pkt = claim(b, it->ref, seen);

		REQUIRE(it->seq == pkt->seq);
		if (b->cfg->fallback == LAP_PLAN && !b->cfg->rate)
			REQUIRE(it->weight >= pkt->weight && it->due <= lap_due(b->cfg, pkt));
		else
			REQUIRE(it->weight == rank_of(pkt) && it->due == lap_due(b->cfg, pkt));
		named += b->cfg->ids && pkt->id != LAP_NIL;
	}
	return named;
}

static void claim_fifo(const struct lap_buffer *b, const struct lap_fifo *fifo, bool *seen)
{
	u32 ref = fifo->head, i;

	for (i = 0; i < fifo->count; i++) {
		REQUIRE(i + 1 < fifo->count || ref == fifo->tail);
		ref = claim(b, ref, seen)->next;
	}
}

static void check_buffer(const struct lap_sched *s)
{
	const struct lap_buffer *b = &s->buffer;
	static bool seen[ITEMS_MAX];
	u32 named, i, ref, spare = 0;

	list_tree(&plan, &b->plan);
	list_tree(&reserve, &b->reserve);
	list_tree(&ids, &b->ids);
	check_nodes(&b->nodes, b->packets + s->cfg.limit + 1,
		    plan.nodes + reserve.nodes + ids.nodes,
		    lap_nodes_bytes(plan.count + reserve.count + ids.count, 3));
	REQUIRE(!reserve.count || (lap_keeps_plan(&s->cfg) && !s->cfg.rate));
	REQUIRE(b->used <= s->cfg.limit + 1 && s->express.count <= LAP_EXPRESS_MAX);

	memset(seen, 0, b->used);
	named = claim_items(b, &plan, seen) + claim_items(b, &reserve, seen);
	REQUIRE(ids.count == named);
	for (i = 0; i < ids.count; i++) {
		ref = ids.item[i]->ref;
		REQUIRE(ref < b->used && seen[ref] && b->packets[ref].id == ids.item[i]->due);
	}
	claim_fifo(b, &s->chosen, seen);
	claim_fifo(b, &s->express, seen);
	if (b->lone != LAP_NIL)
		REQUIRE(claim(b, b->lone, seen) && b->count == 1 && s->cfg.rate);
	else
		REQUIRE(plan.count + reserve.count + s->chosen.count + s->express.count ==
			b->count);

	for (ref = b->free; ref != LAP_NIL; ref = b->packets[ref].next)
		REQUIRE(ref < b->used && !b->packets[ref].waiting && ++spare <= b->used);
	REQUIRE(b->count + spare == b->used);
}

static void check_ring(const struct lap_buffer *b, const struct lap_frame *f)
{
	u32 i, ref = f->head;

	for (i = 0; i < f->waiting; i++) {
		REQUIRE(b->packets[ref].waiting);
		REQUIRE(b->packets[ref].frame == lap_frame_name(b->frames, f));
		REQUIRE(b->packets[b->packets[ref].ring.next].ring.previous == ref);
		ref = b->packets[ref].ring.next;
	}
	REQUIRE(ref == f->head);
}

/* Every packet of a frame is found from one of the two lists. */
static void check_frames(const struct lap_buffer *b)
{
	u32 name, newer = 0, frames = 0, packets = 0, ref;
	const struct lap_frame *f;

	for (name = b->frames_in_use ? b->frames->newest : 0; name; newer = name, name = f->older) {
		f = lap_frame_at(b->frames, name);
		REQUIRE(f->waiting && !f->dead && f->newer == newer && ++frames <= LAP_FRAMES);
		check_ring(b, f);
		packets += f->waiting;
	}
	REQUIRE(frames == b->frames_waiting);
	for (name = b->doomed; name; name = f->older) {
		f = lap_frame_at(b->frames, name);
		REQUIRE(f->dead && f->doomed && ++frames <= LAP_FRAMES);
		check_ring(b, f);
		packets += f->waiting;
	}
	for (ref = 0; ref < b->used; ref++)
		packets -= b->packets[ref].waiting && b->packets[ref].frame;
	REQUIRE(!packets);
}

static u32 count_packets_of(const struct lap_buffer *b, u32 name)
{
	const struct lap_flow *f = &b->flows->flow[name - 1];
	const struct lap_packet *pkt;
	u32 ref = f->head, count = 0;

	do {
		pkt = &b->packets[ref];
		REQUIRE(pkt->waiting && pkt->flow == name && ++count <= b->count);
		REQUIRE(pkt->hash == f->hash && pkt->lane == f->lane && pkt->weight == f->weight);
		REQUIRE(b->packets[pkt->next].previous == ref);
		ref = pkt->next;
	} while (ref != f->head);
	return count;
}

/* Returns how many flows the ring has, and adds their packets to *@packets. */
static u32 check_flow_ring(const struct lap_buffer *b, u32 first, int class, u32 *packets)
{
	const struct lap_flow *f;
	u32 name, count = 0;

	for (name = first; name; name = f->next == first ? 0 : f->next) {
		f = &b->flows->flow[name - 1];
		REQUIRE(++count <= b->flows->used && b->flows->flow[f->next - 1].previous == name);
		REQUIRE(class < 0 ? f->head == LAP_NIL : f->head != LAP_NIL && f->class == class);
		*packets += class < 0 ? 0 : count_packets_of(b, name);
	}
	return count;
}

/* Each flow is in one bucket and in one ring, and each packet that names one waits in it. */
static void check_flows(const struct lap_buffer *b)
{
	const struct lap_flows *t = b->flows;
	u32 packets = 0, flows = check_flow_ring(b, t->idle, -1, &packets), chained = 0, i, name;

	for (i = 0; i < ARRAY_SIZE(t->class); i++) {
		REQUIRE((t->waiting >> i & 1) == !!t->class[i].flows);
		flows += check_flow_ring(b, t->class[i].flows, (int)i, &packets);
	}
	for (i = 0; i < ARRAY_SIZE(t->bucket) && chained < t->used; i++)
		for (name = t->bucket[i]; name; name = t->flow[name - 1].chain)
			REQUIRE(++chained <= t->used);
	for (i = 0; i < b->used; i++)
		packets -= b->packets[i].waiting && b->packets[i].flow && i != b->lone;
	REQUIRE(flows == t->used && chained == t->used && !packets);
}

static void check_hindsight(const struct lap_hindsight *h)
{
	u64 planned = 0;
	u32 i;

	list_tree(&hindsight, &h->plan);
	check_nodes(&h->nodes, h->memory, hindsight.nodes, lap_hindsight_bytes(hindsight.count));
	REQUIRE(hindsight.count <= h->capacity);
	for (i = 0; i < hindsight.count; i++) {
		REQUIRE(hindsight.item[i]->due >= h->slot + i);
		REQUIRE(hindsight.item[i]->price <= hindsight.item[i]->weight);
		planned += hindsight.item[i]->weight;
	}
	REQUIRE(planned == h->planned);
	/* A subtraction that went below zero would show here. */
	REQUIRE(h->benchmark <= S64_MAX);
}

void require_sound_structure(const struct lap_sched *s)
{
	check_buffer(s);
	check_frames(&s->buffer);
	if (s->cfg.rate)
		check_flows(&s->buffer);
	REQUIRE(s->sent <= S64_MAX);
	REQUIRE(!s->predicting || s->prediction);
	if (s->prediction && s->prediction->hindsight.capacity)
		check_hindsight(&s->prediction->hindsight);
}

/* A packet outside the plan must close a full stretch of slots with none lighter in it. */
void require_heaviest_plan(const struct lap_sched *s)
{
	u32 lightest = U32_MAX, i, next = 0;

	list_tree(&plan, &s->buffer.plan);
	list_tree(&reserve, &s->buffer.reserve);
	for (i = 0; i < plan.count; i++)
		if (plan.item[i]->due < s->slot + i)
			return;		/* slots were lost, and the next call cuts the plan */

	while (next < reserve.count && reserve.item[next]->due < s->slot)
		next++;
	for (i = 0; i < plan.count; i++) {
		lightest = lap_min32(lightest, plan.item[i]->weight);
		if (plan.item[i]->due > s->slot + i)
			continue;
		for (; next < reserve.count && reserve.item[next]->due <= s->slot + i; next++)
			REQUIRE(reserve.item[next]->weight <= lightest);
	}
	REQUIRE(next == reserve.count);
}
