/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The hindsight plan: the jobs that the optimum for all arrivals so far has
 * accepted and not yet sent. It gives the local test its benchmark B without
 * keeping history, and it is the offline solver.
 */
#ifndef LAP_CORE_HINDSIGHT_H
#define LAP_CORE_HINDSIGHT_H

#include "core/buffer/tree.h"

struct lap_hindsight {
	struct lap_tree plan;
	struct lap_nodes nodes;
	void *memory;
	u32 capacity;
	u64 seq;
	s64 slot;		/* the first slot not yet closed */
	u64 planned;		/* the weight in the plan */
	u64 benchmark;		/* B; the owner may lower it */
	u64 settled;		/* how often B was rounded up; if 0, B is exact */
};

/* @memory must have lap_hindsight_bytes(@capacity) bytes; it need not be zero. */
size_t lap_hindsight_bytes(u32 capacity);
void lap_hindsight_init(struct lap_hindsight *h, void *memory, u32 capacity, s64 slot);

/*
 * Release a job in h->slot, which may be sent up to and including slot @due.
 * Returns the id of the job that the optimum now rejects for good, or LAP_NIL.
 * The rejected job may be this one, or one from long ago. A caller that does
 * not need the result gives every job the id LAP_NIL, which saves time.
 *
 * A plan that is at its capacity is "settled" first: all its weight is added to
 * B at once, and it is emptied.
 */
u32 lap_hindsight_add(struct lap_hindsight *h, s64 due, u32 weight, u32 id);

/*
 * Close every slot before @slot. Slots after the plan's end cost no work. If
 * slots remain after about @effort tree nodes have been visited, the plan is
 * settled. An @effort of U64_MAX prevents that.
 */
void lap_hindsight_advance(struct lap_hindsight *h, s64 slot, u64 effort);

#endif
