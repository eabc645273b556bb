/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A plain model of rate mode, as docs/how-it-works.md describes it: lists in
 * place of trees and tables, and every search from end to end. It has the plan,
 * the fallbacks, flows, ceilings, the link class and the pool's share, but no
 * prediction and no frames. It calls nothing in the core.
 */
#ifndef LAP_TESTS_RATE_MODEL_H
#define LAP_TESTS_RATE_MODEL_H

#include "core/base/config.h"

#define MODEL_LIMIT	40
#define MODEL_FLOWS	32
#define MODEL_CEILINGS	3

/* What a turn gives, besides the number of a packet. */
#define MODEL_POOL	(-1)
#define MODEL_NOBODY	(-2)

struct model_ceiling {
	u32 part;
	u64 depth_ns;
	struct model_ceiling *lighter;
	bool used;
	s64 level;
	u64 filled_at;
};

struct model_flow {
	u32 hash, weight;
	u64 budget;
	bool express;
	struct model_ceiling *ceiling;
	u64 offered, kept;
	bool is_fattest;
};

struct model_packet {
	int number;
	struct model_flow *flow;
	u32 len;
	u64 arrival, cost;
	bool counted, excess;
};

struct rate_model {
	struct lap_config cfg;
	struct model_flow flow[MODEL_FLOWS];
	struct model_ceiling ceiling[MODEL_CEILINGS];
	struct model_packet packet[MODEL_LIMIT + 1];	/* in order of urgency */
	u32 count;
	u32 pool_len, pool_weight;

	u64 free_at, carried, clock, epoch, contested_since;
	s64 share;
	u64 share_filled_at;

	u64 dropped;		/* a sum that tells which packets were, and in what order */
	bool undecided;		/* two flows were equally fat, and either may lose */
	/* How often these rules changed a choice. */
	u32 fair_victims, fair_senders, reordered, passed, cleared;
};

static inline u64 model_note_drop(u64 sum, int number)
{
	return sum * 1000003 + (u64)number + 1;
}

/* The link takes a byte in a microsecond, and times are whole microseconds. */
void model_enqueue(struct rate_model *m, struct model_flow *flow, int number, u32 len, u64 now);
void model_pool_next(struct rate_model *m, u32 len, u32 weight, u64 now);
/* The link is free. If the turn is the pool's, its packet is sent. */
int model_turn(struct rate_model *m, u64 now);

#endif
