// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <string.h>

#include "rate_model.h"

#define US		1000
#define TOP		(1U << 30)

#define for_each_packet(p, m)	for (p = (m)->packet; p < (m)->packet + (m)->count; p++)
#define for_each_flow(f, m)	for (f = (m)->flow; f < (m)->flow + MODEL_FLOWS; f++)

static u64 deadline(const struct model_packet *p)
{
	return p->arrival + p->flow->budget;
}

static u32 rank(const struct model_packet *p)
{
	return p->excess ? 0 : p->flow->express ? TOP : p->flow->weight;
}

/* Weight per byte, to 26 bits, as a number that doubles when it grows by 1. */
static double price(const struct model_packet *p)
{
	u64 ratio = ((u64)(p->excess ? p->flow->weight : rank(p)) << 32) / p->len;
	u32 doublings = 0;

	for (; ratio >= 1 << 26; ratio /= 2)
		doublings++;
	return (p->excess ? 0 : 64) + doublings + ldexp((double)ratio, -25);
}

static bool are_rivals(const struct model_flow *a, const struct model_flow *b)
{
	return a->hash != b->hash && a->weight == b->weight && a->budget == b->budget;
}

static struct model_packet *head_of(struct rate_model *m, const struct model_flow *f)
{
	struct model_packet *p;

	for_each_packet(p, m)
		if (p->flow == f)
			return p;
	return NULL;
}

static struct model_packet *most_urgent(struct rate_model *m, u32 least)
{
	struct model_packet *p;

	for_each_packet(p, m)
		if (rank(p) >= least)
			return p;
	return NULL;
}

static u32 top_rank(struct rate_model *m)
{
	struct model_packet *p;
	u32 top = 0;

	for_each_packet(p, m)
		top = lap_max32(top, rank(p));
	return top;
}

static void take(struct rate_model *m, struct model_packet *p)
{
	memmove(p, p + 1, (m->packet + --m->count - p) * sizeof(*p));
}

static void lose(struct rate_model *m, const struct model_packet *p)
{
	if (p->counted && !p->excess)
		p->flow->kept -= lap_min(p->flow->kept, p->len);
	m->dropped = model_note_drop(m->dropped, p->number);
}

static void drop(struct rate_model *m, struct model_packet *p)
{
	lose(m, p);
	take(m, p);
}

static struct model_flow *fattest_beside(struct rate_model *m, struct model_flow *own)
{
	struct model_flow *f;

	for_each_flow(f, m)
		if (f->is_fattest && are_rivals(own, f))
			return f;
	return own;
}

static void count_offer(struct rate_model *m, struct model_packet *p)
{
	struct model_flow *f, *fattest;

	for (; m->epoch < p->arrival >> 29; m->epoch++)
		for_each_flow(f, m) {
			f->offered /= 2;
			f->kept /= 2;
		}
	p->flow->offered += p->len;
	p->flow->kept += p->len;
	p->counted = true;
	fattest = fattest_beside(m, p->flow);
	if (p->flow->kept >= fattest->kept) {
		fattest->is_fattest = false;
		p->flow->is_fattest = true;
	}
}

/* A packet that found nothing waiting counts only once it has company. */
static void count_lone(struct rate_model *m)
{
	if (m->count && !m->packet->counted)
		count_offer(m, m->packet);
}

static s64 fill(struct rate_model *m, struct model_ceiling *c)
{
	s64 depth = (s64)(c->depth_ns / US + m->cfg.full_bytes) * LAP_WHOLE;

	c->level = c->used ? c->level + (s64)(m->clock - c->filled_at) * c->part : depth;
	c->level = lap_earlier(c->level, depth);
	c->filled_at = m->clock;
	c->used = true;
	return depth;
}

static bool is_excess(struct rate_model *m, const struct model_packet *p)
{
	u64 own = p->flow->kept, most = lap_max(own, fattest_beside(m, p->flow)->kept);
	struct model_ceiling *c = p->flow->ceiling;
	s64 depth = fill(m, c), cost = (s64)p->len * LAP_WHOLE;
	s64 credit = (s64)(depth / LAP_WHOLE * (most - own) / most) * LAP_WHOLE;

	if (c->level < 0 && c->level - cost < -credit)
		return true;
	c->level -= cost;
	while ((c = c->lighter)) {
		depth = fill(m, c);
		c->level = lap_later(c->level - cost, -depth);
	}
	return false;
}

static struct model_packet *fair_victim(struct rate_model *m, struct model_packet *named, u64 by)
{
	struct model_packet *victim = named, *head;
	struct model_flow *f;

	for_each_flow(f, m) {
		head = are_rivals(f, named->flow) ? head_of(m, f) : NULL;
		if (!head || rank(head) > rank(named) || deadline(head) > by)
			continue;
		m->undecided |= victim != named && f->kept == victim->flow->kept;
		if (f->kept > victim->flow->kept)
			victim = head;
	}
	m->fair_victims += victim != named;
	return victim;
}

static struct model_packet *first_late(struct rate_model *m, u64 start)
{
	struct model_packet *p;

	for_each_packet(p, m) {
		if (start > deadline(p))
			return p;
		start += p->cost;
	}
	return NULL;
}

static void fit_plan(struct rate_model *m)
{
	struct model_packet *late, *p, *cheapest;

	while (m->cfg.fallback == LAP_MG && (late = first_late(m, m->free_at))) {
		for (cheapest = m->packet, p = m->packet; p <= late; p++)
			if (price(p) <= price(cheapest))
				cheapest = p;
		drop(m, fair_victim(m, cheapest, deadline(late)));
	}
}

static void expire(struct rate_model *m, u64 now)
{
	while (m->count && deadline(m->packet) < now)
		drop(m, m->packet);
}

static void update_link(struct rate_model *m, u64 now)
{
	if (!m->count && !m->pool_len && now > m->free_at)
		m->clock += (now - m->free_at) / US;
	m->free_at = lap_max(m->free_at, now);
}

static bool is_more_urgent(const struct model_packet *a, const struct model_packet *b)
{
	return deadline(a) != deadline(b) ? deadline(a) < deadline(b) : rank(a) > rank(b);
}

static void insert(struct rate_model *m, const struct model_packet *new)
{
	struct model_packet *p = m->packet + m->count++;

	for (; p > m->packet && is_more_urgent(new, p - 1); p--)
		p[0] = p[-1];
	*p = *new;
}

void model_enqueue(struct rate_model *m, struct model_flow *flow, int number, u32 len, u64 now)
{
	u64 rate = m->cfg.rate * (LAP_WHOLE - (m->pool_len ? m->cfg.share : 0)) / LAP_WHOLE;
	struct model_packet new = { number, flow, len, now, .cost = len * LAP_SECOND / rate };
	struct model_packet *p, *lightest;

	update_link(m, now);
	if (m->count || m->pool_len || flow->express) {
		count_lone(m);
		count_offer(m, &new);
	}
	if (deadline(&new) < m->free_at) {
		lose(m, &new);
		return;
	}
	new.excess = new.counted && flow->ceiling && is_excess(m, &new);
	flow->kept -= new.excess ? len : 0;
	insert(m, &new);
	fit_plan(m);
	if (m->count > m->cfg.limit)
		expire(m, now);
	if (m->count > m->cfg.limit) {
		lightest = m->packet;
		for_each_packet(p, m)
			if (rank(p) <= rank(lightest))
				lightest = p;
		drop(m, fair_victim(m, lightest, LAP_NEVER));
	}
}

static void fill_share(struct rate_model *m, u32 packets_at_most)
{
	s64 most = (s64)packets_at_most * m->cfg.full_bytes * m->cfg.share;
	s64 earned = (s64)(m->carried - m->share_filled_at) * m->cfg.share;

	m->share = lap_later(m->share, lap_earlier(m->share + earned, most));
	m->share_filled_at = m->carried;
}

void model_pool_next(struct rate_model *m, u32 len, u32 weight, u64 now)
{
	if (len && !m->pool_len) {
		update_link(m, now);
		fill_share(m, 0);
	}
	m->pool_len = len;
	m->pool_weight = weight;
}

static bool nearly_as_good(const struct model_packet *e, const struct model_packet *h)
{
	return (double)rank(e) * h->len * (1 + sqrt(5)) / 2 >= (double)rank(h) * e->len;
}

/* Of the four most urgent and two heavier ones, those that are ever dearer. */
static u32 shortlist(struct rate_model *m, struct model_packet **list)
{
	struct model_packet *p = m->packet, *before;
	u32 n = 0, top = 0, i;

	for (i = 0; i < 4 && i < m->count; i++) {
		p = m->packet + i;
		for (before = m->packet; rank(before) != rank(p); before++)
			;
		if (before == p && (!n || price(p) > price(list[n - 1])))
			list[n++] = p;
		top = lap_max32(top, rank(p));
	}
	for (i = 0; top < top_rank(m); i++) {
		p = most_urgent(m, i ? top_rank(m) : top + 1);
		top = rank(p);
		if (price(p) > price(list[n - 1]))
			list[n++] = p;
	}
	return n;
}

static struct model_packet *modified_greedy(struct rate_model *m)
{
	struct model_packet *list[6], *e, *p;
	u32 n = shortlist(m, list), i;
	struct model_packet *h = list[n - 1];
	double least = INFINITY;

	for_each_packet(p, m)
		least = fmin(least, price(p));
	for (i = 0; (e = list[i]) != h; i++)
		if (nearly_as_good(e, h) ||
		    ((e->number > h->number || deadline(e) < m->free_at + h->cost) &&
		     price(e) >= least + 1 && deadline(h) > m->free_at + e->cost))
			break;
	return e;
}

static struct model_packet *fallback(struct rate_model *m)
{
	u64 top = top_rank(m);

	if (m->cfg.fallback == LAP_MG)
		return modified_greedy(m);
	if (m->cfg.fallback == LAP_EDF_ALPHA)
		return most_urgent(m, (top * m->cfg.alpha + LAP_ONE - 1) / LAP_ONE);
	return most_urgent(m, m->cfg.fallback == LAP_GREEDY ? top : 0);
}

static bool has_claim(const struct rate_model *m, const struct model_packet *p)
{
	return !p->excess &&
	       (!m->pool_len || (u64)rank(p) * m->cfg.full_bytes >= (u64)m->pool_weight * p->len);
}

static struct model_packet *fair_sender(struct rate_model *m, struct model_packet *chosen)
{
	const struct model_flow *own = chosen->flow;
	struct model_packet *sender = NULL, *head;
	struct model_flow *f;

	for_each_flow(f, m) {
		head = are_rivals(f, own) ? head_of(m, f) : NULL;
		if (head && own->kept < own->offered && f->offered < own->kept &&
		    rank(head) >= rank(chosen) && (!sender || head->number < sender->number))
			sender = head;
	}
	m->fair_senders += !!sender;
	return sender ?: chosen;
}

static struct model_packet *first_in_order(struct rate_model *m, struct model_packet *first)
{
	struct model_packet *p;

	for_each_packet(p, m)
		if (p->flow->hash == first->flow->hash && p->flow->budget == first->flow->budget &&
		    p->number < first->number)
			first = p;
	return first;
}

static struct model_packet *numbered(struct rate_model *m, int number)
{
	struct model_packet *p = m->packet;

	while (p->number != number)
		p++;
	return p;
}

/* NULL stands for the pool, here and below. */
static struct model_packet *pass_excess(struct rate_model *m, struct model_packet *chosen, u64 now)
{
	struct model_packet *other = NULL, *p;
	int number = chosen->number;

	for_each_packet(p, m)
		if (!p->excess && first_in_order(m, p) == p &&
		    (!other || rank(p) > rank(other) ||
		     (rank(p) == rank(other) && p->number < other->number)))
			other = p;
	other = other && has_claim(m, other) ? other : NULL;
	if (!other && !m->pool_len) {
		m->contested_since = 0;
		return first_in_order(m, m->packet);
	}
	m->contested_since = m->contested_since ?: now;
	if (now - m->contested_since < chosen->flow->budget / 2) {
		m->passed++;
		return other;
	}
	m->cleared++;
	while ((p = first_in_order(m, numbered(m, number)))->excess)
		drop(m, p);
	return p;
}

static bool pool_is_owed(struct rate_model *m)
{
	fill_share(m, 8);
	if (!m->cfg.share || m->share < 0)
		return false;
	return m->share >= 4LL * m->cfg.full_bytes * m->cfg.share ||
	       !first_late(m, m->free_at + (u64)m->pool_len * US);
}

static struct model_packet *choose(struct rate_model *m, u64 now)
{
	struct model_packet *p = most_urgent(m, TOP), *first;

	if (!p) {
		if (!m->count || (m->pool_len && pool_is_owed(m)))
			return NULL;
		p = fallback(m);
		if (!has_claim(m, p))
			p = m->pool_len ? most_urgent(m, m->pool_weight) : most_urgent(m, 1) ?: p;
		if (!p)
			return NULL;
	}
	p = fair_sender(m, p);
	first = first_in_order(m, p);
	m->reordered += first->flow != p->flow;
	return first->excess && !p->excess ? pass_excess(m, p, now) : first;
}

static void carry(struct rate_model *m, u32 len)
{
	m->free_at += (u64)len * US;
	m->clock += len;
	m->carried += len;
}

int model_turn(struct rate_model *m, u64 now)
{
	struct model_packet *p;
	int number;

	update_link(m, now);
	if (m->pool_len || (m->count && deadline(m->packet) < now))
		count_lone(m);
	expire(m, now);
	fit_plan(m);
	if (!m->count && !m->pool_len)
		return MODEL_NOBODY;
	p = choose(m, now);
	if (!p) {
		fill_share(m, 8);
		m->share = lap_later(m->share, 0) - (s64)m->pool_len * LAP_WHOLE;
		carry(m, m->pool_len);
		fill_share(m, 8);
		return MODEL_POOL;
	}
	if (p->excess) {
		p->flow->kept += p->len;
		m->contested_since = 0;
	}
	number = p->number;
	carry(m, p->len);
	take(m, p);
	return number;
}
