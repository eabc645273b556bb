/* SPDX-License-Identifier: GPL-2.0 */
/* A qdisc's arrivals, dropped ones too, as jobs. */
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
	 * Timed, from an origin on a slot boundary of the monotonic clock, with
	 * the qdisc's link. The caller may take jobs out between reads.
	 */
	struct jobs jobs;
	s64 now_ns;		/* since that origin: all arrivals before it have been read */
	struct flow_numbers *flows;
	struct frame_numbers *frames;	/* NULL unless they are kept */
	u64 missed;		/* arrivals that found the ring full */
};

/* @ring is the number of arrivals that the kernel keeps between two reads. */
int recorder_start(struct recorder *r, struct qdisc *q, u32 ring);
/* With a rate, give the jobs their frames too. Call it before the first read. */
int recorder_keep_frames(struct recorder *r);
/* Append to ->jobs what has arrived. Does not wait. */
int recorder_read(struct recorder *r);
/* Closing the qdisc ends a recording too: then only free it. */
void recorder_free(struct recorder *r);
int recorder_stop(struct recorder *r);

#endif
