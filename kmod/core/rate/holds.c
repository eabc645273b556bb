// SPDX-License-Identifier: GPL-2.0
#include "holds.h"
#include "link.h"

/* Holds in vain may take half as long as those that are not, and this part of all time. */
#define VAIN_PART	200
#define VAIN_FRAMES	(4 * LAP_MISSES)
#define FADE_NS		(2 * LAP_SECOND)
/* The first few holds may all be needless by chance. They may cost so many frames. */
#define ADVANCE_FRAMES	4

static u64 job_time(const struct lap_prediction *p, s64 base, u32 index)
{
	return lap_later(base + (s64)p->jobs[index].at, 0);
}

/* A job that is a little off its time is still the one expected. */
static u64 job_leeway(const struct lap_expected *job)
{
	return lap_max32(job->jitter, job->slack);
}

/* The window of the job @ahead places after the next. False if there is none. */
static bool job_window(const struct lap_sched *s, u32 ahead, struct lap_window *w)
{
	const struct lap_prediction *p = s->prediction;
	u32 index = s->holds->next + ahead;
	s64 base = s->holds->base;

	if (index >= p->job_count) {
		if (!p->job_period_ns || index - p->job_count >= p->job_count)
			return false;
		index -= p->job_count;
		base += (s64)p->job_period_ns;
	}
	w->likely = job_time(p, base, index);
	w->earliest = w->likely - lap_min(w->likely, p->jobs[index].jitter);
	w->latest = w->likely + job_leeway(&p->jobs[index]);
	w->slack = p->jobs[index].slack;
	w->weight = p->jobs[index].weight;
	return true;
}

/* Jump to the first job whose time is @now or later. */
static void seek_job(const struct lap_prediction *p, struct lap_holds *h, u64 now)
{
	u32 low = 0, high = p->job_count;
	u64 into = 0;

	h->base = p->start_ns;
	if (p->job_period_ns && (s64)now > p->start_ns) {
		div64_u64_rem(now - p->start_ns, p->job_period_ns, &into);
		h->base = (s64)(now - into);
	}
	while (low < high) {
		u32 middle = low + (high - low) / 2;

		if (job_time(p, h->base, middle) < now)
			low = middle + 1;
		else
			high = middle;
	}
	h->next = low;
	h->come = 0;
}

/* Pass the jobs that have come or will not. */
static void pass_jobs(struct lap_sched *s, u64 now)
{
	const struct lap_prediction *p = s->prediction;
	struct lap_holds *h = s->holds;
	struct lap_window w;
	u32 passed = 0;

	for (;;) {
		if (h->next == p->job_count && p->job_period_ns) {
			h->next = 0;
			h->base += (s64)p->job_period_ns;
		}
		if (!job_window(s, 0, &w) || (!(h->come & 1) && w.latest >= now))
			return;
		h->next++;
		h->come >>= 1;
		if (++passed == 2 * LAP_JOBS_AHEAD)
			seek_job(p, h, now);
	}
}

void lap_holds_begin(struct lap_sched *s, struct lap_holds *h, u64 now)
{
	const struct lap_prediction *p = s->prediction;

	lap_streams_set(&h->streams, p->streams, p->stream_count);
	seek_job(p, h, now);
	h->bar = 0;
	h->least_slack = 0;
	s->holds = h;
}

/* Whether @pkt is one of the jobs. */
static bool job_arrival(struct lap_sched *s, const struct lap_packet *pkt, u64 now)
{
	struct lap_window w;
	u32 i;

	pass_jobs(s, now);
	for (i = 0; i < LAP_JOBS_AHEAD && job_window(s, i, &w); i++) {
		if (w.likely > now + (w.latest - w.likely))
			break;
		if (w.weight == pkt->weight && now <= w.latest && !(s->holds->come >> i & 1)) {
			s->holds->come |= 1U << i;
			return true;
		}
	}
	return false;
}

static void lower_bar(struct lap_holds *h, const struct lap_window *w)
{
	h->bar = lap_min(h->bar, w->earliest + w->slack);
	h->least_slack = lap_min(h->least_slack, w->slack);
}

/* As the plan reckons it while the pool has packets. */
static u64 cost_of(const struct lap_sched *s, const struct lap_packet *pkt)
{
	return div64_u64(lap_wire_bytes(&s->cfg, pkt) * LAP_SECOND, s->pool.rest_rate);
}

static bool stream_arrival(struct lap_sched *s, const struct lap_packet *pkt, u64 now)
{
	const struct lap_stream *st = lap_streams_arrival(&s->holds->streams, pkt, cost_of(s, pkt),
							  now);
	struct lap_window w;

	if (st && lap_stream_window(st, now, &w)) {
		lower_bar(s->holds, &w);
		/* Its next window may leave less time than the rest of this burst does. */
		if (w.earliest == now)
			s->holds->least_slack = 0;
	}
	return st;
}

static void end_hold(struct lap_sched *s, u64 *sum)
{
	*sum += s->held_ns - s->holds->held_ns;
	s->holds->blocked_until = 0;
}

/*
 * Without a hold, a stream's packet is lost or not by the phase of the link, and the shadow's
 * is another. Such a debt is not held against holds, since only they can win it back.
 */
static void count_luck(struct lap_sched *s, const struct lap_packet *pkt)
{
	struct lap_standing *g = &s->standing;
	bool here = pkt->deadline < s->free_at, there = pkt->deadline < g->free_at;

	if (g->blind || here == there)
		return;
	if (here)
		g->ill_luck += pkt->weight;
	else
		g->ill_luck -= lap_min(g->ill_luck, pkt->weight);
}

void lap_holds_arrival(struct lap_sched *s, const struct lap_packet *pkt, u64 now)
{
	struct lap_holds *h = s->holds;
	bool of_streams = h->streams.weights & lap_weight_bit(pkt->weight);
	bool expected = (of_streams && stream_arrival(s, pkt, now)) ||
			(s->prediction->job_count && job_arrival(s, pkt, now));

	if (of_streams && !h->blocked_until)
		count_luck(s, pkt);
	if (!expected)
		return;
	if (h->blocked_until) {
		h->unheld_free_at = h->blocked_until;
		/* The pool would have gone on with more of the same. */
		if (now > h->blocked_until && s->pool.next.len)
			h->unheld_free_at += h->blocked_ns *
					     lap_div_up(now - h->blocked_until, h->blocked_ns);
		end_hold(s, &h->met_ns);
	}
	if (pkt->deadline < h->unheld_free_at)
		s->saved++;
	else if (now < h->unheld_free_at)
		h->unheld_free_at += cost_of(s, pkt);
}

void lap_holds_give_up(struct lap_sched *s)
{
	if (s->holds->blocked_until)
		end_hold(s, &s->holds->vain_ns);
}

/* The weight of @ns of the link's time, were it filled with the likes of @c. */
static u64 worth_of_time(const struct lap_sched *s, const struct lap_candidate *c, u64 ns)
{
	return lap_scale(lap_scale(ns, s->cfg.rate, LAP_SECOND), c->weight, c->bytes);
}

/* Add @w to the reasons for @c to wait, if it is one. */
static void weigh(struct lap_sched *s, const struct lap_candidate *c, const struct lap_window *w,
		  u64 now, u64 *limit, u64 *until)
{
	u64 free_by = lap_max(w->earliest, now) + w->slack, start = lap_max(now, s->free_at);
	u64 likely = lap_max(w->likely, start), forgone = c->deadline < likely ? c->weight : 0;

	lower_bar(s->holds, w);
	if (c->end <= free_by || w->latest < now ||
	    w->weight <= worth_of_time(s, c, likely - start) + forgone)
		return;
	*limit = lap_min(*limit, free_by);
	*until = lap_min(*until, w->latest + 1);
}

/* Whether holds are mostly for packets that come. By luck, the guard may miss that they are not. */
static bool holds_are_met(struct lap_sched *s, u64 now)
{
	struct lap_holds *h = s->holds;

	h->span_ns += lap_min(now - h->spanned_at, FADE_NS);
	h->spanned_at = now;
	if (h->span_ns > 2 * FADE_NS) {
		h->span_ns /= 2;
		h->met_ns /= 2;
		h->vain_ns /= 2;
	}
	return h->vain_ns <= h->met_ns / 2 + div64_u64(h->span_ns, VAIN_PART) +
			     VAIN_FRAMES * s->pool.frame_ns;
}

/* Beside heavy streams a small part of W can be all of the bulk, so the link sets a bound too. */
static bool guard_allows_hold(const struct lap_sched *s, const struct lap_candidate *c)
{
	const struct lap_standing *g = &s->standing;
	s64 owed = g->behind - (s64)g->ill_luck;
	u64 spare;

	if (owed <= 0)
		return !s->cfg.guarded || !g->blind;
	if (!s->cfg.guarded)
		return lap_product_within(owed, LAP_ONE, g->sent, s->cfg.rho - LAP_ONE);
	spare = lap_scale(g->span_ns, s->cfg.guard, LAP_WHOLE) +
		s->pool.frame_ns * (g->to_come ? ADVANCE_FRAMES : 1);
	return lap_guard_bears(s, owed) && (u64)owed <= worth_of_time(s, c, spare);
}

bool lap_holds_object(struct lap_sched *s, const struct lap_candidate *c, u64 now, u64 *limit,
		      u64 *until)
{
	struct lap_holds *h = s->holds;
	struct lap_window w;
	u32 i;

	*limit = U64_MAX;
	*until = U64_MAX;
	h->bar = U64_MAX;
	h->least_slack = S64_MAX;
	for (i = 0; i < h->streams.count; i++)
		if (lap_stream_window(&h->streams.stream[i], now, &w))
			weigh(s, c, &w, now, limit, until);
	if (s->prediction->job_count) {
		pass_jobs(s, now);
		for (i = 0; i < LAP_JOBS_AHEAD && job_window(s, i, &w); i++)
			if (!(h->come >> i & 1))
				weigh(s, c, &w, now, limit, until);
		/* Of the jobs further on, only their order is known. */
		h->least_slack = 0;
		if (i)
			h->bar = lap_min(h->bar, w.earliest);
	}
	if (*limit == U64_MAX)
		return false;
	/* A hold that has begun is seen through, but one for the next packet is another. */
	if (now >= h->granted_until)
		lap_holds_give_up(s);
	if (h->blocked_until || (guard_allows_hold(s, c) && holds_are_met(s, now)))
		return true;
	s->guarded++;
	return false;
}

void lap_holds_wait(struct lap_sched *s, const struct lap_candidate *c, u64 until)
{
	struct lap_holds *h = s->holds;

	if (!h->blocked_until) {
		h->blocked_until = c->end;
		h->blocked_ns = lap_max(c->end - lap_min(c->end, s->free_at), 1);
		h->granted_until = until;
		h->held_ns = s->held_ns;
		s->hold_count++;
	}
	s->held_until = until;
	s->wake = until;
}
