/* SPDX-License-Identifier: GPL-2.0 */
/* A schedule, as the qdisc and the simulator take it. */
#ifndef LAPCTL_PICKS_H
#define LAPCTL_PICKS_H

#include "core/types.h"
#include "uapi/lap.h"

/* The values of LAP_A_PICKS, COUNT, SPAN, MATCH, START, PERIOD and LOOP. */
struct schedule {
	struct lap_pick *picks;
	u32 count, span;	/* span is at least 1, and above loop */
	bool by_id;
	s64 start_ns;		/* a slot boundary, usually the last by origin_ns */
	u64 period_ns;		/* 0, or a whole number of the prediction's periods */
	u32 loop;
};

#endif
