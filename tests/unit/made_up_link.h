/* SPDX-License-Identifier: GPL-2.0 */
/*
 * This simulates a router, a modem and reflectors around the governor, in steps of 1 ms.
 *
 *	call, video, bulk -> by priority, within the grant -> FIFO -> link -> reflectors
 */
#ifndef LAP_TESTS_MADE_UP_LINK_H
#define LAP_TESTS_MADE_UP_LINK_H

#include "core/base/grant.h"
#include "link/governor.h"

#define LINK_QUEUE	4096
/* Later than this, a packet of the call or the video is worthless. */
#define LINK_DUE_MS	150

enum link_flow { LINK_CALL, LINK_VIDEO, LINK_ACK, LINK_BULK, LINK_PROBE, LINK_FLOWS };

struct link_packet {
	u32 bytes;
	enum link_flow flow;
	s64 born_ms;
	u64 number;
};

struct link_queue {
	struct link_packet packet[LINK_QUEUE];
	u32 head, count;
	u64 bytes;
};

struct link_reflector {
	u32 out_ms, back_ms;	/* the path beyond the modem, and all of the way back */
	u32 jitter_ms;		/* up to so much more on the way back, which reorders */
	u32 loss;		/* per cent */
	u32 min_gap_ms;		/* between its replies */
	enum { NO_CLOCK, GOOD_CLOCK, STOPPED_CLOCK, SWAPPED_CLOCK } clock;
	u32 clock_ms;		/* at time 0 */
	s64 replied_ms;
	u32 asked;
};

struct link_tally {
	u64 offered[LINK_FLOWS], on_time[LINK_FLOWS];	/* packets */
	u64 sent[LINK_FLOWS], delivered[LINK_FLOWS];	/* bytes */
	u64 possible;		/* bytes that the link could have carried */
	u64 modem_ms, steps;	/* the sum of the modem's queue, in time, over the steps */
	u32 longest_stop_ms;	/* the longest wait for a grant in which nothing was sent */
};

/* A test may change the first two groups between runs. */
struct made_up_link {
	u32 kbit;		/* the link, unless there is a trace */
	const u32 *trace;	/* the bytes that it can carry in each millisecond */
	u32 trace_ms;
	bool loses_all;
	struct link_reflector reflector[REFLECTORS_MAX];

	bool call, bulk;
	u32 download_kbit;	/* the way back, which a download then fills; or 0 */
	u32 video_kbit;
	bool whole_frames;	/* one that the capacity would make late is not sent at all */
	u32 turn_ms;		/* the governor gets the CPU only so often; 0: always */

	struct governor governor;
	struct link_tally tally;
	s64 now_ms;
	u64 seed;
	struct lap_grant grant;
	struct link_reading reading;
	struct link_queue waiting[LINK_BULK], modem;
	struct {
		s64 at_ms;
		u64 number;
		u32 clock_ms;
	} reply[PROBE_LOG_SIZE];
	u32 replies, frames, stop_ms;
	struct {
		struct link_queue acks;	/* those that its packets will cause, and when */
		double window;		/* in ACKs */
		u32 in_flight;
		double free_at_ms;	/* the way back */
		s64 loss_ms;
	} download;
	s64 shaper_credit, link_credit;
};

/* The shaper has 20 Mbit/s, and all reflectors are @round_trip_ms away. Free it with free(). */
struct made_up_link *link_new(u32 kbit, u32 round_trip_ms, u32 reflectors, u64 seed);
/* Run the link for @ms, with a new tally. */
void link_run(struct made_up_link *l, u32 ms);
u32 link_random(struct made_up_link *l, u32 below);

/* These return percentages of the last run. */
double link_on_time(const struct made_up_link *l, enum link_flow flow);
double link_used(const struct made_up_link *l);

#endif
