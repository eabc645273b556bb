/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A reflector is a host beyond the link that answers probes. Its replies tell how long
 * each probe waited in the modem, and whether the reflector is worth asking.
 *
 * A probe's delay is its round trip. If the reflector answers ICMP timestamp requests,
 * it is the time of the way out instead, plus the offset of the reflector's clock. The
 * baseline is the delay through an empty modem, and all beyond it is the modem's queue.
 */
#ifndef LAPCTL_REFLECTOR_H
#define LAPCTL_REFLECTOR_H

#include "base/units.h"

#define REFLECTORS_MAX	16

struct probe {
	u64 number;		/* counted from 1 */
	u32 token;		/* a random number that the reply must have */
	u32 reflector;
	bool timestamp;		/* it is an ICMP timestamp request, and not an echo */
	bool answered;
	bool kept_back;		/* lap has delayed or dropped a packet since the probe before */
	bool ends_pause;
	bool ambiguous;		/* its delay may be a download's, and says nothing of the modem */
	s64 sent;
	u64 carried;		/* the bytes that the qdisc had sent before it */
	u64 data;		/* those of them that were not probes */
	u64 waited;		/* the time for which the qdisc had waited for grants by then */
	double capacity;	/* the estimate when it was sent */
	s64 queued;		/* its wait in the modem, or -1 if that is not known */
};

static inline s64 probe_left_modem(const struct probe *p)
{
	return p->sent + p->queued;
}

struct reply {
	s64 at;
	u32 clock_ms;		/* in a timestamp reply, the reflector's time since midnight */
};

enum reflector_clock {
	CLOCK_UNTRIED,		/* or it did not answer when it was last tried */
	CLOCK_IN_USE,
	CLOCK_UNUSABLE,
};

/* Set ->clock to CLOCK_UNUSABLE for IPv6, which has no timestamps. The rest starts as zeros. */
struct reflector {
	enum reflector_clock clock;
	s64 clock_retry;	/* when an untried clock is next tried */
	s64 clock_checked;	/* when its offset from ours was seen to be between the next two */
	s64 offset_min, offset_max;
	u32 clock_faults;

	bool has_baseline;
	s64 baseline;
	s64 empty[3];		/* the delays of the last probes that found the modem empty */
	s64 recent[3];		/* the delays of the last probes of any kind */
	s64 moved;		/* what the last reply added to the baseline */
	s64 lag;		/* the time from a probe's leaving the modem until its reply */
	struct answer {
		s64 sent, delay;
		u64 data;
	} last;			/* the newest probe that it has answered */
	bool baseline_hides_queue;	/* that probe queued, yet was faster than the baseline */

	s64 asked;		/* when it was last sent a probe */
	u32 asks;
	u16 losses;		/* a bit for each of its last probes, set if that was lost */
	bool poor;		/* it loses too many probes */
};

/*
 * Returns whether the probe that is sent to @r now is to be a timestamp request. While
 * all reflectors are @silent, every other probe is an echo, in case only those pass.
 */
bool reflector_ask(struct reflector *r, bool silent, s64 now);

/*
 * Returns how long @p waited in the modem, or -1 if the reply does not tell. @guess is
 * taken for that wait while the reflector has no baseline.
 */
s64 reflector_reply(struct reflector *r, const struct probe *p, const struct reply *reply,
		    s64 guess);

/*
 * Move @r's baseline as @teacher's has moved, since they share most of their path. A
 * change in a round trip does not move a one-way baseline: it may be on the way back.
 */
void reflector_shift(struct reflector *r, const struct reflector *teacher, s64 by);

/* The last probes of @a and @b met much the same queue. Move their baselines towards that. */
void reflector_compare(struct reflector *a, struct reflector *b);

/* Count @p, which has been answered or is lost. */
void reflector_settle(struct reflector *r, const struct probe *p);

#endif
