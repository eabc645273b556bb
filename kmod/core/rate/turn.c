// SPDX-License-Identifier: GPL-2.0
/*
 * A turn chooses a class, then a packet of that class, and then checks that
 * packet against the holds. Start reading at lap_find_turn(), at the end of the
 * file.
 */
#include "turn.h"
#include "core/buffer/fairness.h"
#include "core/predict/algorithm.h"
#include "core/state/admission.h"
#include "holds.h"
#include "share.h"

/* Returns the most urgent packet of at least @rank, or LAP_NIL. */
static u32 most_urgent(struct lap_buffer *b, u32 rank)
{
	struct lap_path path __lap_scratch;

	return lap_tree_reaching(&b->plan, rank, &path) ? path.item->ref : LAP_NIL;
}

/* A packet has a claim to the link unless it is excess, or the pool's bytes are worth more. */
static bool has_claim(const struct lap_sched *s, u32 ref)
{
	const struct lap_packet *pkt = &s->buffer.packets[ref], *pool = &s->pool.next;

	return !pkt->excess &&
	       (!pool->len || (u64)pkt->rank * s->cfg.full_bytes >=
			      (u64)pool->weight * lap_wire_bytes(&s->cfg, pkt));
}

/* Packet @ref has no claim. Prefer the most urgent packet that surely has one, then the pool. */
static noinline u32 better_claim(struct lap_sched *s, u32 ref)
{
	const struct lap_packet *pool = &s->pool.next;
	u32 other = most_urgent(&s->buffer, pool->len ? lap_max32(pool->weight, 1) : 1);

	if (other != LAP_NIL)
		return other;
	return pool->len ? LAP_TO_POOL : ref;
}

static u32 drop_excess_before(struct lap_sched *s, u32 ref)
{
	struct lap_buffer *b = &s->buffer;
	u32 first;

	while (b->packets[first = lap_first_in_order(b, ref)].excess) {
		if (!s->work)
			return LAP_TO_NOBODY;
		s->work--;
		lap_buffer_take(b, first);
		lap_drop_record(s, first, LAP_EXPIRED);
	}
	return b->doomed ? LAP_TO_NOBODY : first;
}

/*
 * Packet @ref waits behind excess of its own flow, and excess may leave only if
 * nothing else wants the link. So the other packets go first, which does not
 * take long if they are few. If they keep the link busy for half of the flow's
 * budget, there is no room for the excess, and it is dropped.
 */
static noinline u32 pass_excess(struct lap_sched *s, u32 ref, struct lap_choice *choice, u64 now)
{
	struct lap_buffer *b = &s->buffer;
	u32 other = lap_first_within_ceiling(b);

	if (other == LAP_NIL || !has_claim(s, other))
		other = s->pool.next.len ? LAP_TO_POOL : LAP_NIL;
	if (other == LAP_NIL) {
		s->contested_since = 0;
		return lap_first_in_order(b, most_urgent(b, 0));
	}
	s->contested_since = s->contested_since ?: now;
	if (now - s->contested_since < lap_flow_at(b->flows, b->packets[ref].flow)->budget / 2)
		return other;
	choice->ref = LAP_NIL;
	return drop_excess_before(s, ref);
}

static u32 keep_order(struct lap_sched *s, u32 ref, struct lap_choice *choice, u64 now)
{
	const struct lap_packet *packets = s->buffer.packets;
	u32 first = lap_first_in_order(&s->buffer, ref);

	if (unlikely(packets[first].excess) && !packets[ref].excess)
		return pass_excess(s, ref, choice, now);
	return first;
}

static struct lap_candidate candidate(const struct lap_sched *s, u32 to, u64 now)
{
	bool timed = to != LAP_TO_POOL;
	const struct lap_packet *pkt = timed ? &s->buffer.packets[to] : &s->pool.next;
	u32 bytes = lap_wire_bytes(&s->cfg, pkt);

	return (struct lap_candidate){
		.end = lap_max(now, s->free_at) + lap_link_time(s, bytes),
		.deadline = timed ? pkt->deadline : LAP_NEVER,
		.weight = pkt->weight,
		.bytes = timed ? bytes : s->cfg.full_bytes,
	};
}

/*
 * Try the heaviest packet, the most urgent and the pool's. Returns the first
 * that ends by @limit.
 */
static u32 find_shorter(struct lap_sched *s, u64 limit, u64 now)
{
	struct lap_buffer *b = &s->buffer;
	const u32 ranks[] = { b->plan.root.max_weight, 0 };
	u32 i, ref;

	for (i = 0; i < ARRAY_SIZE(ranks) && b->plan.count; i++) {
		ref = lap_first_in_order(b, most_urgent(b, ranks[i]));
		if (candidate(s, ref, now).end <= limit)
			return ref;
	}
	if (s->pool.next.len && candidate(s, LAP_TO_POOL, now).end <= limit)
		return LAP_TO_POOL;
	return LAP_TO_NOBODY;
}

/* The turn would go to @to. Returns who gets it once the expected packets are considered. */
static noinline u32 heed_holds(struct lap_sched *s, u32 to, u64 now)
{
	const struct lap_candidate c = candidate(s, to, now);
	struct lap_objection objection;
	u64 patience;
	u32 owed;

	if (!lap_holds_may_object(s->holds, c.end, now) ||
	    !lap_holds_object(s, &c, now, &objection)) {
		lap_holds_let_pass(s, &c);
		return to;
	}
	if (lap_share_ends_hold(s, lap_holds_oppose(s, &c), &owed, &patience)) {
		lap_holds_give_up(s);
		return owed == LAP_NIL ? LAP_TO_POOL : lap_first_in_order(&s->buffer, owed);
	}
	to = find_shorter(s, objection.limit, now);
	if (to == LAP_TO_NOBODY)
		lap_holds_wait(s, &c,
			       lap_min(objection.until, lap_max(now, s->free_at) + patience));
	return to;
}

static u32 choose(struct lap_sched *s, bool opens_slot, struct lap_choice *choice)
{
	choice->verdict = lap_choose(s, s->free_at, opens_slot, &choice->place);
	choice->ref = choice->place.path.item->ref;
	return has_claim(s, choice->ref) ? choice->ref : better_claim(s, choice->ref);
}

u32 lap_find_turn(struct lap_sched *s, bool opens_slot, struct lap_choice *choice, u64 now)
{
	struct lap_buffer *b = &s->buffer;
	u32 to;

	choice->ref = LAP_NIL;
	choice->verdict = LAP_UNPREDICTED;

	if (unlikely(b->plan.root.max_weight == LAP_TOP_RANK))
		to = most_urgent(b, LAP_TOP_RANK);	/* the link class */
	else if (!b->plan.count)
		to = s->pool.next.len ? LAP_TO_POOL : LAP_TO_NOBODY;
	else if (s->pool.next.len && lap_pool_is_owed(s))
		to = LAP_TO_POOL;
	else
		to = choose(s, opens_slot, choice);	/* LAP's choice, or the pool */

	/* That choice stands for a class. Now choose the flow, and that flow's packet. */
	if (to < LAP_TO_POOL)
		to = keep_order(s, lap_fair_sender(b, to), choice, now);

	/* Would that make an expected packet late? */
	if (s->holds && (to == LAP_TO_POOL ||
			 (to != LAP_TO_NOBODY && b->packets[to].rank != LAP_TOP_RANK)))
		to = heed_holds(s, to, now);
	return to;
}
