/* SPDX-License-Identifier: GPL-2.0 */
/* The scheduler's options, and their defaults. */
#ifndef LAP_CORE_CONFIG_H
#define LAP_CORE_CONFIG_H

#include "wire.h"

#define LAP_SECOND		1000000000ULL

#define LAP_DEFAULT_RHO		1100
#define LAP_DEFAULT_ALPHA	618
#define LAP_DEFAULT_WINDOW_NS	1000000000ULL
#define LAP_DEFAULT_BURST_NS	5000000ULL
#define LAP_DEFAULT_LIMIT	10240

/* Shares of the link and other percentages are stored in thousandths of a per cent. */
#define LAP_WHOLE		(100 * LAP_ONE)
#define LAP_DEFAULT_SHARE	(5 * LAP_ONE)
#define LAP_DEFAULT_GUARD	(LAP_ONE / 2)

/* The fallbacks. Their numbers are those of enum lap_fallback on netlink. */
enum lap_rule {
	LAP_MG,
	LAP_GREEDY,
	LAP_EDF,
	LAP_EDF_ALPHA,
	LAP_PLAN,
};

struct lap_config {
	u64 rate;		/* bytes/s; 0 selects slot mode */
	u64 slot_ns;		/* in rate mode, lap_slot_for() */
	u64 burst_ns;
	u64 window_ns;		/* 0: off */
	u64 memlimit;
	u32 limit;		/* at least 1, at most 2^27 */
	struct lap_wire wire;
	u32 full_bytes;		/* rate mode: a full (MTU-sized) packet's bytes on the wire */
	u32 share;		/* the pool's part of the link */
	u32 rho;
	u32 alpha;
	u32 guard;		/* how far a prediction may fall behind the fallback */
	bool guarded;		/* if false, ->guard does not restrict picks */
	enum lap_rule fallback;
	bool ids;		/* packets have ids that a prediction may name */
	bool blind;		/* slot mode: no test and no fallback */
	/*
	 * Returns the hash of a packet's flow, given the packet's ->data. The
	 * hash is computed on demand because most packets never need one. This
	 * may be NULL.
	 */
	u32 (*hash)(const struct lap_config *cfg, void *data);
};

/* Special values that lap_set_guard() accepts in place of a percentage. */
#define LAP_UNGUARDED		U32_MAX
#define LAP_GUARD_BY_WINDOW	(U32_MAX - 1)

static inline void lap_set_guard(struct lap_config *cfg, u32 asked)
{
	cfg->guarded = asked == LAP_GUARD_BY_WINDOW ? !!cfg->window_ns : asked != LAP_UNGUARDED;
	cfg->guard = asked > LAP_WHOLE ? LAP_DEFAULT_GUARD : asked;
}

/* Whether the buffer keeps a plan: the heaviest set of packets that can all be on time. */
static inline bool lap_keeps_plan(const struct lap_config *cfg)
{
	return cfg->fallback == LAP_MG || cfg->fallback == LAP_PLAN;
}

#endif
