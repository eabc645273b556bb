// SPDX-License-Identifier: GPL-2.0
/* Decides when to hold the link for a predicted job or stream. See holds.h. */
#include "holds.h"
#include "link.h"

/*
 * The first holds may all be needless by chance, so the allowance starts at
 * this many full packets.
 */
#define ALLOWANCE_FIRST		8
/* The allowance's depth, in full packets plus link time. It bounds what needless holds can cost. */
#define ALLOWANCE_PACKETS	32
#define ALLOWANCE_NS		20000000
#define STRAY_PACKETS		3

static u64 job_time(const struct lap_prediction *p, s64 base, u32 index)
{
	return lap_later(base + (s64)p->jobs[index].at, 0);
}

/* A packet that is off a job's time by this much still counts as that job. */
static u64 job_leeway(const struct lap_expected *job)
{
	return lap_max32(job->jitter, job->slack);
}

/* Get the window of the job @ahead places after the next. Returns false if there is none. */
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

/* Skip the jobs that have arrived, and those whose window has closed. */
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
	h->opposing = false;
	if (!h->allowance.filled_at) {
		h->allowance.level = lap_amount((u64)ALLOWANCE_FIRST * s->cfg.full_bytes);
		h->allowance.filled_at = lap_link_clock(s);
		h->paid_ns = s->held_ns;
	}
	s->holds = h;
}

/* Whether @pkt is one of the predicted jobs. If so, that job is marked as arrived. */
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

/* Returns @pkt's link time, at the rate that the plan counts on while the pool has packets. */
static u64 cost_of(const struct lap_sched *s, const struct lap_packet *pkt)
{
	return div64_u64(lap_wire_bytes(&s->cfg, pkt) * LAP_SECOND, s->pool.rest_rate);
}

static bool stream_arrival(struct lap_sched *s, const struct lap_packet *pkt, struct lap_flow *flow,
			   u64 now)
{
	const struct lap_stream *st = lap_streams_arrival(&s->holds->streams, flow, cost_of(s, pkt),
							  now);
	struct lap_window w;

	if (st && lap_stream_window(st, now, &w)) {
		lower_bar(s->holds, &w);
		/*
		 * The stream's next window may leave less slack than the rest of
		 * this burst does.
		 */
		if (w.earliest == now)
			s->holds->least_slack = 0;
	}
	return st;
}

/* Bring the allowance up to date, and add @earned bytes to it. */
static void settle_allowance(struct lap_sched *s, u64 earned)
{
	s64 most = lap_amount((u64)ALLOWANCE_PACKETS * s->cfg.full_bytes +
			      lap_link_bytes(s, ALLOWANCE_NS));
	struct lap_holds *h = s->holds;

	lap_quota_draw(&h->allowance, lap_amount(lap_link_bytes(s, s->held_ns - h->paid_ns)),
		       -lap_amount(LAP_QUOTA_BYTES_MAX));
	h->paid_ns = s->held_ns;
	lap_quota_fill(&h->allowance, lap_link_clock(s), s->cfg.guard, most);
	lap_quota_give(&h->allowance, lap_amount(earned), most);
}

void lap_holds_arrival(struct lap_sched *s, const struct lap_packet *pkt, struct lap_flow *flow,
		       u64 now)
{
	struct lap_holds *h = s->holds;
	bool of_streams = flow && h->streams.weights & lap_weight_bit(pkt->weight);

	if (!(of_streams && stream_arrival(s, pkt, flow, now)) &&
	    !(s->prediction->job_count && job_arrival(s, pkt, now)))
		return;
	if (h->blocked_until) {
		h->unheld_free_at = h->blocked_until;
		/* Without the hold, the pool would have kept sending packets of that length. */
		if (now > h->blocked_until && s->pool.next.len)
			h->unheld_free_at += h->blocked_ns *
					     lap_div_up(now - h->blocked_until, h->blocked_ns);
		h->blocked_until = 0;
	}
	/* A lost packet earns too. Otherwise a few early misses would stop holds for seconds. */
	if (pkt->deadline < lap_max(h->unheld_free_at, s->free_at))
		settle_allowance(s, div64_u64((u64)pkt->weight * h->blocked_bytes,
					      lap_max32(h->blocked_weight, 1)));
	if (pkt->deadline < h->unheld_free_at)
		s->saved++;
	else if (now < h->unheld_free_at)
		h->unheld_free_at += cost_of(s, pkt);
}

static void count_opposed_bytes(struct lap_sched *s)
{
	struct lap_holds *h = s->holds;
	u64 clock = lap_link_clock(s);

	if (h->opposing)
		h->opposed_bytes += clock - h->opposed_at;
	h->opposed_at = clock;
}

u64 lap_holds_oppose(struct lap_sched *s, const struct lap_candidate *c)
{
	struct lap_holds *h = s->holds;
	u64 bytes;

	count_opposed_bytes(s);
	bytes = h->opposed_bytes;
	h->opposed_bytes = 0;
	h->opposing = true;
	h->opposed_weight = c->weight;
	return bytes;
}

void lap_holds_let_pass(struct lap_sched *s, const struct lap_candidate *c)
{
	struct lap_holds *h = s->holds;

	lap_holds_give_up(s);
	if (h->opposing && c->weight == h->opposed_weight) {
		count_opposed_bytes(s);
		h->opposing = false;
	}
}

/* Returns the weight that the link would carry in @ns if it sent packets like @c. */
static u64 worth_of_time(const struct lap_sched *s, const struct lap_candidate *c, u64 ns)
{
	return lap_scale(lap_link_bytes(s, ns), c->weight, c->bytes);
}

/*
 * Add the window @w to the objection @o, if @c would make its packets late and
 * they are worth the wait.
 */
static void weigh(struct lap_sched *s, const struct lap_candidate *c, const struct lap_window *w,
		  u64 now, struct lap_objection *o)
{
	u64 free_by = lap_max(w->earliest, now) + w->slack, start = lap_max(now, s->free_at);
	u64 likely = lap_max(w->likely, start), forgone = c->deadline < likely ? c->weight : 0;

	lower_bar(s->holds, w);
	if (c->end <= free_by || w->latest < now ||
	    w->weight <= worth_of_time(s, c, likely - start) + forgone)
		return;
	o->limit = lap_min(o->limit, free_by);
	o->until = lap_min(o->until, w->latest + 1);
	o->weight = lap_max(o->weight, w->weight);
}

/*
 * Whether a new hold may begin. It needs some allowance. A hold can also do
 * harm that costs no idle time, so the shadow must not be far ahead either.
 *
 * When a stream's packet strays from its time, the phase of the link decides
 * whether it is lost, and only holds can win that loss back. So holds are
 * forgiven STRAY_PACKETS packets, each of weight @of_stream.
 */
static bool may_hold(struct lap_sched *s, u64 of_stream)
{
	u32 tolerance = s->cfg.guarded ? s->cfg.guard : (s->cfg.rho - LAP_ONE) * 100;
	s64 behind = s->standing.behind - (s64)(STRAY_PACKETS * of_stream);

	settle_allowance(s, 0);
	return s->holds->allowance.level > 0 &&
	       (behind <= 0 || lap_product_within(behind, LAP_WHOLE, s->standing.sent, tolerance));
}

bool lap_holds_object(struct lap_sched *s, const struct lap_candidate *c, u64 now,
		      struct lap_objection *o)
{
	struct lap_holds *h = s->holds;
	struct lap_window w;
	u64 of_stream;
	u32 i;

	*o = (struct lap_objection){ .limit = U64_MAX, .until = U64_MAX };
	h->bar = U64_MAX;
	h->least_slack = S64_MAX;
	for (i = 0; i < h->streams.count; i++)
		if (lap_stream_window(&h->streams.stream[i], now, &w))
			weigh(s, c, &w, now, o);
	of_stream = o->weight;
	if (s->prediction->job_count) {
		pass_jobs(s, now);
		for (i = 0; i < LAP_JOBS_AHEAD && job_window(s, i, &w); i++)
			if (!(h->come >> i & 1))
				weigh(s, c, &w, now, o);
		/* Of the later jobs, only the order is known, and not the slack. */
		h->least_slack = 0;
		if (i)
			h->bar = lap_min(h->bar, w.earliest);
	}
	if (!o->weight)
		return false;
	/* A hold that has begun runs to its end, but a hold for the next packet needs consent. */
	if (now >= h->granted_until)
		lap_holds_give_up(s);
	if (h->blocked_until || may_hold(s, of_stream))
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
		h->blocked_weight = c->weight;
		h->blocked_bytes = c->bytes;
		s->hold_count++;
	}
	s->held_until = until;
	s->wake = until;
}
