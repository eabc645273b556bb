/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The scheduler under watch: each call goes through here, and is held to what
 * the manual promises about packets, time and work.
 */
#ifndef LAP_FUZZ_WATCHED_H
#define LAP_FUZZ_WATCHED_H

#include "core/sched.h"

#define WATCHED_PACKETS		(1 << 13)
#define WATCHED_CLASSES		8
#define WATCHED_FLOWS		16

/* Packets of one class have one weight and one budget, so those of one flow stay in order. */
struct ticket {
	u64 arrival, deadline;
	u32 class;		/* WATCHED_CLASSES: none */
	u32 size;
	bool express, waiting, has_ceiling;
};

struct watched {
	struct lap_sched s;	/* first: the scheduler's callback gets only this */
	void *memory;
	u64 now;
	bool verbose;		/* print every call */

	u32 offered, waiting;
	u64 bytes_waiting, weight_waiting;
	u32 dropped[LAP_FATES];	/* in the current call */
	u32 sent_below[WATCHED_CLASSES][WATCHED_FLOWS];	/* the flow has sent ticket [this - 1] */
	u32 pool_count;
	u64 link_free;		/* by the packets sent: ns in rate mode, else a slot */
	u32 changed_below;	/* these tickets may have had their slot under other options */
	u32 calls_in_vain;	/* dequeues at the time asked for, since one achieved anything */
	bool reordered;
	bool strained;		/* since the buffer was last empty, a call ran out of work */
	struct ticket ticket[WATCHED_PACKETS];
};

void watched_init(struct watched *w, const struct lap_config *cfg, u64 now);
/* Does nothing once WATCHED_PACKETS have been offered. */
void watched_enqueue(struct watched *w, struct lap_packet pkt, u32 class);
/* The pool now has @count packets of @len bytes. */
void watched_pool(struct watched *w, u32 count, u32 len, u32 weight);
/* Whether a packet left. */
bool watched_dequeue(struct watched *w);
void watched_change(struct watched *w, const struct lap_config *cfg);
/* Attach a new guard, which the caller frees. */
void watched_guard(struct watched *w);
void watched_flush(struct watched *w);
/* The checks that take time in proportion to the packets waiting. */
void watched_inspect(struct watched *w);

#define SAY(w, ...) ((w)->verbose ? printf(__VA_ARGS__) : 0)

#endif
