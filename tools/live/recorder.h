/* SPDX-License-Identifier: GPL-2.0 */
/* Records a qdisc's arrivals as jobs, including the packets that it drops. */
#ifndef LAPCTL_RECORDER_H
#define LAPCTL_RECORDER_H

#include "flow_numbers.h"
#include "jobs/frame_numbers.h"
#include "qdisc.h"

#define RECORDER_RING		65536
/* Reading this often keeps up with three million packets a second. */
#define RECORDER_POLL_NS	(20 * NS_PER_MS)

struct recorder {
	struct qdisc *qdisc;
	/*
	 * The jobs have times in nanoseconds, from an origin on a slot boundary
	 * of the monotonic clock, and describe the qdisc's link. The caller may
	 * take jobs out between reads.
	 */
	struct jobs jobs;
	s64 now_ns;		/* since the origin; all arrivals before it have been read */
	struct flow_numbers *flows;
	struct frame_numbers *frames;	/* NULL without recorder_keep_frames() */
	u64 missed;		/* arrivals that found the ring full */
};

/* @ring is the number of arrivals that the kernel keeps between two reads. */
int recorder_start(struct recorder *r, struct qdisc *q, u32 ring);
/* In rate mode, record the jobs' frames too. Call this before the first read. */
int recorder_keep_frames(struct recorder *r);
/* Append to ->jobs what has arrived. Does not wait. */
int recorder_read(struct recorder *r);
/* Closing the qdisc also ends a recording. After that, call only recorder_free(). */
void recorder_free(struct recorder *r);
int recorder_stop(struct recorder *r);

#endif
