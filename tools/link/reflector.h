/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What one reflector's replies say: how long a probe waited in the modem, and
 * whether the reflector is worth asking.
 */
#ifndef LAPCTL_REFLECTOR_H
#define LAPCTL_REFLECTOR_H

#include "base/units.h"

#define REFLECTORS_MAX	16

struct probe {
	u64 number;		/* from 1 */
	u32 token;
	u32 reflector;
	bool timestamp;		/* an ICMP timestamp request, not an echo */
	bool answered;
	bool held;		/* lap has kept packets back since the probe before */
	bool ends_pause;
	bool blind;		/* its delay may be a download's, and says nothing of the modem */
	s64 sent;
	u64 note;		/* the bytes carried before it */
	u64 data;		/* those of them that were not probes */
	u64 waited;		/* for grants, until then */
	double capacity;	/* as believed when it was sent */
	s64 queued;		/* for how long in the modem; -1 unless its reply was news */
};

struct reply {
	s64 at;
	u32 clock_ms;		/* of a timestamp reply: the reflector's, since midnight */
};

enum reflector_clock {
	CLOCK_UNTRIED,		/* or it did not answer when last tried */
	CLOCK_IN_USE,
	CLOCK_UNUSABLE,
};

/* Set ->clock to CLOCK_UNUSABLE for IPv6, which has no timestamps. The rest starts as 0. */
struct reflector {
	enum reflector_clock clock;
	s64 clock_retry;
	s64 clock_checked;	/* when its offset from ours was seen to be within these */
	s64 offset_min, offset_max;
	u32 clock_faults;

	/* Delays are round trips, or with a clock one way and off by its offset. */
	bool has_base;
	s64 base;		/* the delay through an empty modem */
	s64 empty[3];		/* of the last probes that found it so */
	s64 recent[3];		/* of the last probes of any kind */
	s64 moved;		/* what the last reply added to the base */
	s64 lag;		/* from a probe's leaving the modem to its reply */
	struct answer {
		s64 sent, delay;
		u64 data;
	} last;			/* the newest probe that it answered */
	bool base_hides_queue;	/* that one queued, and yet its delay was below the base */

	s64 asked;
	u32 asks;
	u16 losses;		/* a bit for each of its last probes */
	bool poor;		/* it loses too many of them */
};

/*
 * Whether the probe that it is asked @now is to be a timestamp request. While
 * all are @silent, echoes show whether only those are filtered.
 */
bool reflector_ask(struct reflector *r, bool silent, s64 now);

/*
 * For how long @p waited in the modem, or -1 if the reply does not tell. @guess
 * stands in while the reflector has no base.
 */
s64 reflector_reply(struct reflector *r, const struct probe *p, const struct reply *reply,
		    s64 guess);

/*
 * Move the base as @teacher's has moved, since most of a path is shared. A round
 * trip teaches a clock nothing: it may be the way back that has changed.
 */
void reflector_shift(struct reflector *r, const struct reflector *teacher, s64 by);

/* Their last probes met much the same queue, so their bases take a step towards agreeing on it. */
void reflector_compare(struct reflector *a, struct reflector *b);

/* @p has been answered, or will not be. */
void reflector_settle(struct reflector *r, const struct probe *p);

#endif
