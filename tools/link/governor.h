/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The governor is the rule of lapctl autorate. It keeps the queue of a modem short,
 * much as BQL does a driver's. It sends probes, which are pings, to reflectors, which
 * are hosts beyond the link. From their replies it works out a grant, which is how
 * many bytes the qdisc may send before the next reply.
 *
 * It has no socket and reads no clock, so that tests can run it against a made-up
 * modem. At ->wake, and after it has passed on replies, its owner does this:
 *
 *	grant = governor_grant(g, now);
 *	give the grant to the qdisc, which answers with a reading of its counters;
 *	probe = governor_probe(g, &reading, now);
 *	send the probe, if there is one.
 */
#ifndef LAPCTL_GOVERNOR_H
#define LAPCTL_GOVERNOR_H

#include "governor_state.h"

#define GOVERNOR_TARGET_NS	(20 * NS_PER_MS)
#define GOVERNOR_MIN_RATE	8000
/* The qdisc drops a grant after so long, so a governor that hangs leaves the plain rate. */
#define GOVERNOR_LIFETIME_NS	(500 * NS_PER_MS)

struct link_grant governor_grant(struct governor *g, s64 now);

/* The owner fills in the probe's ->token. */
struct probe *governor_probe(struct governor *g, const struct link_reading *reading, s64 now);

/* @p is what probe_log_find() has found in ->log. */
void governor_reply(struct governor *g, struct probe *p, const struct reply *reply);

#endif
