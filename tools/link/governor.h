/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The rule of lapctl autorate: when to probe, and what to grant. It has no
 * socket and reads no clock. At ->wake, and after replies, its owner does this:
 *
 *	grant = governor_grant(g, now);
 *	give that to the qdisc, which answers with a reading;
 *	probe = governor_probe(g, &reading, now);
 *	send that, if there is one.
 */
#ifndef LAPCTL_GOVERNOR_H
#define LAPCTL_GOVERNOR_H

#include "download.h"
#include "live/grant.h"
#include "reflector.h"

#define GOVERNOR_TARGET_NS	(20 * NS_PER_MS)
#define GOVERNOR_MIN_RATE	8000
#define GOVERNOR_LIFETIME_NS	(500 * NS_PER_MS)
/* Ten seconds of them. A reply that takes longer is ignored. */
#define GOVERNOR_PROBES		512
#define GOVERNOR_GAPS		16

enum governor_state {
	GOVERNOR_STARTING,	/* no reply yet */
	GOVERNOR_FOLLOWING,	/* the only state with a grant */
	GOVERNOR_UNANSWERED,
	GOVERNOR_SPARSE,	/* too few replies to go by, or too little CPU */
};

/* The owner sets the first group, and the rest starts as 0. */
struct governor {
	s64 target;
	u64 min_rate;
	u32 reflectors;
	struct reflector reflector[REFLECTORS_MAX];
	u32 probe_bytes[REFLECTORS_MAX][2];	/* on the link: an echo, a timestamp request */

	enum governor_state state;
	s64 wake;
	struct link_reading reading;
	s64 read_at;
	u64 data;		/* the bytes carried, less the probes */
	double capacity;	/* bytes/s */
	double usual;		/* the most that has lately been measured */
	double mean;		/* of the capacity, over the last second that was not blind */
	struct download download;

	struct probe probe[GOVERNOR_PROBES];
	u64 sent, settled;	/* counts of probes */
	u64 own_bytes;		/* of those that the reading has yet to show */
	double credit;		/* the bytes that probes may still take */
	u32 turn;		/* the reflector that was asked last */
	bool held;

	s64 answered_to;	/* when the newest that was answered was sent */
	struct probe news;	/* the newest whose reply told of the modem */
	s64 heard;		/* when the last reply came */
	s64 round_trip;
	s64 unanswered_since;	/* 0: no probe has been sent since that reply */
	s64 gaps[GOVERNOR_GAPS];	/* that lost probes left before each of the last replies */
	s64 late;		/* the most by which we have overslept since; it counts as a gap */
	u32 replies;

	struct {
		enum { PAUSE_NONE, PAUSE_BEGINS, PAUSE_LASTS } stage;
		u32 reflector;
		s64 until;
		bool drains;	/* the next lasts for a whole round trip */
		s64 base_seen;	/* when a pause last ended, or none was needed */
		s64 on_target;	/* when a probe last queued for about the target, or less */
	} pause;
};

struct link_grant governor_grant(struct governor *g, s64 now);

/* The owner fills in ->token. */
struct probe *governor_probe(struct governor *g, const struct link_reading *reading, s64 now);

/* The unanswered probe whose number ends in these bits, if there is one. */
struct probe *governor_find(struct governor *g, u16 sequence);
void governor_reply(struct governor *g, struct probe *p, const struct reply *reply);

#endif
