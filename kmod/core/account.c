// SPDX-License-Identifier: GPL-2.0
#include "account.h"

/*
 * Forget half the credit and none of the debt. B falls by at least as much as
 * W and at most rho times as much; rounding goes against the prediction.
 * Returns false once there is nothing left to forget.
 */
static bool age(struct lap_sched *s)
{
	struct lap_hindsight *h = &s->prediction->hindsight;
	u64 b = h->benchmark, x, rest;

	/*
	 * A slot may hold many small packets, of which B counts one. Halving
	 * never wears away such a lead, and it would buy trust for ever.
	 */
	if (s->cfg.rate)
		s->sent = lap_min(s->sent, b + h->planned);

	x = lap_min(s->sent, b) / 2;
	s->sent -= x;
	if (lap_within_rho(b / 2, x, s->cfg.rho)) {
		h->benchmark -= b / 2;
	} else {
		h->benchmark -= div64_u64_rem(x, LAP_ONE, &rest) * s->cfg.rho;
		h->benchmark -= (u32)rest * s->cfg.rho / LAP_ONE;
	}
	return x;
}

static void find_next_event(struct lap_sched *s)
{
	s->next_event = s->pending ? s->pending->start : S64_MAX;
	if (s->predicting)
		s->next_event = lap_earlier(s->next_event,
					    lap_earlier(s->prediction->end, s->next_ageing));
}

static s64 window_slots(const struct lap_sched *s)
{
	return lap_div_up(s->cfg.window_ns, s->cfg.slot_ns);
}

/* Windows count from the prediction's start, not from the first packet after it. */
void lap_account_start_window(struct lap_sched *s)
{
	u64 into;

	s->next_ageing = S64_MAX;
	if (s->predicting && s->cfg.window_ns) {
		div64_u64_rem(s->slot - s->prediction->start, window_slots(s), &into);
		s->next_ageing = s->slot + window_slots(s) - (s64)into;
	}
	find_next_event(s);
}

/* Every window that has ended by s->slot. Halving runs out within 64 of them. */
static void age_windows(struct lap_sched *s)
{
	struct lap_hindsight *h = &s->prediction->hindsight;
	s64 window = window_slots(s);
	u64 more = div64_u64(s->slot - s->next_ageing, window);

	lap_hindsight_advance(h, s->next_ageing, LAP_EFFORT);
	age(s);
	s->next_ageing += (s64)(more + 1) * window;
	lap_hindsight_advance(h, s->next_ageing - window, LAP_EFFORT);
	while (more-- && age(s))
		;
}

static void release_tree(struct lap_sched *s, struct lap_tree *tree)
{
	struct lap_item key = { .due = -1, .weight = U32_MAX };
	struct lap_path path;

	while (lap_tree_seek(tree, &key, &path)) {
		const struct lap_node *leaf = path.kid[0]->node;
		const struct lap_item *it;

		for (it = leaf->item; it < leaf->item + leaf->n; it++)
			lap_account_arrival(s, &s->buffer.packets[it->ref]);
		key = it[-1];
		key.seq++;
	}
}

void lap_account_open(struct lap_sched *s)
{
	struct lap_hindsight *h = &s->prediction->hindsight;
	struct lap_buffer *b = &s->buffer;

	s->settled += h->settled;
	lap_hindsight_init(h, h->memory, h->capacity, s->slot);
	s->sent = 0;
	if (b->count > LAP_OPEN_MAX) {
		/* Too many to release in one call. */
		h->benchmark = b->weight;
		h->settled = 1;
	} else if (b->lone != LAP_NIL) {
		lap_account_arrival(s, &b->packets[b->lone]);
	} else {
		release_tree(s, &b->plan);
		release_tree(s, &b->reserve);
	}
	lap_account_start_window(s);
}

static void begin_pending(struct lap_sched *s)
{
	s->settled = lap_sched_settled(s);
	s->spent = s->prediction;
	s->prediction = s->pending;
	s->pending = NULL;
	s->predicting = true;
	lap_account_open(s);
}

void lap_account_events(struct lap_sched *s)
{
	if (s->pending && s->pending->start <= s->slot)
		begin_pending(s);
	if (s->predicting && s->prediction->end <= s->slot)
		s->predicting = false;
	if (s->predicting && s->next_ageing <= s->slot)
		age_windows(s);
	find_next_event(s);
}

void lap_account_shrink(struct lap_sched *s)
{
	struct lap_hindsight *h = &s->prediction->hindsight;

	age(s);
	h->benchmark = lap_min(h->benchmark, LAP_ACCOUNT_MAX);
	s->sent = lap_min(s->sent, LAP_ACCOUNT_MAX);
}

void lap_account_load(struct lap_sched *s, struct lap_prediction *p, u64 now)
{
	s64 first = lap_later(p->start, lap_later(s->slot, div64_u64(now, s->cfg.slot_ns)));

	p->end = p->period_ns ? S64_MAX : p->start + p->span;
	if (p->lifetime_ns)
		p->end = lap_earlier(p->end, first + lap_div_up(p->lifetime_ns, s->cfg.slot_ns));
	s->pending = p;
	lap_account_events(s);
}

struct lap_prediction *lap_account_reclaim(struct lap_sched *s, bool all)
{
	struct lap_prediction *p = NULL;

	if (s->spent) {
		p = s->spent;
		s->spent = NULL;
	} else if (s->pending) {
		p = s->pending;
		s->pending = NULL;
	} else if (s->predicting ? all : !!s->prediction) {
		s->settled = lap_sched_settled(s);
		p = s->prediction;
		s->prediction = NULL;
		s->predicting = false;
		s->sent = 0;
	}
	find_next_event(s);
	return p;
}
