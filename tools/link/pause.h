/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A modem that is kept filled never shows the baseline, which is a probe's delay
 * without a queue. So now and then there is a pause, in which lap is granted
 * nothing and the modem runs empty. This decides when, and for how long.
 */
#ifndef LAPCTL_PAUSE_H
#define LAPCTL_PAUSE_H

#include "probe_log.h"

/* It starts as all zeros. */
struct pause {
	enum { PAUSE_NONE, PAUSE_BEGINS, PAUSE_LASTS } stage;
	u32 reflector;		/* the one that is probed at both ends of the pause */
	s64 until;
	bool drains;		/* the baseline may hide a queue, so the next pause is long */
	s64 baseline_seen;	/* when a pause last ended, or a probe found no queue */
	s64 on_target;		/* when a probe last waited for about the target, or less */
};

/* Learn from the anchor of @log, which is new. @target is the queue to keep in the modem. */
void pause_note_anchor(struct pause *pause, const struct probe_log *log, s64 target);

/* Returns whether there is a sign that the baseline is wrong. */
bool pause_is_urgent(const struct pause *pause, const struct probe_log *log);
bool pause_is_due(const struct pause *pause, const struct probe_log *log, s64 now);

/* @queue is the time that the modem is expected to need for what it has now. */
void pause_begin(struct pause *pause, const struct probe_log *log, s64 queue, s64 target, s64 now);
void pause_end(struct pause *pause, s64 now);

#endif
