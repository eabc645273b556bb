// SPDX-License-Identifier: GPL-2.0
/* This passes replies and readings on to the governor's parts, and decides whether to grant. */
#include <math.h>

#include "drain.h"
#include "governor.h"
#include "prober.h"

/* This is long enough for a second probe on an idle link. */
#define SILENCE_NS	(2500 * NS_PER_MS)
/* With longer gaps between replies, a grant would no longer keep the modem's queue short. */
#define GAP_MAX_NS	(300 * NS_PER_MS)
/* If so much was sent during the first round trip, that may have been mostly queue. */
#define LOADED_BYTES	16000

/* Returns how long @p waited in the modem, or -1 if its reply does not tell. */
static s64 update_baselines(struct governor *g, const struct probe *p, const struct reply *reply)
{
	struct reflector *r = &g->reflector[p->reflector];
	s64 queued = reflector_reply(r, p, reply, g->log.anchor.queued);
	u32 i;

	if (queued < 0)
		return queued;
	for (i = 0; i < g->reflectors; i++)
		reflector_shift(&g->reflector[i], r, r->moved);
	reflector_compare(r, &g->reflector[g->log.anchor.reflector]);
	if (p->ends_pause)
		g->pause.drains = r->baseline_hides_queue;
	return queued;
}

static void take_anchor(struct governor *g, const struct probe *p, s64 heard)
{
	if (g->state == GOVERNOR_STARTING)
		g->pause.drains = g->data - p->data > LOADED_BYTES;
	gaps_note_reply(&g->gaps, &g->log, g->reflector, p);
	capacity_follow(&g->capacity, &g->log, p);
	probe_log_set_anchor(&g->log, p, heard);
	pause_note_anchor(&g->pause, &g->log, g->target);
	g->unanswered_since = 0;
	g->state = gaps_usual(&g->gaps) > GAP_MAX_NS ? GOVERNOR_SPARSE : GOVERNOR_FOLLOWING;
}

void governor_reply(struct governor *g, struct probe *p, const struct reply *reply)
{
	s64 queued = update_baselines(g, p, reply);

	probe_log_answered(&g->log, p);
	if (queued < 0 || p->number < g->log.anchor.number)
		return;
	p->ambiguous = !p->timestamp && queued < DOWNLOAD_DELAY_NS &&
		       download_is_full(&g->download, reply->at);
	/* An ambiguous delay is put down to the way back. */
	if (p->ambiguous)
		g->reflector[p->reflector].lag += queued;
	p->queued = p->ambiguous ? 0 : queued;
	take_anchor(g, p, reply->at);
}

/* A governor that cannot follow the link must not be what holds it up. */
static void check_health(struct governor *g, s64 now)
{
	if (g->wake)
		gaps_note_waking(&g->gaps, now - g->wake);
	if (g->state == GOVERNOR_FOLLOWING && g->gaps.overslept > GAP_MAX_NS)
		g->state = GOVERNOR_SPARSE;
	if (g->unanswered_since && now - g->unanswered_since >= SILENCE_NS)
		g->state = GOVERNOR_UNANSWERED;
}

static bool two_replies_are_overdue(const struct governor *g, s64 now)
{
	u64 second = g->log.anchor.number + 2;
	const struct probe *p = probe_log_at(&g->log, second);

	return second <= g->log.sent &&
	       now - p->sent > g->reflector[p->reflector].lag + 2 * g->target + gaps_usual(&g->gaps);
}

struct link_grant governor_grant(struct governor *g, s64 now)
{
	struct link_grant grant = {
		.lifetime_ns = GOVERNOR_LIFETIME_NS,
		.capacity = (u64)g->capacity.estimate,
		.round_trip_ns = g->log.round_trip,
	};
	double limit, allowed_now;

	check_health(g, now);
	if (g->state != GOVERNOR_FOLLOWING) {
		g->pause.stage = PAUSE_NONE;
		return (struct link_grant){ };
	}
	/* On a link that has never been full, the estimate may be far too high. */
	if (two_replies_are_overdue(g, now))
		capacity_distrust(&g->capacity);
	if (g->pause.stage == PAUSE_NONE && pause_is_due(&g->pause, &g->log, now) &&
	    prober_affords_pause(g))
		g->pause.stage = PAUSE_BEGINS;
	if (g->pause.stage != PAUSE_NONE)
		return grant;
	limit = drain_limit(g);
	allowed_now = drain_gone_by(g, now) + capacity_bytes(&g->capacity, g->target);
	grant.limit = (u64)limit;
	grant.ramp_ns = lap_later(capacity_time(&g->capacity, limit - allowed_now), 0);
	return grant;
}

/*
 * If the estimate is so low that lap drops all that comes, no data pays for a probe,
 * and so no reply can raise the estimate. Nor can the modem be filling meanwhile.
 */
static bool is_stalled(const struct governor *g, const struct link_reading *reading, s64 now)
{
	u64 more = g->log.sent ? reading->carried - g->reading.carried : 0;

	return reading->drops != g->reading.drops &&
	       now - g->log.heard > governor_probe_interval(g) + g->log.round_trip &&
	       g->data + more - g->log.anchor.data < (u64)DATA_PER_PROBE * governor_probe_size(g);
}

static void take_reading(struct governor *g, const struct link_reading *reading, s64 now)
{
	struct capacity *c = &g->capacity;

	if (!g->log.sent)
		capacity_start(c, reading->rate);
	if (is_stalled(g, reading, now))
		capacity_raise(c);
	capacity_limit(c, reading->rate);
	prober_count(g, reading);
	/* Cellular and satellite links are no slower down than up. */
	download_note(&g->download, reading->received, fmax(c->mean, c->peak), now);
	g->reading = *reading;
	g->read_at = now;
}

struct probe *governor_probe(struct governor *g, const struct link_reading *reading, s64 now)
{
	const struct probe *p;

	take_reading(g, reading, now);
	while ((p = probe_log_settle(&g->log)))
		reflector_settle(&g->reflector[p->reflector], p);
	return prober_next(g, now);
}
