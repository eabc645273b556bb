/* SPDX-License-Identifier: GPL-2.0 */
/* The state that the governor's files share. governor.h says what the governor is. */
#ifndef LAPCTL_GOVERNOR_STATE_H
#define LAPCTL_GOVERNOR_STATE_H

#include "capacity.h"
#include "download.h"
#include "gaps.h"
#include "live/grant.h"
#include "pause.h"

/* A probe is sent after every so many times its size in data. */
#define DATA_PER_PROBE	64

enum governor_state {
	GOVERNOR_STARTING,	/* no reply has come yet */
	GOVERNOR_FOLLOWING,	/* this is the only state with a grant */
	GOVERNOR_UNANSWERED,	/* no reflector answers, or the link is down */
	GOVERNOR_SPARSE,	/* there are too few replies to go by, or too little CPU */
};

/* The owner sets the first group and ->capacity.least. The rest starts as zeros. */
struct governor {
	s64 target;		/* the queue to keep in the modem */
	u32 reflectors;
	struct reflector reflector[REFLECTORS_MAX];
	u32 probe_bytes[REFLECTORS_MAX][2];	/* of an echo and of a timestamp request */

	enum governor_state state;
	s64 wake;		/* when the owner is to call again */
	s64 unanswered_since;	/* the first probe after the anchor's reply; 0 if there is none */
	struct link_reading reading;
	s64 read_at;

	struct probe_log log;
	struct capacity capacity;
	struct download download;
	struct gaps gaps;
	struct pause pause;

	/* These belong to prober.c. Data is all that is not a probe. */
	u64 data;		/* the bytes of it that have been sent */
	u64 unread_bytes;	/* of probes that no reading has shown yet */
	double credit;		/* the bytes that probes may still take */
	u32 turn;		/* the reflector that was asked last */
	bool kept_back;		/* lap has delayed or dropped a packet since the last probe */
};

static inline u32 governor_probe_size(const struct governor *g)
{
	return g->probe_bytes[g->turn][g->reflector[g->turn].clock == CLOCK_IN_USE];
}

/* Returns the time between two probes on a full link. */
static inline s64 governor_probe_interval(const struct governor *g)
{
	return lap_later(PROBE_TICK_NS,
			 capacity_time(&g->capacity, DATA_PER_PROBE * governor_probe_size(g)));
}

#endif
