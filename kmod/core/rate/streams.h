/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Streams take their flow, phase, budget and burst from the traffic. A flow gets
 * a free stream of its weight once two of its cycles are that stream's period
 * apart, and keeps it while it keeps time.
 */
#ifndef LAP_CORE_STREAMS_H
#define LAP_CORE_STREAMS_H

#include "core/buffer/flows.h"
#include "core/predict/prediction.h"

/* After so many cycles without a packet, none is expected until one comes. */
#define LAP_MISSES	3

/* Packets that have not come, and are worth keeping the link for. */
struct lap_window {
	u64 earliest, likely, latest;
	u64 slack;		/* the link must be free so long after the first comes */
	u64 weight;
};

struct lap_burst {
	u32 packets;
	u64 spread;		/* from the first to the last */
};

struct lap_stream {
	struct lap_rhythm rhythm;
	bool bound;
	bool skipped;		/* the cycle before the last had no packet */
	u8 credit;		/* for keeping time */
	u32 hash;		/* its flow's */
	u64 due;		/* the next cycle */
	u64 first;		/* the last cycle's first packet */
	u64 budget, cost;	/* that packet's, in nanoseconds */
	struct lap_burst burst[4];	/* the last cycle's, and the three before */
};

/* All zero has no streams. */
struct lap_streams {
	u32 count;
	u64 weights;		/* a bit for each, by lap_weight_bit() */
	u64 shortest;		/* period */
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

/* A stream that is in the same place as before, and much the same, keeps its flow. */
void lap_streams_set(struct lap_streams *all, const struct lap_rhythm *rhythms, u32 count);

/* The stream, or NULL, of a packet that has come in @flow and would hold the link for @cost. */
struct lap_stream *lap_streams_arrival(struct lap_streams *all, struct lap_flow *flow, u64 cost,
				       u64 now);

/* How many of them follow a flow that has not fallen silent. */
u32 lap_streams_locked(const struct lap_streams *all, u64 now);

/* The stream's first window that has not passed. False if it expects nothing. */
bool lap_stream_window(const struct lap_stream *st, u64 now, struct lap_window *w);

#endif
