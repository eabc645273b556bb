/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A stream is a periodic flow that the prediction expects. The prediction gives
 * only its period, jitter and weight; its flow, phase, budget and burst are
 * learned from the traffic. A flow is "bound" to a free stream of its weight
 * once two of its cycles are one period apart, and stays bound for as long as
 * it keeps time.
 */
#ifndef LAP_CORE_STREAMS_H
#define LAP_CORE_STREAMS_H

#include "core/buffer/flows.h"
#include "core/predict/prediction.h"

/* After this many cycles without a packet, a stream expects none until one arrives. */
#define LAP_MISSES	3

/* A window is the time in which an expected packet, or a burst of them, may arrive. */
struct lap_window {
	u64 earliest, likely, latest;
	u64 slack;		/* the link must be free within this time of the first arrival */
	u64 weight;
};

struct lap_burst {
	u32 packets;
	u64 spread;		/* the time from its first packet to its last */
};

struct lap_stream {
	struct lap_rhythm rhythm;
	bool bound;
	bool skipped;		/* the cycle before the last had no packet */
	u8 credit;		/* rises while the flow keeps time */
	u32 hash;		/* the hash of the flow that it is bound to */
	u64 due;		/* when the next cycle is expected */
	u64 first;		/* the arrival of the last cycle's first packet */
	u64 budget, cost;	/* that packet's budget and link time, in nanoseconds */
	struct lap_burst burst[4];	/* the bursts of the last four cycles, newest first */
};

/* A zeroed struct has no streams. */
struct lap_streams {
	u32 count;
	u64 weights;		/* lap_weight_bit() of each stream's weight */
	u64 shortest;		/* the shortest period */
	struct lap_stream stream[LAP_STREAMS];
};

static inline u64 lap_weight_bit(u32 weight)
{
	return 1ULL << (weight * 0x9e3779b1U >> 26);
}

static inline bool lap_periods_are_alike(u64 a, u64 b)
{
	return lap_max(a, b) - lap_min(a, b) <= b / 64;
}

/* Replace the streams. One that keeps its index, weight and rough period also keeps its flow. */
void lap_streams_set(struct lap_streams *all, const struct lap_rhythm *rhythms, u32 count);

/* Note the arrival in @flow of a packet whose link time is @cost. Returns its stream, or NULL. */
struct lap_stream *lap_streams_arrival(struct lap_streams *all, struct lap_flow *flow, u64 cost,
				       u64 now);

/* Returns how many streams are bound to a flow that has not fallen silent. */
u32 lap_streams_locked(const struct lap_streams *all, u64 now);

/* Get the stream's first window that has not passed. Returns false if it expects nothing. */
bool lap_stream_window(const struct lap_stream *st, u64 now, struct lap_window *w);

#endif
