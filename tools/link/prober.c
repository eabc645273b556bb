// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "drain.h"
#include "prober.h"

/* An idle link is probed this often, whatever the credit. */
#define IDLE_NS		(2 * NS_PER_S)
/* A reflector that loses many probes is asked this often. */
#define POOR_NS		NS_PER_S
/* Data earns 2% as credit. DATA_PER_PROBE spends a little less, which saves some for trouble. */
#define DATA_PER_CREDIT	50
#define CREDIT_PROBES	32

void prober_count(struct governor *g, const struct link_reading *reading)
{
	u64 more = g->log.sent ? reading->carried - g->reading.carried : 0;
	u64 own = lap_min(more, g->unread_bytes);

	g->unread_bytes -= own;
	g->data += more - own;
	g->credit = fmin(g->credit + (double)(more - own) / DATA_PER_CREDIT,
			 CREDIT_PROBES * governor_probe_size(g));
	g->kept_back |= reading->waited_ns != g->reading.waited_ns ||
			reading->drops != g->reading.drops;
}

bool prober_affords_pause(const struct governor *g)
{
	return g->credit >= 3 * governor_probe_size(g);
}

/* Reflectors take turns. A poor one is asked only now and then, unless there is no other. */
static u32 next_reflector(const struct governor *g, s64 now)
{
	const struct reflector *r;
	u32 i, next;

	for (i = 1; i <= g->reflectors; i++) {
		next = (g->turn + i) % g->reflectors;
		r = &g->reflector[next];
		if (!r->poor || (now - r->asked >= POOR_NS && g->pause.stage == PAUSE_NONE))
			return next;
	}
	return g->turn + 1 < g->reflectors ? g->turn + 1 : 0;
}

static struct probe *new_probe(struct governor *g, u32 reflector, s64 now)
{
	struct probe *p = probe_log_add(&g->log, (struct probe){
		.reflector = reflector,
		.timestamp = reflector_ask(&g->reflector[reflector],
					   g->state == GOVERNOR_UNANSWERED, now),
		.kept_back = g->kept_back,
		.sent = now,
		.carried = g->reading.carried,
		.data = g->data,
		.waited = g->reading.waited_ns,
		.capacity = g->capacity.estimate,
		.queued = -1,
	});
	u32 bytes = g->probe_bytes[reflector][p->timestamp];

	g->unread_bytes += bytes;
	g->credit = fmax(g->credit - bytes, 0);
	g->turn = reflector;
	g->kept_back = false;
	g->unanswered_since = g->unanswered_since ?: now;
	g->wake = now + PROBE_TICK_NS;
	return p;
}

/* A probe at each end of the pause, both to one reflector, shows whether the modem ran empty. */
static struct probe *probe_in_pause(struct governor *g, s64 now)
{
	struct pause *pause = &g->pause;
	struct probe *p = NULL;
	double queue;

	if (pause->stage == PAUSE_BEGINS) {
		queue = fmax((double)g->reading.carried - drain_gone_by(g, now), 0);
		if (!pause_is_urgent(pause, &g->log) || g->reflector[pause->reflector].poor)
			pause->reflector = next_reflector(g, now);
		p = new_probe(g, pause->reflector, now);
		pause_begin(pause, &g->log, capacity_time(&g->capacity, queue), g->target, now);
	} else if (now >= pause->until) {
		p = new_probe(g, g->turn, now);
		p->ends_pause = true;
		pause_end(pause, now);
	}
	g->wake = lap_earlier(pause->until, now + PROBE_TICK_NS);
	return p;
}

static bool probe_is_due(const struct governor *g, s64 now)
{
	const struct probe *last = probe_log_at(&g->log, g->log.sent);
	u32 size = governor_probe_size(g);
	s64 since = now - last->sent;

	if (!g->log.sent || since >= IDLE_NS)
		return true;
	if (g->credit < size)
		return false;
	/* A first timestamp request may well be ignored, so it does not take an echo's place. */
	if (last->timestamp && g->reflector[last->reflector].clock == CLOCK_UNTRIED)
		return true;
	if (since < PROBE_TICK_NS)
		return false;
	if (g->data - last->data >= (u64)DATA_PER_PROBE * size)
		return true;
	/* Once the grant is used up only a reply can renew it, and the last probe may be lost. */
	return g->state == GOVERNOR_FOLLOWING && (double)g->reading.carried >= drain_limit(g) &&
	       since >= lap_later(governor_probe_interval(g), (now - g->log.heard) / 4);
}

struct probe *prober_next(struct governor *g, s64 now)
{
	if (g->pause.stage != PAUSE_NONE)
		return probe_in_pause(g, now);
	if (probe_is_due(g, now))
		return new_probe(g, next_reflector(g, now), now);
	if (g->wake <= now)
		g->wake = now + PROBE_TICK_NS;
	return NULL;
}
