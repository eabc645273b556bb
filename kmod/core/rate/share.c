// SPDX-License-Identifier: GPL-2.0
/* Meters the shares of the pool and of the classes. See share.h. */
#include "share.h"

/* To save a timed packet, the pool waits up to this many full packets longer for its share. */
#define POOL_PATIENCE		4
/* A class that has had more than its share can be kept waiting by holds for up to this long. */
#define UNHELD_MEMORY_NS	50000000

static s64 patience(const struct lap_sched *s)
{
	return lap_part_of((u64)POOL_PATIENCE * s->cfg.full_bytes, s->cfg.share);
}

/*
 * The quota is twice the pool's patience deep, so a wait beyond that patience
 * is made up for. It fills with bytes carried and not with the time of holds,
 * or the pool would go ahead of the very packet that a hold was for.
 */
static void fill_pool_share(struct lap_sched *s)
{
	lap_quota_fill(&s->pool.share, s->carried, s->cfg.share, 2 * patience(s));
}

bool lap_pool_is_owed(struct lap_sched *s)
{
	u32 bytes;

	fill_pool_share(s);
	if (!s->cfg.share || s->pool.share.level < 0)
		return false;
	if (s->pool.share.level >= patience(s))
		return true;
	bytes = lap_wire_bytes(&s->cfg, &s->pool.next);
	return !lap_tree_is_late(&s->buffer.plan, s->free_at + lap_link_time(s, bytes));
}

static void draw_unheld(struct lap_sched *s, struct lap_quota *unheld, u32 bytes)
{
	lap_quota_draw(unheld, lap_amount(bytes),
		       -lap_part_of(lap_link_bytes(s, UNHELD_MEMORY_NS), s->cfg.share));
}

/*
 * Each packet pays for the pool's share of the bytes that follow it. Debt does
 * not accumulate, so sending more than the share costs the pool nothing later.
 */
void lap_share_pool_sent(struct lap_sched *s, u32 len)
{
	u32 bytes = lap_wire_len(&s->cfg.wire, len);
	struct lap_quota *share = &s->pool.share;

	fill_pool_share(s);
	share->level = lap_later(share->level, 0) - (s64)bytes * (LAP_WHOLE - s->cfg.share);
	share->filled_at += bytes;
	if (s->holds)
		draw_unheld(s, &s->pool.unheld, bytes);
	lap_link_send(s, bytes);
}

void lap_share_timed_sent(struct lap_sched *s, const struct lap_packet *pkt)
{
	struct lap_flows *t = s->buffer.flows;

	if (pkt->flow)
		draw_unheld(s, &t->class[lap_flow_at(t, pkt->flow)->class].unheld,
			    lap_wire_bytes(&s->cfg, pkt));
}

/*
 * Add the share of @bytes to @unheld, and return how much it still lacks to pay
 * for @next. A class has to pay in advance, or every class that had been quiet
 * would break the first hold that it met.
 */
static s64 lack_of(struct lap_sched *s, struct lap_quota *unheld, u64 bytes,
		   const struct lap_packet *next)
{
	s64 price = lap_amount(lap_wire_bytes(&s->cfg, next));

	lap_quota_give(unheld, lap_part_of(bytes, s->cfg.share),
		       price + lap_amount(s->cfg.full_bytes));
	return price - unheld->level;
}

bool lap_share_ends_hold(struct lap_sched *s, u64 bytes, u32 *ref, u64 *ns)
{
	struct lap_buffer *b = &s->buffer;
	u64 classes = b->flows->waiting;
	struct lap_flow_class *class;
	s64 least = S64_MAX, lack;
	u32 head;

	*ref = LAP_NIL;
	*ns = S64_MAX;
	if (!s->cfg.share)
		return false;
	if (s->pool.next.len)
		least = lack_of(s, &s->pool.unheld, bytes, &s->pool.next);
	while (classes) {
		class = lap_next_class(b->flows, &classes);
		head = lap_flow_at(b->flows, class->flows)->head;
		lack = lack_of(s, &class->unheld, bytes, &b->packets[head]);
		if (lack < least) {
			least = lack;
			*ref = head;
		}
	}
	if (least > 0 && least < S64_MAX)
		*ns = lap_scale(lap_div_up(least, s->cfg.share) + 1, LAP_SECOND, s->capacity) + 1;
	return least <= 0;
}
