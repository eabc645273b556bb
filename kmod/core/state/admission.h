/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Admission, expiry and eviction, for both modes. A packet may wait if it can
 * be on time and the limits leave room for it. Every @time is in the unit of
 * lap_due().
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

/* Drop @pkt, which has not been given a record. */
static inline void lap_drop_arrival(struct lap_sched *s, const struct lap_packet *pkt,
				    enum lap_fate fate)
{
	if (!pkt->excess)
		lap_buffer_count(&s->buffer, pkt, false);
	s->drop(s, pkt, fate);
}

bool __lap_expire(struct lap_sched *s, s64 time);

/* Drop the packets that are due before @time. Returns false if s->work ran out first. */
static __always_inline bool lap_expire(struct lap_sched *s, s64 time)
{
	return (!lap_tree_may_be_late(&s->buffer.plan, time) &&
		!lap_tree_may_be_late(&s->buffer.reserve, time)) || __lap_expire(s, time);
}

static inline bool lap_is_over(const struct lap_sched *s)
{
	return s->buffer.count > s->cfg.limit || s->buffer.memory > s->cfg.memlimit;
}

/* Evict packets until the limits hold. If @arrival is among them, it is dropped as @fate. */
void lap_evict(struct lap_sched *s, u32 arrival, enum lap_fate fate, s64 time);

/* Evict one timed packet to make room for the pool. Returns false if there is none. */
bool lap_evict_lightest(struct lap_sched *s);

/*
 * Give @pkt a record and return its ref, or drop it and return LAP_NIL if it is
 * @late or too large.
 */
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
