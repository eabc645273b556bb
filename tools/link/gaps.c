// SPDX-License-Identifier: GPL-2.0
#include "gaps.h"

/* A nearer reflector's reply may overtake, so a probe counts as lost only if it was due by now. */
static s64 gap_of_losses(const struct probe_log *log, const struct reflector *reflectors,
			 const struct probe *p)
{
	s64 due = p->sent + reflectors[p->reflector].lag, gap = 0;
	const struct probe *lost, *next;
	u64 n;

	for (n = probe_log_after_anchor(log); n < p->number; n++) {
		lost = probe_log_at(log, n);
		next = probe_log_at(log, n + 1);
		if (!lost->answered && lost->sent + reflectors[lost->reflector].lag < due)
			gap += next->kept_back ? next->sent - lost->sent : PROBE_TICK_NS;
	}
	return gap;
}

void gaps_note_reply(struct gaps *gaps, const struct probe_log *log,
		     const struct reflector *reflectors, const struct probe *p)
{
	/* A wait for the CPU delays three things: the probe, its reply and the next grant. */
	gaps->gap[gaps->replies++ % GAPS_KEPT] = gap_of_losses(log, reflectors, p) +
						 3 * gaps->overslept;
	gaps->overslept = 0;
}

void gaps_note_waking(struct gaps *gaps, s64 late)
{
	gaps->overslept = lap_later(gaps->overslept, late);
}

/* A single long gap is an outage, so the usual gap is the second longest. */
s64 gaps_usual(const struct gaps *gaps)
{
	s64 longest = 0, second = 0;
	u32 i;

	for (i = 0; i < GAPS_KEPT; i++) {
		second = lap_later(second, lap_earlier(longest, gaps->gap[i]));
		longest = lap_later(longest, gaps->gap[i]);
	}
	return second;
}
