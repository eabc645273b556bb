/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Which packets may wait, in either mode: those that can be on time, as far as
 * the limits allow. A @time is in the unit of lap_due().
 */
#ifndef LAP_CORE_ADMISSION_H
#define LAP_CORE_ADMISSION_H

#include "frames.h"

static inline void lap_drop_record(struct lap_sched *s, u32 ref, enum lap_fate fate)
{
	const struct lap_packet *pkt = &s->buffer.packets[ref];

	if (!pkt->excess)
		lap_buffer_count(&s->buffer, pkt, false);
	if (unlikely(pkt->frame))
		lap_frames_dropped(s, ref);
	s->drop(s, lap_record_put(&s->buffer, ref), fate);
}

/* @pkt gets no record. */
static inline void lap_drop_arrival(struct lap_sched *s, const struct lap_packet *pkt,
				    enum lap_fate fate)
{
	if (!pkt->excess)
		lap_buffer_count(&s->buffer, pkt, false);
	s->drop(s, pkt, fate);
}

bool __lap_expire(struct lap_sched *s, s64 time);

/* Drop what is due before @time. False if the call's work ran out first. */
static __always_inline bool lap_expire(struct lap_sched *s, s64 time)
{
	return (!lap_tree_may_be_late(&s->buffer.plan, time) &&
		!lap_tree_may_be_late(&s->buffer.reserve, time)) || __lap_expire(s, time);
}

static inline bool lap_is_over(const struct lap_sched *s)
{
	return s->buffer.count > s->cfg.limit || s->buffer.memory > s->cfg.memlimit;
}

/* Evict until the limits hold. Should that take @arrival, its fate is @fate. */
void lap_evict(struct lap_sched *s, u32 arrival, enum lap_fate fate, s64 time);

/* Make room for the pool. False if no packet can be evicted. */
bool lap_evict_lightest(struct lap_sched *s);

/* Give @pkt a record. LAP_NIL if it is dropped instead, being @late or too large. */
static __always_inline u32 lap_admit(struct lap_sched *s, const struct lap_packet *pkt, u64 seq,
				     bool late, enum lap_fate no_room)
{
	if (unlikely(late || pkt->size > s->cfg.memlimit)) {
		lap_drop_arrival(s, pkt, late ? LAP_EXPIRED : no_room);
		return LAP_NIL;
	}
	return lap_record_get(&s->buffer, pkt, seq);
}

#endif
