// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "drain.h"

double drain_gone_by(const struct governor *g, s64 now)
{
	const struct capacity *c = &g->capacity;
	const struct probe *p = &g->log.anchor;
	double gone = (double)p->carried + capacity_bytes(c, now - probe_left_modem(p));
	u64 n;

	/* A link that stood idle cannot make up for the lost time. */
	for (n = probe_log_after_anchor(&g->log); n <= g->log.sent; n++) {
		p = probe_log_at(&g->log, n);
		gone = fmin(gone, (double)p->carried + capacity_bytes(c, now - p->sent));
	}
	return fmin(gone, (double)g->reading.carried + capacity_bytes(c, now - g->read_at));
}

/*
 * Returns the time from when the anchor left the modem until the next reply is due.
 * That is the farthest reflector's, unless the anchor's own has its turn again sooner.
 */
static s64 time_to_reply(const struct governor *g)
{
	const struct probe *anchor = &g->log.anchor;
	s64 own = g->reflector[anchor->reflector].lag, lag = own;
	s64 interval = governor_probe_interval(g);
	u32 i, others = 0;

	for (i = 0; i < g->reflectors; i++) {
		if (i != anchor->reflector && !g->reflector[i].poor) {
			lag = lap_later(lag, g->reflector[i].lag);
			others++;
		}
	}
	return lap_earlier(lag, own + others * interval) + interval + gaps_usual(&g->gaps) +
	       (anchor->ambiguous ? DOWNLOAD_DELAY_NS : 0);
}

double drain_limit(const struct governor *g)
{
	return (double)g->log.anchor.carried +
	       capacity_bytes(&g->capacity, time_to_reply(g) + g->target);
}
