// SPDX-License-Identifier: GPL-2.0
/* A scheduler's life cycle. Packets come and go in slots.c and rate.c. */
#include "sched.h"
#include "account.h"
#include "admission.h"

void lap_sched_sync(struct lap_sched *s, u64 now)
{
	if (s->cfg.rate)
		lap_rate_sync(s, now);
	else
		lap_slots_sync(s, now);
}

void lap_sched_load(struct lap_sched *s, struct lap_prediction *p, u64 now)
{
	lap_sched_sync(s, now);
	lap_account_load(s, p, now);
}

struct lap_prediction *lap_sched_reclaim(struct lap_sched *s, bool all)
{
	return lap_account_reclaim(s, all);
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
	if (s->predicting)
		lap_account_open(s);
}

bool lap_sched_must_move(const struct lap_config *from, const struct lap_config *to)
{
	return from->rate != to->rate || from->slot_ns != to->slot_ns ||
	       from->overhead != to->overhead || from->limit != to->limit ||
	       from->memlimit != to->memlimit || from->ids != to->ids ||
	       (from->fallback == LAP_MG) != (to->fallback == LAP_MG);
}

static void readmit(struct lap_sched *s, const struct lap_packet *pkt, u64 now)
{
	s->work = LAP_WORK;
	if (s->cfg.rate)
		lap_rate_readmit(s, pkt, now);
	else
		lap_slots_readmit(s, pkt, now);
}

/* Packets keep their seq, so the order in which they move does not matter. */
static void move_packets(struct lap_sched *s, void *memory, u64 now)
{
	const struct lap_packet *old = s->buffer.packets, *pkt;
	struct lap_fifo express = s->express;
	u32 used = s->buffer.used;

	empty_buffer(s, memory);
	for (; express.count--; express.head = pkt->next) {
		pkt = &old[express.head];
		readmit(s, pkt, now);
	}
	/* An express packet with a verdict had left that fifo, for a slot of its own. */
	for (pkt = old; pkt < old + used; pkt++)
		if (pkt->waiting && (!pkt->express || pkt->verdict == LAP_EXPRESS))
			readmit(s, pkt, now);
}

void lap_sched_change(struct lap_sched *s, const struct lap_config *cfg, void *memory, u64 now)
{
	bool new_clock = cfg->rate != s->cfg.rate || cfg->slot_ns != s->cfg.slot_ns;
	bool new_window = cfg->window_ns != s->cfg.window_ns;

	s->cfg = *cfg;
	if (new_clock) {
		s->slot = lap_div_up(now, cfg->slot_ns);
		s->free_at = now;
		s->free_at_rem = 0;
	}
	if (memory)
		move_packets(s, memory, now);
	if (memory && s->predicting)
		lap_account_open(s);
	else if (new_window)
		lap_account_start_window(s);
}
