// SPDX-License-Identifier: GPL-2.0
#include "account.h"

/* B and W stay under this, give or take what one call can add. */
#define ACCOUNT_MAX	((1ULL << 62) - 1)

/* Whether @b <= @rho * @w, exactly: the products have up to 96 bits. */
static bool within_rho(u64 b, u64 w, u32 rho)
{
	u64 b_low = (u64)(u32)b * LAP_ONE, w_low = (u64)(u32)w * rho;
	u64 b_high = (b >> 32) * LAP_ONE + (b_low >> 32);
	u64 w_high = (w >> 32) * rho + (w_low >> 32);

	return b_high != w_high ? b_high < w_high : (u32)b_low <= (u32)w_low;
}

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
	if (within_rho(b / 2, x, s->cfg.rho)) {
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

void lap_account_start_window(struct lap_sched *s)
{
	s->next_ageing = s->cfg.window_ns ? s->slot + window_slots(s) : S64_MAX;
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

/* In rate mode a packet can use any slot that begins by its deadline. */
void lap_account_arrival(struct lap_sched *s, const struct lap_packet *pkt)
{
	s64 due = (s64)div64_u64(pkt->deadline, s->cfg.slot_ns) - !s->cfg.rate;

	lap_hindsight_add(&s->prediction->hindsight, due, pkt->weight, 0);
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

	s->settled += h->settled;
	lap_hindsight_init(h, h->memory, h->capacity, s->slot);
	s->sent = 0;
	release_tree(s, &s->buffer.plan);
	release_tree(s, &s->buffer.reserve);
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

static void run_events(struct lap_sched *s)
{
	if (s->pending && s->pending->start <= s->slot)
		begin_pending(s);
	if (s->predicting && s->prediction->end <= s->slot)
		s->predicting = false;
	if (s->predicting && s->next_ageing <= s->slot)
		age_windows(s);
	find_next_event(s);
}

void lap_account_advance(struct lap_sched *s)
{
	struct lap_hindsight *h;

	if (unlikely(s->slot >= s->next_event))
		run_events(s);
	if (!s->predicting)
		return;
	h = &s->prediction->hindsight;
	if (h->slot < s->slot)
		lap_hindsight_advance(h, s->slot, LAP_EFFORT);
	/* Even with the window off, an account about to overflow is aged. */
	if (unlikely((h->benchmark | s->sent) > ACCOUNT_MAX)) {
		age(s);
		h->benchmark = lap_min(h->benchmark, ACCOUNT_MAX);
		s->sent = lap_min(s->sent, ACCOUNT_MAX);
	}
}

enum lap_verdict lap_account_decide(struct lap_sched *s, struct lap_place *place)
{
	struct lap_prediction *p;
	bool found;
	u32 value;

	lap_account_advance(s);
	if (!s->predicting)
		return LAP_UNPREDICTED;
	p = s->prediction;
	lap_hindsight_advance(&p->hindsight, s->slot + 1, LAP_EFFORT);

	value = lap_prediction_at(p, s->slot, s->cfg.slot_ns);
	if (value == LAP_NIL)
		return LAP_NO_PICK;
	if (p->by_id)
		found = lap_buffer_find_id(&s->buffer, value, place);
	else
		found = lap_buffer_reaching(&s->buffer, value, place);
	if (!found)
		return LAP_NO_PICK;
	if (within_rho(p->hindsight.benchmark, s->sent + place->path.item->weight, s->cfg.rho) ||
	    s->cfg.blind)
		return LAP_FOLLOWED;
	return LAP_DISTRUSTED;
}

void lap_sched_load(struct lap_sched *s, struct lap_prediction *p, u64 now)
{
	s64 first;

	lap_sched_sync(s, now);
	first = lap_later(p->start, lap_later(s->slot, div64_u64(now, s->cfg.slot_ns)));
	p->end = p->period_ns ? S64_MAX : p->start + p->span;
	if (p->lifetime_ns)
		p->end = lap_earlier(p->end, first + lap_div_up(p->lifetime_ns, s->cfg.slot_ns));
	s->pending = p;
	run_events(s);
}

struct lap_prediction *lap_sched_reclaim(struct lap_sched *s, bool all)
{
	struct lap_prediction *p = NULL;

	if (s->spent) {
		p = s->spent;
		s->spent = NULL;
	} else if (s->pending) {
		p = s->pending;
		s->pending = NULL;
	} else if (s->prediction && (all || !s->predicting)) {
		s->settled = lap_sched_settled(s);
		p = s->prediction;
		s->prediction = NULL;
		s->predicting = false;
		s->sent = 0;
	}
	find_next_event(s);
	return p;
}
