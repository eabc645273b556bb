// SPDX-License-Identifier: GPL-2.0
#include "pause.h"

#define EVERY_NS	NS_PER_S
#define SOON_NS		(200 * NS_PER_MS)
#define MARGIN_NS	(10 * NS_PER_MS)
#define LONGEST_NS	(2 * NS_PER_S)

void pause_note_anchor(struct pause *pause, const struct probe_log *log, s64 target)
{
	if (log->anchor.queued <= PROBE_NOISE_NS && !pause->drains)
		pause->baseline_seen = lap_later(pause->baseline_seen, log->anchor.sent);
	if (log->anchor.queued <= target + PROBE_NOISE_NS)
		pause->on_target = log->heard;
}

/* A path that has grown longer looks like a queue that will not come down to the target. */
bool pause_is_urgent(const struct pause *pause, const struct probe_log *log)
{
	return pause->drains || log->heard - pause->on_target > SOON_NS;
}

/* What the last pause has shown is not known until a round trip after it. */
bool pause_is_due(const struct pause *pause, const struct probe_log *log, s64 now)
{
	s64 known = pause->baseline_seen + log->round_trip;

	return log->heard > known &&
	       now - known >= (pause_is_urgent(pause, log) ? SOON_NS : EVERY_NS);
}

/* With the default target, an ordinary pause is shorter than a call's deadline. */
void pause_begin(struct pause *pause, const struct probe_log *log, s64 queue, s64 target, s64 now)
{
	pause->stage = PAUSE_LASTS;
	if (pause->drains)
		pause->until = now + lap_earlier(log->round_trip, LONGEST_NS);
	else
		pause->until = now + lap_earlier(queue, 3 * target / 2) + MARGIN_NS;
}

void pause_end(struct pause *pause, s64 now)
{
	pause->stage = PAUSE_NONE;
	pause->baseline_seen = now;
}
