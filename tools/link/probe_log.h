/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The probes that have been sent lately, and what became of them.
 *
 * The anchor is the newest probe whose reply told how long it had waited in the
 * modem. A modem is a FIFO, so all that was sent before the anchor has left it.
 */
#ifndef LAPCTL_PROBE_LOG_H
#define LAPCTL_PROBE_LOG_H

#include "reflector.h"

/* These last for ten seconds on a busy link. A reply that takes longer is ignored. */
#define PROBE_LOG_SIZE		512
/* No two probes are closer than this, except around a pause. */
#define PROBE_TICK_NS		(20 * NS_PER_MS)
/* A probe that is delayed by no more than this has met jitter, and not a queue. */
#define PROBE_NOISE_NS		(6 * NS_PER_MS)

/* A log starts as all zeros. */
struct probe_log {
	struct probe probe[PROBE_LOG_SIZE];
	u64 sent;		/* the number of the newest probe */
	u64 settled;		/* probes up to this number are known to be answered or lost */
	s64 answered_to;	/* when the newest answered probe was sent */
	struct probe anchor;
	s64 heard;		/* when the anchor's reply came */
	s64 round_trip;		/* the anchor's */
};

static inline const struct probe *probe_log_at(const struct probe_log *log, u64 number)
{
	return &log->probe[number % PROBE_LOG_SIZE];
}

/* Returns the number of the oldest probe that the log still has. */
static inline u64 probe_log_oldest(const struct probe_log *log)
{
	return log->sent < PROBE_LOG_SIZE ? 1 : log->sent - PROBE_LOG_SIZE + 1;
}

/* Returns the number of the oldest probe in the log that was sent after the anchor. */
static inline u64 probe_log_after_anchor(const struct probe_log *log)
{
	return lap_max(log->anchor.number + 1, probe_log_oldest(log));
}

/* Give @p the next number, and return the log's copy of it. */
struct probe *probe_log_add(struct probe_log *log, struct probe p);

/* Returns the unanswered probe whose number ends in these 16 bits, or NULL. */
struct probe *probe_log_find(struct probe_log *log, u16 sequence);

void probe_log_answered(struct probe_log *log, struct probe *p);
void probe_log_set_anchor(struct probe_log *log, const struct probe *p, s64 heard);

/* Returns, once each and in order, the probes that are answered or lost, and then NULL. */
const struct probe *probe_log_settle(struct probe_log *log);

#endif
