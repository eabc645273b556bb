// SPDX-License-Identifier: GPL-2.0
#include "probe_log.h"

#define LOST_NS		NS_PER_S

struct probe *probe_log_add(struct probe_log *log, struct probe p)
{
	p.number = ++log->sent;
	log->probe[p.number % PROBE_LOG_SIZE] = p;
	return &log->probe[p.number % PROBE_LOG_SIZE];
}

struct probe *probe_log_find(struct probe_log *log, u16 sequence)
{
	struct probe *p = &log->probe[sequence % PROBE_LOG_SIZE];

	return p->number && (u16)p->number == sequence && !p->answered ? p : NULL;
}

void probe_log_answered(struct probe_log *log, struct probe *p)
{
	p->answered = true;
	log->answered_to = lap_later(log->answered_to, p->sent);
}

void probe_log_set_anchor(struct probe_log *log, const struct probe *p, s64 heard)
{
	log->anchor = *p;
	log->heard = heard;
	log->round_trip = heard - p->sent;
}

/*
 * In an outage the replies are only late. So a probe is not lost until a much
 * later one has been answered, or until the log needs its place.
 */
const struct probe *probe_log_settle(struct probe_log *log)
{
	const struct probe *p = probe_log_at(log, log->settled + 1);

	if (log->settled == log->sent)
		return NULL;
	if (!p->answered && log->answered_to - p->sent < LOST_NS &&
	    log->sent - log->settled < PROBE_LOG_SIZE)
		return NULL;
	log->settled++;
	return p;
}
