// SPDX-License-Identifier: GPL-2.0
/* Opens and ages the account, and starts and ends predictions. See account.h. */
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
	 * A slot may carry many small packets, of which B counts only one.
	 * Halving would never wear away the lead that W gains by this, and the
	 * prediction would be trusted for ever.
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
	if (s->accounting && s->cfg.window_ns) {
		div64_u64_rem(s->slot - s->prediction->start, window_slots(s), &into);
		s->next_ageing = s->slot + window_slots(s) - (s64)into;
	}
	find_next_event(s);
}

/* Age once for every window that has ended by s->slot. Halving reaches 0 within 64 steps. */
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
			if (!s->buffer.packets[it->ref].express)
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
	s->accounting = s->prediction->has_picks;
	lap_account_start_window(s);
	if (!s->accounting)
		return;
	if (b->count > LAP_OPEN_MAX) {
		/* There are too many packets to release in one call, so round B up. */
		h->benchmark = b->weight;
		h->settled = 1;
	} else if (b->lone != LAP_NIL) {
		lap_account_arrival(s, &b->packets[b->lone]);
	} else {
		release_tree(s, &b->plan);
		release_tree(s, &b->reserve);
	}
}

static void begin_pending(struct lap_sched *s)
{
	s->settled = lap_sched_settled(s);
	s->spent = s->prediction;
	s->prediction = s->pending;
	s->pending = NULL;
	s->predicting = true;
	s->holds = NULL;
	lap_account_open(s);
}

static void stop(struct lap_sched *s)
{
	s->predicting = false;
	s->accounting = false;
	s->holds = NULL;
}

void lap_account_events(struct lap_sched *s)
{
	if (s->pending && s->pending->start <= s->slot)
		begin_pending(s);
	if (s->predicting && s->prediction->end <= s->slot)
		stop(s);
	if (s->accounting && s->next_ageing <= s->slot)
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

void lap_account_reslot(struct lap_sched *s)
{
	if (s->pending)
		lap_prediction_drop_picks(s->pending, s->cfg.slot_ns);
	if (s->predicting) {
		lap_prediction_drop_picks(s->prediction, s->cfg.slot_ns);
		lap_account_open(s);
	}
	find_next_event(s);
}

/* Returns the slot after the prediction's last pick and last job. */
static s64 natural_end(const struct lap_prediction *p, u64 slot_ns)
{
	const struct lap_expected *last;

	if (p->period_ns || p->job_period_ns || p->stream_count)
		return S64_MAX;
	if (!p->job_count)
		return p->start + p->span;
	last = &p->jobs[p->job_count - 1];
	return p->start + (s64)lap_max(p->span, div64_u64(last->at + last->jitter + last->slack,
							  slot_ns) + 1);
}

void lap_account_load(struct lap_sched *s, struct lap_prediction *p, u64 made_for, u64 now)
{
	s64 first = lap_later(p->start, div64_u64(now, made_for));

	if (made_for == s->cfg.slot_ns)
		first = lap_later(first, s->slot);
	p->end = natural_end(p, made_for);
	if (p->lifetime_ns)
		p->end = lap_earlier(p->end, first + lap_div_up(p->lifetime_ns, made_for));
	p->start_ns = p->start * (s64)made_for;
	p->end_ns = p->end > (s64)div64_u64(S64_MAX, made_for) ? S64_MAX : p->end * (s64)made_for;
	if (made_for != s->cfg.slot_ns)
		lap_prediction_drop_picks(p, s->cfg.slot_ns);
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
		stop(s);
		s->sent = 0;
	}
	find_next_event(s);
	return p;
}
