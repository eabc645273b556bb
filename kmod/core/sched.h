/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The scheduler, as the qdisc and the simulator drive it. It reads no clock,
 * takes no lock and allocates nothing. Times are nanoseconds below 2^62 and
 * never go back. Slot n begins at n * slot_ns.
 *
 * A trace in slots is run with slot_ns = 1 and burst_ns = 0: in each slot t,
 * enqueue its arrivals at t, then dequeue at t.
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

/* The time of @quantum bytes at @rate: the slot in rate mode. */
u64 lap_slot_for(u64 rate, u32 quantum);

/* @memory must have lap_sched_bytes(@cfg) bytes; it need not be zero. */
size_t lap_sched_bytes(const struct lap_config *cfg);
void lap_sched_init(struct lap_sched *s, const struct lap_config *cfg, void *memory,
		    lap_drop_fn *drop);

/*
 * Change the configuration with packets waiting. Where lap_sched_must_move()
 * says so, @memory is a new block for @cfg, and the old one is free afterwards;
 * otherwise it is NULL. Such a move also needs a new guard attached. If the
 * slot's length changes, predictions lose their picks. Where nothing of them
 * would be left, lap_sched_outdates() says so: reclaim them all first.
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
 * The packet that leaves now, valid until the next call. After NULL, s->wake
 * is when to ask again unless a packet arrives first: LAP_NEVER if none waits,
 * and @now if this call has done its share of the work.
 */
static inline const struct lap_packet *lap_sched_dequeue(struct lap_sched *s, u64 now)
{
	return lap_guard_is_wanted(s) ? lap_guard_dequeue(s, now) : lap_mode_dequeue(s, now);
}

/*
 * In rate mode the owner may keep a pool of elastic packets. It gives the
 * length of the next one, or 0 for none, and the weight of the heaviest, whenever
 * those change. When dequeue returns the pool's turn, it sends one if it can, and
 * gives its length.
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

/* The pool shares the limits. Whether they hold with its @count packets in @memory bytes. */
static inline bool lap_sched_has_room(const struct lap_sched *s, u32 count, u64 memory)
{
	return s->buffer.count + count <= s->cfg.limit &&
	       s->buffer.memory + memory <= s->cfg.memlimit;
}

/* If they do not: evict a timed packet, or return false if the pool is to drop one. */
bool lap_sched_yield_room(struct lap_sched *s, u32 count, u64 memory);

/* Drop every waiting packet. The prediction stays, with a new account. */
void lap_sched_flush(struct lap_sched *s);

/*
 * @p takes over at its start, or in the next slot if that is past. Until then
 * the prediction in force stays. Call lap_sched_reclaim() first. It counts in
 * slots of @slot_ns, which in rate mode may be outdated if it expects packets.
 */
void lap_sched_load(struct lap_sched *s, struct lap_prediction *p, u64 slot_ns, u64 now);

/*
 * The guard, holds and the gain need @g, of lap_guard_bytes() and after
 * lap_guard_init(). It may be NULL. Returns the one before.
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

/* Bring ->predicting, B and the gain up to @now, if no packet waits to do so. */
void lap_sched_sync(struct lap_sched *s, u64 now);

#endif
