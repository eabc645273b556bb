/* SPDX-License-Identifier: GPL-2.0 */
/* Numbers the frames for a job file, in place of their IP ids and RTP timestamps. */
#ifndef LAPCTL_FRAME_NUMBERS_H
#define LAPCTL_FRAME_NUMBERS_H

#include "base/recent.h"
#include "jobs.h"

/* The struct starts zeroed. */
struct frame_numbers {
	struct recent recent;
	u32 count;
	bool has_stream[JOBS_FLOWS_MAX + 1];
};

/* Returns the number of @part's frame. Frames count from 1, in order of first appearance. */
u32 frame_number(struct frame_numbers *n, const struct lap_part *part, s64 time_ns);

/*
 * In a job file, the flow also identifies a video. The first video in @flow
 * keeps that flow's number, and so stays with its parameter sets. For any other
 * video this returns 0, and the caller must give it a flow of its own.
 */
u16 frame_stream_flow(struct frame_numbers *n, u32 stream, u16 flow);

#endif
