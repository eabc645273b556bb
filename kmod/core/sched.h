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

#include "buffer.h"
#include "prediction.h"

/*
 * One enqueue or dequeue expires, demotes or decides at most LAP_WORK packets,
 * and starts on no further slot of the hindsight plan once it has visited
 * LAP_EFFORT nodes there.
 */
#define LAP_WORK	64
#define LAP_EFFORT	2048

/* The most waiting packets with which a new account starts exact. */
#define LAP_OPEN_MAX	512

/* Express packets beyond this many wait like any other. */
#define LAP_EXPRESS_MAX	64

enum lap_fate {
	LAP_SENT,
	LAP_EXPIRED,
	LAP_EVICTED,
	LAP_REFUSED,
	LAP_FLUSHED,
	LAP_FATES
};

/* Why a packet was the one to be sent. */
enum lap_verdict {
	LAP_FOLLOWED,		/* the pick passed the local test */
	LAP_DISTRUSTED,		/* it failed, so the fallback chose */
	LAP_NO_PICK,		/* the prediction named no waiting packet */
	LAP_UNPREDICTED,	/* no prediction, or not the slot's first packet */
	LAP_EXPRESS,
	LAP_VERDICTS
};

struct lap_sched;

/* Told of every packet that is not sent. It must not call the scheduler. */
typedef void lap_drop_fn(struct lap_sched *s, const struct lap_packet *pkt, enum lap_fate fate);

struct lap_sched {
	struct lap_config cfg;
	lap_drop_fn *drop;
	struct lap_buffer buffer;
	struct lap_fifo chosen;		/* slot mode: have had their slot */
	struct lap_fifo express;
	bool express_had_turn;

	s64 slot;			/* the first slot not yet decided */
	u64 free_at;			/* rate mode: the link is busy until then */
	u64 free_at_rem;		/* and so many 1/rate of a nanosecond */
	u32 work;			/* what is left of this call's share */
	u64 wake;			/* see lap_sched_dequeue() */

	struct lap_prediction *prediction;	/* loaded last of those begun */
	struct lap_prediction *pending;		/* waits for its start */
	struct lap_prediction *spent;		/* replaced by a pending one */
	bool predicting;		/* ->prediction is in force */
	s64 next_event;			/* no start, end or ageing before this slot */
	s64 next_ageing;
	u64 sent;			/* W */

	u64 verdicts[LAP_VERDICTS];
	u64 settled;			/* in accounts now closed */
};

/* The time of @quantum bytes at @rate: the slot in rate mode. */
u64 lap_slot_for(u64 rate, u32 quantum);

/* @memory must have lap_sched_bytes(@cfg) bytes; it need not be zero. */
size_t lap_sched_bytes(const struct lap_config *cfg);
void lap_sched_init(struct lap_sched *s, const struct lap_config *cfg, void *memory,
		    lap_drop_fn *drop);

/*
 * Change the configuration with packets waiting. Where lap_sched_must_move()
 * says so, @memory is a new block for @cfg, and the old one is free afterwards;
 * otherwise it is NULL. Unload first if the slot's length changes.
 */
bool lap_sched_must_move(const struct lap_config *from, const struct lap_config *to);
void lap_sched_change(struct lap_sched *s, const struct lap_config *cfg, void *memory, u64 now);

/*
 * Offer a packet, of which the scheduler keeps a copy. Returns false if that
 * packet itself has been dropped.
 */
bool lap_sched_enqueue(struct lap_sched *s, const struct lap_packet *pkt, u64 now);

/*
 * The packet that leaves now, valid until the next call. After NULL, s->wake
 * is when to ask again unless a packet arrives first: LAP_NEVER if none waits,
 * and @now if this call has done its share of the work.
 */
const struct lap_packet *lap_sched_dequeue(struct lap_sched *s, u64 now);

/* Drop every waiting packet. The prediction stays, with a new account. */
void lap_sched_flush(struct lap_sched *s);

/*
 * @p takes over at its start, or in the next slot if that is past. Until then
 * the prediction in force stays. Call lap_sched_reclaim() first.
 */
void lap_sched_load(struct lap_sched *s, struct lap_prediction *p, u64 now);

/*
 * Take back one prediction that is pending, replaced or has run out, or with
 * @all also the one in force. Call it until it returns NULL.
 */
struct lap_prediction *lap_sched_reclaim(struct lap_sched *s, bool all);

/* Bring ->predicting and B up to @now, if no packet waits to do so. */
void lap_sched_sync(struct lap_sched *s, u64 now);

/* B. With the window off, it is the paper's for slot s->slot - 1. */
static inline u64 lap_sched_benchmark(const struct lap_sched *s)
{
	return s->prediction ? s->prediction->hindsight.benchmark : 0;
}

/* How often B was rounded up, to keep a call short or the plan within its memory. */
static inline u64 lap_sched_settled(const struct lap_sched *s)
{
	return s->settled + (s->prediction ? s->prediction->hindsight.settled : 0);
}

static inline u32 lap_sched_waiting(const struct lap_sched *s)
{
	return s->buffer.count;
}

#endif
