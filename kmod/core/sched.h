/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The scheduler's interface to its "owner", which is the qdisc or the
 * simulator. The scheduler reads no clock, takes no lock and allocates nothing.
 *
 * Times are nanoseconds below 2^62, and never go back. Slot n begins at n *
 * slot_ns. To run a trace that is given in slots, set slot_ns = 1 and burst_ns
 * = 0. Then, for each slot t, enqueue its arrivals at t and dequeue at t.
 */
#ifndef LAP_CORE_SCHED_H
#define LAP_CORE_SCHED_H

#include "core/state/frames.h"
#include "core/predict/account.h"
#include "guard.h"
#include "core/rate/bottleneck.h"
#include "core/rate/ceiling.h"
#include "core/rate/share.h"
#include "modes.h"

/* Returns the length of a slot in rate mode: the time of @quantum bytes at @rate. */
u64 lap_slot_for(u64 rate, u32 quantum);

/* @memory must have lap_sched_bytes(@cfg) bytes; it need not be zero. */
size_t lap_sched_bytes(const struct lap_config *cfg);
void lap_sched_init(struct lap_sched *s, const struct lap_config *cfg, void *memory,
		    lap_drop_fn *drop);

/*
 * lap_sched_change() changes the configuration while packets wait.
 *
 * If lap_sched_must_move() is true, @memory must be a new block for @cfg. The
 * old block is unused afterwards, and a new guard must be attached. Otherwise
 * @memory is NULL.
 *
 * If the slot's length changes, predictions lose their picks.
 * lap_sched_outdates() is true if nothing of them would be left; the owner must
 * then reclaim them all first.
 */
bool lap_sched_outdates(const struct lap_sched *s, const struct lap_config *cfg);
bool lap_sched_must_move(const struct lap_config *from, const struct lap_config *to);
void lap_sched_change(struct lap_sched *s, const struct lap_config *cfg, void *memory, u64 now);

/*
 * Offer a packet, of which the scheduler keeps a copy. Returns false if that
 * packet itself has been dropped.
 */
static inline bool lap_sched_enqueue(struct lap_sched *s, const struct lap_packet *pkt, u64 now)
{
	if (lap_guard_is_wanted(s))
		return lap_guard_enqueue(s, pkt, now);
	return lap_mode_enqueue(s, pkt, now);
}

/*
 * Returns the packet that leaves now, which is valid until the next call. After
 * NULL, s->wake is the time at which to ask again, unless a packet arrives
 * first. It is LAP_NEVER if no packet waits, and @now if this call ran out of
 * s->work.
 */
static inline const struct lap_packet *lap_sched_dequeue(struct lap_sched *s, u64 now)
{
	return lap_guard_is_wanted(s) ? lap_guard_dequeue(s, now) : lap_mode_dequeue(s, now);
}

/*
 * In rate mode the owner may keep a pool of elastic packets. It calls
 * lap_sched_pool_next() whenever the length of the pool's next packet (0 for
 * none) or the weight of its heaviest changes. When dequeue returns the pool's
 * turn, the owner sends a packet if it can, and reports the length to
 * lap_sched_pool_sent().
 */
static inline void lap_sched_pool_next(struct lap_sched *s, u32 len, u32 weight, u64 now)
{
	if (lap_guard_is_wanted(s))
		lap_guard_pool_next(s, len, weight, now);
	else
		lap_share_pool_next(s, len, weight, now);
}

static inline bool lap_sched_is_pools_turn(const struct lap_sched *s, const struct lap_packet *pkt)
{
	return pkt == &s->pool.next;
}

static inline void lap_sched_pool_sent(struct lap_sched *s, u32 len)
{
	if (lap_guard_is_wanted(s))
		lap_guard_pool_sent(s, len);
	else
		lap_share_pool_sent(s, len);
}

/* Whether the limits, which the pool shares, hold with its @count packets in @memory bytes. */
static inline bool lap_sched_has_room(const struct lap_sched *s, u32 count, u64 memory)
{
	return s->buffer.count + count <= s->cfg.limit &&
	       s->buffer.memory + memory <= s->cfg.memlimit;
}

/* If the limits do not hold, evict a timed packet, or return false if the pool must drop one. */
bool lap_sched_yield_room(struct lap_sched *s, u32 count, u64 memory);

/* Drop every waiting packet. The prediction stays, with a new account. */
void lap_sched_flush(struct lap_sched *s);

/*
 * Load @p. It takes over at its start, or in the next slot if that is past, and
 * until then the old prediction stays in force. Call lap_sched_reclaim() first.
 * @slot_ns is the slot length that @p was made for. In rate mode it may differ
 * from the current one, provided that @p expects packets.
 */
void lap_sched_load(struct lap_sched *s, struct lap_prediction *p, u64 slot_ns, u64 now);

/*
 * Attach the state that the guard, holds and the gain need, and return the
 * previous one. @g is NULL, or has lap_guard_bytes() and has been through
 * lap_guard_init().
 */
struct lap_guard *lap_sched_attach(struct lap_sched *s, struct lap_guard *g);

/*
 * Take back one prediction that is pending, replaced or has run out, or with
 * @all also the one in force. Call it until it returns NULL.
 */
struct lap_prediction *lap_sched_reclaim(struct lap_sched *s, bool all);

static inline u32 lap_sched_locked(const struct lap_sched *s, u64 now)
{
	return s->holds ? lap_streams_locked(&s->holds->streams, now) : 0;
}

/* Bring ->predicting, B and the gain up to @now. While packets wait, dequeue does that. */
void lap_sched_sync(struct lap_sched *s, u64 now);

#endif
