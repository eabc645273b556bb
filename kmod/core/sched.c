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

/* Whether the pool has more than its share of a limit that is exceeded. */
static bool pool_is_over(const struct lap_sched *s, u32 count, u64 memory)
{
	const struct lap_config *cfg = &s->cfg;
	const struct lap_buffer *b = &s->buffer;

	/* However small its share, the pool has room for one packet. */
	if (count == 1 && cfg->limit > 1 && memory <= cfg->memlimit)
		return false;
	return (b->count + count > cfg->limit &&
		(u64)count * LAP_WHOLE > (u64)cfg->limit * cfg->share) ||
	       (b->memory + memory > cfg->memlimit &&
		memory * LAP_WHOLE > cfg->memlimit * cfg->share);
}

bool lap_sched_yield_room(struct lap_sched *s, u32 count, u64 memory)
{
	/* An empty tree's min_weight is U32_MAX. */
	return (!pool_is_over(s, count, memory) ||
		s->buffer.plan.root.min_weight < s->pool.next.weight) && lap_evict_lightest(s);
}

bool lap_sched_outdates(const struct lap_sched *s, const struct lap_config *cfg)
{
	bool expects = (s->predicting && lap_prediction_expects(s->prediction)) ||
		       (s->pending && lap_prediction_expects(s->pending));

	return expects ? !cfg->rate : cfg->slot_ns != s->cfg.slot_ns;
}

bool lap_sched_must_move(const struct lap_config *from, const struct lap_config *to)
{
	/*
	 * A new rate needs no move: packets keep their planned cost, and none
	 * leaves late for it.
	 */
	return !from->rate != !to->rate || (!to->rate && from->slot_ns != to->slot_ns) ||
	       from->limit != to->limit ||
	       from->memlimit != to->memlimit || from->ids != to->ids ||
	       lap_keeps_plan(from) != lap_keeps_plan(to) ||
	       (!to->rate && from->fallback == LAP_PLAN && to->fallback != LAP_PLAN);
}

static void readmit(struct lap_sched *s, struct lap_packet *pkt, u64 now)
{
	pkt->ceiling = NULL;
	pkt->flow = 0;
	pkt->excess &= !!s->cfg.rate;
	s->work = LAP_WORK;
	if (s->cfg.rate)
		lap_rate_readmit(s, pkt, now);
	else
		lap_slots_readmit(s, pkt, now);
}

static void move_fifo(struct lap_sched *s, struct lap_buffer *old, struct lap_fifo *fifo, u64 now)
{
	while (fifo->count)
		readmit(s, &old->packets[lap_fifo_pop(old, fifo)], now);
}

static void move_tree(struct lap_sched *s, struct lap_buffer *old, struct lap_tree *tree, u64 now)
{
	struct lap_path path;
	u32 moved;

	for (moved = 0; moved < tree->count; moved++) {
		if (moved)
			lap_path_step(&path);
		else
			lap_tree_first(tree, &path);
		readmit(s, &old->packets[path.item->ref], now);
	}
}

/* The most urgent packets move first, so that FIFOs and flows keep their order. */
static void move_packets(struct lap_sched *s, void *memory, u64 now)
{
	struct lap_fifo express = s->express, chosen = s->chosen;
	struct lap_buffer old = s->buffer;

	empty_buffer(s, memory);
	move_fifo(s, &old, &chosen, now);
	move_fifo(s, &old, &express, now);
	move_tree(s, &old, &old.plan, now);
	move_tree(s, &old, &old.reserve, now);
	if (old.lone != LAP_NIL)
		readmit(s, &old.packets[old.lone], now);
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
