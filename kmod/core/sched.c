// SPDX-License-Identifier: GPL-2.0
/* A scheduler's life cycle. Packets come and go in slots.c and rate.c. */
#include "sched.h"
#include "core/predict/account.h"
#include "core/state/admission.h"

void lap_sched_sync(struct lap_sched *s, u64 now)
{
	if (s->cfg.rate)
		lap_rate_sync(s, now);
	else
		lap_slots_sync(s, now);
	if (s->guard)
		lap_guard_sync(s, now);
}

void lap_sched_load(struct lap_sched *s, struct lap_prediction *p, u64 slot_ns, u64 now)
{
	lap_sched_sync(s, now);
	lap_account_load(s, p, slot_ns, now);
}

struct lap_guard *lap_sched_attach(struct lap_sched *s, struct lap_guard *g)
{
	struct lap_guard *old = s->guard;

	lap_guard_close(s);
	s->guard = g;
	s->holds = NULL;
	return old;
}

struct lap_prediction *lap_sched_reclaim(struct lap_sched *s, bool all)
{
	struct lap_prediction *p = lap_account_reclaim(s, all);

	if (!s->predicting)
		lap_guard_close(s);
	return p;
}

u64 lap_slot_for(u64 rate, u32 quantum)
{
	return lap_max(div64_u64(quantum * LAP_SECOND + rate / 2, rate), 1);
}

size_t lap_sched_bytes(const struct lap_config *cfg)
{
	return lap_buffer_bytes(cfg);
}

void lap_sched_init(struct lap_sched *s, const struct lap_config *cfg, void *memory,
		    lap_drop_fn *drop_fn)
{
	*s = (struct lap_sched){
		.cfg = *cfg, .drop = drop_fn, .wake = LAP_NEVER, .next_event = S64_MAX,
	};
	lap_buffer_init(&s->buffer, &s->cfg, memory);
	lap_link_configure(s, 0, 0);
}

static void empty_buffer(struct lap_sched *s, void *memory)
{
	u64 seq = s->buffer.seq;

	lap_buffer_init(&s->buffer, &s->cfg, memory);
	s->buffer.seq = seq;
	s->chosen.count = 0;
	s->express.count = 0;
}

void lap_sched_flush(struct lap_sched *s)
{
	struct lap_buffer *b = &s->buffer;
	u32 ref;

	for (ref = 0; ref < b->used; ref++)
		if (b->packets[ref].waiting)
			lap_drop_record(s, ref, LAP_FLUSHED);
	empty_buffer(s, b->packets);
	s->pool.next.len = 0;
	s->held_until = 0;
	lap_guard_close(s);
	if (s->predicting)
		lap_account_open(s);
}

bool lap_sched_yield_room(struct lap_sched *s, u32 count, u64 memory)
{
	const struct lap_config *cfg = &s->cfg;
	bool has_its_share = (u64)count * LAP_WHOLE > (u64)cfg->limit * cfg->share ||
			     memory * LAP_WHOLE > cfg->memlimit * cfg->share;

	/* An empty tree's least weight is the greatest number. */
	return (!has_its_share || s->buffer.plan.root.min_weight < cfg->pool_weight) &&
	       lap_evict_lightest(s);
}

bool lap_sched_outdates(const struct lap_sched *s, const struct lap_config *cfg)
{
	bool expects = (s->predicting && lap_prediction_expects(s->prediction)) ||
		       (s->pending && lap_prediction_expects(s->pending));

	return expects ? !cfg->rate : cfg->slot_ns != s->cfg.slot_ns;
}

bool lap_sched_must_move(const struct lap_config *from, const struct lap_config *to)
{
	/* At a new rate, waiting packets keep their planned cost. None leaves late for that. */
	return !from->rate != !to->rate || (!to->rate && from->slot_ns != to->slot_ns) ||
	       from->limit != to->limit ||
	       from->memlimit != to->memlimit || from->ids != to->ids ||
	       lap_keeps_plan(from) != lap_keeps_plan(to) ||
	       (!to->rate && from->fallback == LAP_PLAN && to->fallback != LAP_PLAN);
}

static void readmit(struct lap_sched *s, struct lap_packet *pkt, u64 now)
{
	pkt->waiting = false;
	s->work = LAP_WORK;
	if (s->cfg.rate)
		lap_rate_readmit(s, pkt, now);
	else
		lap_slots_readmit(s, pkt, now);
}

/* Packets keep their seq, so the order in which they move matters only in fifos and lanes. */
static void move_packets(struct lap_sched *s, void *memory, u64 now)
{
	const struct lap_buffer old = s->buffer;
	struct lap_fifo express = s->express, chosen = s->chosen;
	u32 ref, lane;

	empty_buffer(s, memory);
	for (ref = chosen.head; chosen.count--; ref = old.packets[ref].next)
		readmit(s, &old.packets[ref], now);
	for (ref = express.head; express.count--; ref = old.packets[ref].next)
		readmit(s, &old.packets[ref], now);
	for (lane = 1; lane < LAP_LANES; lane++)
		for (ref = old.lane_head[lane]; ref != LAP_NIL && old.packets[ref].waiting;
		     ref = old.packets[ref].next)
			readmit(s, &old.packets[ref], now);
	for (ref = 0; ref < old.used; ref++)
		if (old.packets[ref].waiting)
			readmit(s, &old.packets[ref], now);
}

void lap_sched_change(struct lap_sched *s, const struct lap_config *cfg, void *memory, u64 now)
{
	bool new_window = cfg->window_ns != s->cfg.window_ns;
	bool new_slot = cfg->slot_ns != s->cfg.slot_ns;
	u64 old_rate = s->cfg.rate;

	if (s->guard)
		lap_guard_sync(s, now);
	if (new_slot || !cfg->rate != !old_rate)
		s->slot = lap_div_up(now, cfg->slot_ns);
	s->cfg = *cfg;
	lap_link_configure(s, old_rate, now);
	if (new_slot)
		lap_account_reslot(s);
	if (memory) {
		lap_guard_close(s);
		s->holds = NULL;
		move_packets(s, memory, now);
	} else if (s->guard) {
		lap_guard_configure(s, now);
	}
	if (memory && s->predicting)
		lap_account_open(s);
	else if (new_window)
		lap_account_start_window(s);
}
