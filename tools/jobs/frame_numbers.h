/* SPDX-License-Identifier: GPL-2.0 */
/* Numbers for frames, which stand in a job file in the place of ids and timestamps. */
#ifndef LAPCTL_FRAME_NUMBERS_H
#define LAPCTL_FRAME_NUMBERS_H

#include "base/recent.h"
#include "jobs.h"

/* All zero is empty. */
struct frame_numbers {
	struct recent recent;
	u32 count;
	bool has_stream[JOBS_FLOWS_MAX + 1];
};

/* From 1, in order of first appearance. */
u32 frame_number(struct frame_numbers *n, const struct lap_part *part, s64 time_ns);

/*
 * A job's flow also names its stream of pictures. The first in a @flow keeps that number,
 * and so stays with its parameter sets. For others this is 0: they need flows of their own.
 */
u16 frame_stream_flow(struct frame_numbers *n, u32 stream, u16 flow);

#endif
