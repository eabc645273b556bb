/* SPDX-License-Identifier: GPL-2.0 */
/* A scheduler's state, which both modes share. sched.h has the calls on it. */
#ifndef LAP_CORE_STATE_H
#define LAP_CORE_STATE_H

#include "core/base/grant.h"
#include "core/buffer/buffer.h"

/*
 * These bound the time of one enqueue or dequeue. It expires, demotes or
 * decides at most LAP_WORK packets. It closes no further slot of the hindsight
 * plan once it has visited LAP_EFFORT nodes there.
 */
#define LAP_WORK	64
#define LAP_EFFORT	2048

/* If more packets than this are waiting, a new account starts with B rounded up. */
#define LAP_OPEN_MAX	512

/* Slot mode: packets of the link class beyond this many wait like any other. */
#define LAP_EXPRESS_MAX	64

#define LAP_BATCH_MAX_NS 64000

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
	LAP_DISTRUSTED,		/* the test or the guard refused it; the fallback chose */
	LAP_NO_PICK,		/* the prediction named no waiting packet */
	LAP_UNPREDICTED,	/* no prediction, or not the slot's first packet */
	LAP_EXPRESS,
	LAP_POOL,
	LAP_VERDICTS
};

struct lap_sched;

/* Called for every packet that is not sent. It must not call back into the scheduler. */
typedef void lap_drop_fn(struct lap_sched *s, const struct lap_packet *pkt, enum lap_fate fate);

enum lap_frame_event {
	LAP_FRAME_SENT,		/* all of its packets were sent */
	LAP_FRAME_DROPPED,	/* none of its packets was sent */
	LAP_FRAME_DAMAGED,
	LAP_FRAME_CASUALTY,	/* a packet is dropped because its frame is lost */
	LAP_FRAME_EVENTS
};

/* Called for each event, with a packet of that frame or video that is not yet sent or dropped. */
typedef void lap_frames_fn(struct lap_sched *s, const struct lap_packet *pkt,
			   enum lap_frame_event event);

/* What rate mode knows of the pool, whose packets the scheduler's owner keeps. */
struct lap_elastic {
	/*
	 * Stands for the pool's next packet. Only two fields are used: ->len,
	 * which is 0 while the pool is empty, and ->weight, which is the weight
	 * of a full packet.
	 */
	struct lap_packet next;
	struct lap_quota share;		/* the pool's share against timed packets */
	struct lap_quota unheld;	/* the pool's share against holds */
	u64 rest_rate;			/* the link's capacity less the pool's share */
	u64 full_ns;			/* the time of a full packet */
};

/* What rate mode knows of a link that is slower than the shaper. */
struct lap_bottleneck {
	struct lap_grant grant;		/* all 0 unless one is in force */
	u64 device_rate, device_end;	/* 0 unless the driver has lately pushed back */
	u64 review_at;			/* the earlier of the two ends; 0 if there is none */
	u64 wait_from, wait_until;	/* the last wait for a grant */
	u64 waited;			/* the total time of all earlier waits */
};

/* How lap compares with the guard's shadow, as of the start of this call. */
struct lap_standing {
	s64 behind;			/* the weight by which lap trails, counting both plans */
	u64 sent;			/* the guard's W */
	/* The shadow lacks packets that wait here, or the link is slower than the shaper. */
	bool incomparable;
};

struct lap_guard;
struct lap_holds;
struct lap_prediction;

struct lap_sched {
	struct lap_config cfg;
	lap_drop_fn *drop;
	lap_frames_fn *count_frames;	/* optional; set by the owner */
	struct lap_buffer buffer;
	struct lap_fifo chosen;		/* slot mode: packets that have had their slot */
	struct lap_fifo express;	/* slot mode: the link class */
	bool express_had_turn;

	s64 slot;			/* the first slot not yet decided */
	u64 free_at;			/* rate mode: the link is busy until then */
	u64 free_at_rem;		/* the remainder, in units of 1/rate nanoseconds */
	struct lap_divisor per_rate, per_slot;
	u64 capacity;			/* bytes/s that plans may count on */
	u64 carried;			/* all the bytes that the link has carried */
	/* Idle capacity in bytes, and idle time not yet added to it. */
	u64 unused, idle_ns;
	u64 held_until;			/* the end of the hold in progress, or 0 */
	u64 short_lead, short_until;	/* see lap_link_note_budget() */
	/* Since when other packets have kept excess waiting, or 0. */
	u64 contested_since;
	u32 unpaid;			/* bytes of dropped packets that count against the rate */
	struct lap_bottleneck bottleneck;
	struct lap_elastic pool;
	u32 work;			/* what this call has left of LAP_WORK */
	u64 wake;			/* see lap_sched_dequeue() */

	struct lap_prediction *prediction;	/* the latest prediction to have started */
	struct lap_prediction *pending;		/* waits for its start */
	struct lap_prediction *spent;		/* replaced by a pending one */
	bool predicting;		/* ->prediction is in force */
	bool accounting;		/* it also has picks, so B and W are kept */
	s64 next_event;			/* no start, end or ageing before this slot */
	s64 next_ageing;
	u64 sent;			/* W */

	struct lap_guard *guard;	/* NULL without lap_sched_attach() */
	struct lap_holds *holds;	/* NULL unless the prediction in force expects packets */
	struct lap_standing standing;

	u64 verdicts[LAP_VERDICTS];
	u64 guarded;			/* picks and holds that the guard refused */
	u64 excess;			/* arrivals that were over their ceiling */
	u64 shortcuts;			/* choices that the fallback "plan" left to mg */
	u64 gain;			/* W - F as an s64, counting both plans; never aged */
	u64 unaided;			/* F, counted in the same way */
	u64 hold_count, held_ns, saved;
	u64 settled;			/* times that B was rounded up in closed accounts */
};

static inline bool lap_is_idle(const struct lap_sched *s)
{
	return !s->buffer.count && !s->pool.next.len;
}

/* Whether the guard allows the prediction's picks to be sent. */
static inline bool lap_guard_allows(const struct lap_sched *s)
{
	const struct lap_standing *g = &s->standing;

	if (!s->cfg.guarded || g->incomparable)
		return !s->cfg.guarded;
	return g->behind <= 0 || lap_product_within(g->behind, LAP_WHOLE, g->sent, s->cfg.guard);
}

/* Rate mode: returns how long the link takes to send @wire_bytes. */
static inline u64 lap_link_time(const struct lap_sched *s, u32 wire_bytes)
{
	return div64_u64(wire_bytes * LAP_SECOND, s->capacity);
}

/* The slot in which @time falls. */
static inline s64 lap_slot_at(struct lap_sched *s, u64 time)
{
	return (s64)lap_divide(&s->per_slot, time, s->cfg.slot_ns);
}

/* Returns the earliest time from which lost link time may still be made up for. */
static inline u64 lap_burst_start(const struct lap_sched *s, u64 now)
{
	return now - lap_min(now, s->cfg.burst_ns);
}

/* Packets that follow one another within this time share a timer. */
static inline u64 lap_batch_ns(const struct lap_sched *s)
{
	return lap_min(s->cfg.burst_ns / 4, LAP_BATCH_MAX_NS);
}

static inline u32 lap_sched_waiting(const struct lap_sched *s)
{
	return s->buffer.count;
}

#endif
