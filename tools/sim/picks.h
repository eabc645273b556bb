/* SPDX-License-Identifier: GPL-2.0 */
/* A schedule, as the qdisc and the simulator take it. */
#ifndef LAPCTL_PICKS_H
#define LAPCTL_PICKS_H

#include "core/base/types.h"
#include "uapi/lap.h"

/* The fields are the values of the netlink attributes of the same names. */
struct schedule {
	struct lap_pick *picks;
	u32 count, span;	/* span is at least 1, and above loop */
	bool by_id;
	s64 start_ns;		/* a slot boundary, usually the last by origin_ns */
	u64 period_ns;		/* 0, or a whole number of the prediction's periods */
	u32 loop;

	/* Rate mode: the jobs and streams that the link may be held for. */
	struct lap_job_spec *jobs;
	u32 job_count;
	u64 job_period_ns;
	struct lap_stream_spec *streams;
	u32 stream_count;
};

static inline bool schedule_holds(const struct schedule *s)
{
	return s->job_count || s->stream_count;
}

#endif
