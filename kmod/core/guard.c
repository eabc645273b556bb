// SPDX-License-Identifier: GPL-2.0
/* Runs the shadow beside the real scheduler, and compares the two. See guard.h. */
#include "guard.h"
#include "core/predict/account.h"
#include "core/rate/share.h"
#include "modes.h"

/* A new shadow lacks the packets that were already waiting. Wait at most this long for them. */
#define INCOMPARABLE_MAX_NS	LAP_SECOND
/* A stalled device also puts lap behind, so ageing keeps at most 1 / DEBT_PART of W as debt. */
#define DEBT_PART		8
/* get_in_step() checks once in this many slots. */
#define STEP_SLOTS		4

static struct lap_config shadow_config(const struct lap_config *cfg)
{
	struct lap_config alone = *cfg;

	alone.ids = false;
	alone.blind = false;
	alone.hash = NULL;
	return alone;
}

size_t lap_guard_bytes(const struct lap_config *cfg)
{
	const struct lap_config alone = shadow_config(cfg);

	return sizeof(struct lap_guard) + lap_buffer_bytes(&alone);
}

void lap_guard_init(struct lap_guard *g)
{
	__builtin_memset(g, 0, sizeof(*g));
}

static void shadow_drop(struct lap_sched *shadow, const struct lap_packet *pkt __always_unused,
			enum lap_fate fate __always_unused)
{
	struct lap_guard *g = (struct lap_guard *)shadow;

	g->work -= !!g->work;
}

static void empty_shadow(struct lap_guard *g)
{
	lap_buffer_init(&g->shadow.buffer, &g->shadow.cfg, g + 1);
	g->shadow.chosen.count = 0;
	g->shadow.express.count = 0;
}

static void start_window(struct lap_sched *s, u64 now)
{
	s->guard->next_ageing = s->cfg.window_ns ? now + s->cfg.window_ns : LAP_NEVER;
}

/* Returns the time by which all the waiting packets will have gone. */
static u64 last_deadline(const struct lap_sched *s)
{
	const struct lap_buffer *b = &s->buffer;
	s64 due = b->plan.count ? lap_tree_last_due(&b->plan) : 0;

	if (b->lone != LAP_NIL)
		return b->packets[b->lone].deadline;
	return s->cfg.rate ? (u64)due : (due + 1) * s->cfg.slot_ns;
}

/* The shadow continues from the state of the real link and the real pool. */
static noinline void wake_shadow(struct lap_sched *s, u64 now)
{
	struct lap_sched *shadow = &s->guard->shadow;

	shadow->slot = s->slot;
	shadow->free_at = s->free_at;
	shadow->free_at_rem = s->free_at_rem;
	shadow->pool = s->pool;
	shadow->carried = s->carried;
	shadow->unused = s->unused;
	shadow->idle_ns = s->idle_ns;
	shadow->short_lead = s->short_lead;
	shadow->short_until = s->short_until;
	shadow->wake = now;
	s->guard->asleep = false;
}

static void open_shadow(struct lap_sched *s, u64 now)
{
	struct lap_guard *g = s->guard;

	g->shadow = (struct lap_sched){
		.cfg = shadow_config(&s->cfg), .drop = shadow_drop, .capacity = s->capacity,
		.next_event = S64_MAX,
	};
	wake_shadow(s, now);
	empty_shadow(g);
	g->open = true;
	g->lead = 0;
	g->pool_lag = 0;
	g->next_step = now;
	g->gain = s->gain;
	g->unaided = s->unaided;
	g->incomparable_until = lap_min(last_deadline(s), now + INCOMPARABLE_MAX_NS);
	start_window(s, now);
	s->standing = (struct lap_standing){ .incomparable = s->buffer.count };
}

void lap_guard_close(struct lap_sched *s)
{
	if (s->guard)
		s->guard->open = false;
	s->standing = (struct lap_standing){ };
}

static void credit_us(struct lap_sched *s, u64 weight)
{
	s->guard->lead -= (s64)weight;
	s->guard->gain += weight;
	s->standing.sent += weight;
}

static void credit_shadow(struct lap_guard *g, u64 weight)
{
	g->lead += (s64)weight;
	g->gain -= weight;
	g->unaided += weight;
}

static u64 pool_worth(const struct lap_sched *s, u32 len, u64 *rest)
{
	u64 worth = (u64)lap_wire_len(&s->cfg.wire, len) * s->pool.next.weight;

	return lap_divide_rem(&s->guard->per_full_packet, worth + *rest, s->cfg.full_bytes, rest);
}

/*
 * Tell the shadow what its pool would send next. It first sends the bytes that
 * the real pool has sent. Beyond those, it has packets for as long as the real
 * pool does, since adaptive senders would have filled a freer link.
 */
static void show_pool(struct lap_sched *s, u64 now)
{
	struct lap_guard *g = s->guard;

	if (!s->pool.next.len)
		g->pool_lag = lap_later(g->pool_lag, 0);
	lap_share_pool_next(&g->shadow,
			    g->pool_lag > 0 ? lap_min(g->pool_lag, s->cfg.full_bytes) :
					      s->pool.next.len,
			    s->pool.next.weight, now);
}

static void shadow_pool_turn(struct lap_sched *s, u64 time)
{
	struct lap_guard *g = s->guard;
	u32 len = g->shadow.pool.next.len;

	/* Packets that the real pool has not sent may never exist, so they do not leave early. */
	if (g->pool_lag <= 0 && g->shadow.free_at > time) {
		g->shadow.wake = g->shadow.free_at;
		return;
	}
	lap_share_pool_sent(&g->shadow, len);
	credit_shadow(g, pool_worth(s, len, &g->pool_rest[1]));
	g->pool_lag -= len;
	show_pool(s, time);
}

/* Returns the plan's weight. Expired packets are left out, if the rest are few enough to count. */
static u64 weight_in_time(struct lap_sched *s)
{
	struct lap_item key = { .weight = U32_MAX };
	struct lap_path path;
	u64 weight = 0;
	u32 n;

	key.due = s->cfg.rate ? lap_max(s->wake, s->free_at) : div64_u64(s->wake, s->cfg.slot_ns);
	for (n = 0; n < LAP_WORK && s->buffer.plan.count; n++) {
		if (!lap_tree_seek(&s->buffer.plan, &key, &path))
			return weight;
		key = *path.item;
		key.seq++;
		weight += s->buffer.packets[key.ref].weight;
	}
	return lap_buffer_planned(&s->buffer);
}

/*
 * The shadow is too far behind to catch up in one call. Credit it with all that
 * it could have sent, which errs against the prediction.
 */
static void settle_shadow(struct lap_sched *s, u64 end)
{
	struct lap_guard *g = s->guard;
	struct lap_sched *shadow = &g->shadow;
	u64 bytes, weight = weight_in_time(shadow);

	s->settled += !!weight;
	credit_shadow(g, weight);
	empty_shadow(g);
	if (shadow->pool.next.len && shadow->free_at < end) {
		bytes = lap_link_bytes(s, end - shadow->free_at);
		if (!s->pool.next.len)
			bytes = lap_min(bytes, g->pool_lag);
		credit_shadow(g, lap_min(lap_scale(bytes, s->pool.next.weight, s->cfg.full_bytes),
					 LAP_ACCOUNT_MAX / 4));
		shadow->free_at = end;
		g->pool_lag = 0;
		show_pool(s, end);
	}
	shadow->wake = end;
}

static noinline void __run_shadow(struct lap_sched *s, u64 end)
{
	struct lap_guard *g = s->guard;
	const struct lap_packet *pkt;
	u64 time;

	while ((time = g->shadow.wake) < end) {
		if (unlikely(!g->work)) {
			settle_shadow(s, end - 1);
			return;
		}
		pkt = lap_mode_dequeue(&g->shadow, time);
		if (pkt == &g->shadow.pool.next)
			shadow_pool_turn(s, time);
		else if (pkt)
			credit_shadow(g, pkt->weight);
		g->work -= g->work && (pkt || g->shadow.wake <= time);
	}
}

/* Let the shadow do all that it would before @end. */
static __always_inline void run_shadow(struct lap_sched *s, u64 end)
{
	if (s->guard->shadow.wake < end)
		__run_shadow(s, end);
}

/*
 * Age the shadow's lead. A loss shows only after it is made, and one pick can
 * lose far more than the guard allows. If that overshoot were halved too, the
 * same loss could recur every few windows, so it is kept.
 */
static s64 aged_lead(const struct lap_sched *s, s64 lead, u32 shift)
{
	u64 sent = s->standing.sent, allowed = lap_scale(sent, s->cfg.guard, LAP_WHOLE);

	if (lead < 0)
		return -(-lead >> shift);
	if (!s->cfg.guarded || (u64)lead <= allowed)
		return lead >> shift;
	return (s64)((allowed >> shift) + lap_min(lead - allowed, (sent >> shift) / DEBT_PART));
}

static void age(struct lap_sched *s, u64 now)
{
	struct lap_guard *g = s->guard;
	u64 windows = 1;
	u32 shift;

	if (now >= g->next_ageing) {
		windows += div64_u64(now - g->next_ageing, s->cfg.window_ns);
		g->next_ageing += windows * s->cfg.window_ns;
	}
	shift = lap_min(windows, 63);
	g->lead = aged_lead(s, g->lead, shift);
	s->standing.sent >>= shift;
}

/* Update s->standing and the gain. */
static void compare(struct lap_sched *s, u64 now)
{
	struct lap_standing *standing = &s->standing;
	struct lap_guard *g = s->guard;
	u64 planned = lap_buffer_planned(&g->shadow.buffer);
	s64 plans = (s64)(planned - lap_buffer_planned(&s->buffer));

	/* Even with the window off, sums about to overflow are aged. */
	if (unlikely(now >= g->next_ageing || standing->sent > LAP_ACCOUNT_MAX ||
		     g->lead > (s64)LAP_ACCOUNT_MAX))
		age(s, now);
	if (unlikely(standing->incomparable)) {
		/* Until then lap follows the fallback too, so count the two as even. */
		g->lead = -plans;
		g->gain = s->gain + plans;
		standing->incomparable = s->buffer.count && now <= g->incomparable_until;
	}
	standing->behind = g->lead + plans;
	s->gain = g->gain - plans;
	s->unaided = g->unaided;
}

/* A pending prediction may begin in the course of this call. */
static bool is_due(const struct lap_sched *s, u64 now)
{
	return s->predicting ||
	       (s->pending && s->pending->start_ns <= (s64)(lap_max(now, s->free_at) +
							    s->cfg.slot_ns));
}

/* Run the shadow until @end and compare. Returns false if there is nothing to guard. */
static bool begin_call(struct lap_sched *s, u64 end, u64 now)
{
	struct lap_guard *g = s->guard;

	/*
	 * While the link is slower than the shaper, packets queue again
	 * downstream, and the prediction is suspended. No hold could clear
	 * their way there, and the shadow knows nothing of that queue.
	 */
	if (unlikely(s->capacity < s->cfg.rate)) {
		g->open = false;
		s->holds = NULL;
		s->standing = (struct lap_standing){ .incomparable = true };
		return false;
	}
	if (unlikely(!g->open)) {
		if (!is_due(s, now))
			return false;
		open_shadow(s, now);
	}
	if (unlikely(!s->holds) && s->predicting && s->cfg.rate &&
	    lap_prediction_expects(s->prediction))
		lap_holds_begin(s, &g->holds, now);
	g->work = LAP_SHADOW_WORK;
	run_shadow(s, end);
	compare(s, now);
	return true;
}

static void end_call(struct lap_sched *s, u64 now)
{
	if (unlikely(!s->predicting) && !is_due(s, now))
		lap_guard_close(s);
}

/*
 * The shadow's copy of a packet may outlive the real one, so the hash is
 * computed now. Only the real scheduler charges the ceilings; the shadow is
 * told whether the packet was excess.
 */
bool lap_guard_enqueue(struct lap_sched *s, const struct lap_packet *offered, u64 now)
{
	struct lap_sched *shadow = &s->guard->shadow;
	bool kept, open = begin_call(s, now, now);
	struct lap_packet pkt = *offered;
	u64 excess = s->excess;

	if (open && s->guard->asleep)
		wake_shadow(s, now);
	if (open && s->cfg.rate && !lap_is_idle(shadow))
		pkt.hash = lap_packet_hash(&s->cfg, &pkt);
	kept = lap_mode_enqueue(s, &pkt, now);
	if (open) {
		pkt.excess = s->excess != excess;
		pkt.ceiling = NULL;
		lap_mode_enqueue(shadow, &pkt, now);
		shadow->wake = now;
		end_call(s, now);
	}
	return kept;
}

/*
 * In rate mode, a pick shifts the times at which the link falls free. Periodic
 * traffic can go on losing by that shift, even after the guard has stopped the
 * prediction. So while lap keeps falling behind, hold the link until the
 * shadow's link is free too.
 */
static noinline void get_in_step(struct lap_sched *s, u64 now)
{
	struct lap_guard *g = s->guard;
	bool losing = s->standing.behind > g->step_behind;

	if (s->free_at > now + lap_link_lead(s, now) || !s->buffer.count || s->pool.next.len)
		return;
	if (losing && !lap_guard_allows(s) && !s->standing.incomparable &&
	    g->shadow.free_at > s->free_at) {
		s->held_ns += lap_link_idle_until(s, g->shadow.free_at);
		s->free_at_rem = g->shadow.free_at_rem;
	}
	g->step_behind = s->standing.behind;
	g->next_step = now + STEP_SLOTS * s->cfg.slot_ns;
}

/* lap and the shadow are compared before either has had its turn at this time, or in this slot. */
const struct lap_packet *lap_guard_dequeue(struct lap_sched *s, u64 now)
{
	u64 turn = s->cfg.rate ? now : lap_slot_at(s, now) * s->cfg.slot_ns;
	const struct lap_packet *pkt;

	if (!begin_call(s, turn, now))
		return lap_mode_dequeue(s, now);
	if (s->cfg.rate && s->standing.behind > 0 && now >= s->guard->next_step)
		get_in_step(s, now);
	run_shadow(s, now + 1);
	pkt = lap_mode_dequeue(s, now);
	if (pkt && pkt != &s->pool.next)
		credit_us(s, pkt->weight);
	if (unlikely(s->held_until) && s->guard->asleep) {
		wake_shadow(s, now);
		run_shadow(s, now + 1);
	}
	end_call(s, now);
	return pkt;
}

static noinline void tell_shadow_of_pool(struct lap_sched *s, u32 len, u32 weight, u64 now)
{
	struct lap_guard *g = s->guard;

	g->work = LAP_SHADOW_WORK;
	run_shadow(s, now);
	lap_share_pool_next(s, len, weight, now);
	show_pool(s, now);
	if (g->shadow.wake == LAP_NEVER || g->pool_lag > 0)
		g->shadow.wake = now;
}

void lap_guard_pool_next(struct lap_sched *s, u32 len, u32 weight, u64 now)
{
	if (s->guard->open && !s->guard->asleep)
		tell_shadow_of_pool(s, len, weight, now);
	else
		lap_share_pool_next(s, len, weight, now);
}

/* The shadow can sleep once both have sent the same pool bytes and no timed packet waits. */
static noinline void tell_shadow_of_sending(struct lap_sched *s, u32 len)
{
	struct lap_guard *g = s->guard;
	struct lap_sched *shadow = &g->shadow;

	g->pool_lag = lap_earlier(g->pool_lag + len, (s64)LAP_SHADOW_WORK / 2 * s->cfg.full_bytes);
	if (g->pool_lag || s->buffer.count || shadow->buffer.count || s->free_at != shadow->free_at)
		return;
	shadow->pool.next.len = 0;
	shadow->wake = LAP_NEVER;
	g->asleep = true;
}

void lap_guard_pool_sent(struct lap_sched *s, u32 len)
{
	struct lap_guard *g = s->guard;
	u64 worth;

	lap_share_pool_sent(s, len);
	if (!g->open)
		return;
	worth = pool_worth(s, len, &g->pool_rest[0]);
	credit_us(s, worth);
	if (g->asleep)
		credit_shadow(g, worth);
	else
		tell_shadow_of_sending(s, len);
}

void lap_guard_sync(struct lap_sched *s, u64 now)
{
	if (s->guard->open && begin_call(s, now, now))
		end_call(s, now);
}

void lap_guard_configure(struct lap_sched *s, u64 now)
{
	struct lap_sched *shadow = &s->guard->shadow;
	u64 old_rate = shadow->cfg.rate;

	if (!s->guard->open)
		return;
	if (s->cfg.window_ns != shadow->cfg.window_ns)
		start_window(s, now);
	shadow->cfg = shadow_config(&s->cfg);
	lap_link_configure(shadow, old_rate, now);
	shadow->wake = now;
}
