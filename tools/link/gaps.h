/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A gap is the time by which a reply comes later than the pace of the probes would
 * have it, because earlier probes were lost or because we had to wait for the CPU.
 * A grant must last through the usual gap, or each loss would leave the link idle.
 */
#ifndef LAPCTL_GAPS_H
#define LAPCTL_GAPS_H

#include "probe_log.h"

#define GAPS_KEPT	16

/* It starts as all zeros. */
struct gaps {
	s64 gap[GAPS_KEPT];	/* before each of the last replies */
	u32 replies;
	s64 overslept;		/* the most by which we have woken late since the last reply */
};

/* Note the gap before the reply to @p, which is about to become the anchor of @log. */
void gaps_note_reply(struct gaps *gaps, const struct probe_log *log,
		     const struct reflector *reflectors, const struct probe *p);
void gaps_note_waking(struct gaps *gaps, s64 late);

s64 gaps_usual(const struct gaps *gaps);

#endif
