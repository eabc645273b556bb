// SPDX-License-Identifier: GPL-2.0
/*
 * A modem is a FIFO, so the reply to a probe proves that all that was sent
 * before the probe has left it. From there the modem is taken to drain at the
 * capacity, and lap may keep it filled to the target. That guess is carried
 * only as far as the next reply is due: when the link stops, so does lap.
 */
#include <math.h>

#include "governor.h"

#define TICK_NS		(20 * NS_PER_MS)
#define IDLE_NS		(2 * NS_PER_S)
/* Long enough for a second probe when idle. */
#define SILENCE_NS	(2500 * NS_PER_MS)
#define LOST_NS		NS_PER_S
#define REST_NS		NS_PER_S
#define GAP_MAX_NS	(300 * NS_PER_MS)

/* Probes get a 50th of the data. Most of that is spent at once, and the rest saved for trouble. */
#define DATA_TO_CREDIT	50
#define DATA_TO_PROBE	64
#define CREDIT_PROBES	32

#define MEASURE_NS	(200 * NS_PER_MS)
#define OUTAGE_NS	(500 * NS_PER_MS)
#define OVERFLOW_NS	(200 * NS_PER_MS)
/* A shorter delay is noise. */
#define QUEUED_NS	(6 * NS_PER_MS)
#define CLIMB		1.25
#define USUAL_NS	(10 * NS_PER_S)
#define MEAN_NS		NS_PER_S
#define BLIND_PART	0.85

#define PAUSE_EVERY_NS	NS_PER_S
#define PAUSE_SOON_NS	(200 * NS_PER_MS)
#define PAUSE_MARGIN_NS	(10 * NS_PER_MS)
/* So much of a round trip may be put down to a download. */
#define WAY_BACK_NS	(500 * NS_PER_MS)
/* With so much under way at the start, the first round trip may be mostly queue. */
#define LOADED_BYTES	16000

static struct probe *probe_at(struct governor *g, u64 number)
{
	return &g->probe[number % GOVERNOR_PROBES];
}

static u64 oldest_probe(const struct governor *g)
{
	return g->sent < GOVERNOR_PROBES ? 1 : g->sent - GOVERNOR_PROBES + 1;
}

static s64 left_modem(const struct probe *p)
{
	return p->sent + p->queued;
}

static double bytes_in(const struct governor *g, s64 ns)
{
	return g->capacity * (double)ns / NS_PER_S;
}

static s64 time_of(const struct governor *g, double bytes)
{
	return (s64)(bytes * NS_PER_S / g->capacity);
}

static u32 probe_size(const struct governor *g)
{
	return g->probe_bytes[g->turn][g->reflector[g->turn].clock == CLOCK_IN_USE];
}

/* Between two probes on a full link. */
static s64 probe_gap(const struct governor *g)
{
	return lap_later(TICK_NS, time_of(g, DATA_TO_PROBE * probe_size(g)));
}

static void set_capacity(struct governor *g, double capacity)
{
	g->capacity = fmin(fmax(capacity, (double)g->min_rate), (double)g->reading.rate);
}

/* Whether the modem had bytes to send all the time from @a's leaving it to @b's. */
static bool was_busy(const struct probe *a, const struct probe *b)
{
	return b->queued > QUEUED_NS && b->sent - left_modem(a) <= 2 * (s64)(b->waited - a->waited);
}

/*
 * What has left the modem shows the least that the link can do, and all of it if
 * that was busy. An outage says little of what follows, so one reply can only
 * halve the capacity, and later ones do not look back across it.
 */
static void measure(struct governor *g, const struct probe *p)
{
	const struct probe *from = p, *earlier;
	bool busy = true;
	s64 span = 0;
	double rate;
	u64 n;

	for (n = p->number - 1; n >= oldest_probe(g) && span < MEASURE_NS; n--) {
		earlier = probe_at(g, n);
		if (earlier->queued < 0)
			continue;
		/* A modem that overflows seems to have sent what it has dropped. */
		if (from->number - n > 1 && earlier->queued > OVERFLOW_NS)
			return;
		if (earlier->blind ||
		    (from != p && left_modem(from) - left_modem(earlier) > OUTAGE_NS))
			break;
		busy &= was_busy(earlier, from);
		from = earlier;
		span = left_modem(p) - left_modem(from);
	}
	if (span < MEASURE_NS / 2)
		return;
	rate = (double)(p->note - from->note) * NS_PER_S / (double)span;
	set_capacity(g, fmax(rate, busy ? g->capacity / 2 : g->capacity));
	if (busy)
		g->usual *= exp(-(double)(p->sent - g->news.sent) / USUAL_NS);
	g->usual = fmax(g->usual, rate);
}

/*
 * A capacity that is too low keeps itself so, since lap drops what it would not
 * allow. So it climbs in each round trip in which the modem stays empty: without
 * bound while lap keeps packets back, and else to what the link is known to do.
 */
static void climb(struct governor *g, const struct probe *p)
{
	double higher = p->capacity * CLIMB;

	if (p->queued > QUEUED_NS || g->news.queued > QUEUED_NS || p->ends_pause)
		return;
	set_capacity(g, fmax(g->capacity, p->held ? higher : fmin(higher, g->usual)));
}

/* While probes are blind, lap is a plain shaper, a little below the capacity of before. */
static void follow_capacity(struct governor *g, const struct probe *p)
{
	if (p->blind) {
		set_capacity(g, BLIND_PART * g->mean);
		return;
	}
	measure(g, p);
	climb(g, p);
	g->mean = g->capacity +
		  (g->mean - g->capacity) * exp(-(double)(p->sent - g->news.sent) / MEAN_NS);
	if (p->queued >= WAY_BACK_NS)
		g->mean = fmin(g->mean, g->capacity);
}

/* For how long replies are usually missing. One long gap is an outage, so it takes two. */
static s64 usual_gap(const struct governor *g)
{
	s64 longest = 0, second = 0;
	u32 i;

	for (i = 0; i < GOVERNOR_GAPS; i++) {
		second = lap_later(second, lap_earlier(longest, g->gaps[i]));
		longest = lap_later(longest, g->gaps[i]);
	}
	return second;
}

/* A nearer reflector's reply may overtake, so only probes that were due by now count. */
static s64 gap_before(struct governor *g, const struct probe *p)
{
	s64 lag = g->reflector[p->reflector].lag, gap = 0;
	const struct probe *lost, *next;
	u64 n;

	for (n = lap_max(g->news.number + 1, oldest_probe(g)); n < p->number; n++) {
		lost = probe_at(g, n);
		next = probe_at(g, n + 1);
		if (!lost->answered && lost->sent + g->reflector[lost->reflector].lag < p->sent + lag)
			gap += next->held ? next->sent - lost->sent : TICK_NS;
	}
	return gap;
}

struct probe *governor_find(struct governor *g, u16 sequence)
{
	struct probe *p = probe_at(g, sequence);

	return p->number && (u16)p->number == sequence && !p->answered ? p : NULL;
}

void governor_reply(struct governor *g, struct probe *p, const struct reply *reply)
{
	struct reflector *r = &g->reflector[p->reflector];
	s64 queued = reflector_reply(r, p, reply, g->news.queued);
	u32 i;

	p->answered = true;
	g->answered_to = lap_later(g->answered_to, p->sent);
	if (queued < 0)
		return;
	for (i = 0; i < g->reflectors; i++)
		reflector_shift(&g->reflector[i], r, r->moved);
	reflector_compare(r, &g->reflector[g->news.reflector]);
	if (p->ends_pause)
		g->pause.drains = r->base_hides_queue;
	if (p->number < g->news.number)
		return;
	if (g->state == GOVERNOR_STARTING)
		g->pause.drains = g->data - p->data > LOADED_BYTES;
	p->blind = !p->timestamp && queued < WAY_BACK_NS && download_is_full(&g->download, reply->at);
	if (p->blind) {
		r->lag += queued;
		queued = 0;
	}
	p->queued = queued;
	g->gaps[g->replies++ % GOVERNOR_GAPS] = gap_before(g, p) + 3 * g->late;
	g->late = 0;
	follow_capacity(g, p);
	if (queued <= QUEUED_NS && !g->pause.drains)
		g->pause.base_seen = lap_later(g->pause.base_seen, p->sent);
	if (queued <= g->target + QUEUED_NS)
		g->pause.on_target = reply->at;
	g->news = *p;
	g->round_trip = reply->at - p->sent;
	g->heard = reply->at;
	g->unanswered_since = 0;
	g->state = usual_gap(g) > GAP_MAX_NS ? GOVERNOR_SPARSE : GOVERNOR_FOLLOWING;
}

/* From the newest answered probe's leaving the modem to when the next reply is due. */
static s64 time_to_news(const struct governor *g)
{
	s64 own = g->reflector[g->news.reflector].lag, lag = own, gap = probe_gap(g);
	u32 i, others = 0;

	for (i = 0; i < g->reflectors; i++) {
		if (i != g->news.reflector && !g->reflector[i].poor) {
			lag = lap_later(lag, g->reflector[i].lag);
			others++;
		}
	}
	return lap_earlier(lag, own + others * gap) + gap + usual_gap(g) +
	       (g->news.blind ? WAY_BACK_NS : 0);
}

static double limit_of(const struct governor *g)
{
	return (double)g->news.note + bytes_in(g, time_to_news(g) + g->target);
}

/* The bytes that will have left the modem by @now. */
static double gone_by(struct governor *g, s64 now)
{
	double gone = (double)g->news.note + bytes_in(g, now - left_modem(&g->news));
	const struct probe *p;
	u64 n;

	/* A link that stood idle cannot make up for it. */
	for (n = lap_max(g->news.number + 1, oldest_probe(g)); n <= g->sent; n++) {
		p = probe_at(g, n);
		gone = fmin(gone, (double)p->note + bytes_in(g, now - p->sent));
	}
	return fmin(gone, (double)g->reading.carried + bytes_in(g, now - g->read_at));
}

/*
 * A modem that is kept filled hides the base, so lap pauses now and then to let
 * it run empty. It does so sooner if the queue will not come down to the
 * target, which is how a path that has grown longer looks.
 */
static bool is_in_doubt(const struct governor *g)
{
	return g->pause.drains || g->heard - g->pause.on_target > PAUSE_SOON_NS;
}

static bool needs_pause(const struct governor *g, s64 now)
{
	s64 since = now - g->pause.base_seen - g->round_trip;

	return since >= (is_in_doubt(g) ? PAUSE_SOON_NS : PAUSE_EVERY_NS) &&
	       g->heard > g->pause.base_seen + g->round_trip &&
	       g->credit >= 3 * probe_size(g);
}

/*
 * A link that has never been full may have any capacity up to the rate. Once two
 * replies are overdue, it is given no more than it has been seen to do.
 */
static void heed_overdue_replies(struct governor *g, s64 now)
{
	const struct probe *p = probe_at(g, g->news.number + 2);

	if (g->news.number + 2 <= g->sent && g->usual &&
	    now - p->sent > g->reflector[p->reflector].lag + 2 * g->target + usual_gap(g))
		set_capacity(g, fmin(g->capacity, g->usual));
}

struct link_grant governor_grant(struct governor *g, s64 now)
{
	struct link_grant grant = { GOVERNOR_LIFETIME_NS, 0, (u64)g->capacity, 0, g->round_trip };
	double limit, bound;

	/* A wait for the CPU delays a probe, its reply, and the grant after that. */
	if (g->wake)
		g->late = lap_later(g->late, now - g->wake);
	if (g->state == GOVERNOR_FOLLOWING && g->late > GAP_MAX_NS)
		g->state = GOVERNOR_SPARSE;
	if (g->unanswered_since && now - g->unanswered_since >= SILENCE_NS)
		g->state = GOVERNOR_UNANSWERED;
	if (g->state != GOVERNOR_FOLLOWING) {
		g->pause.stage = PAUSE_NONE;
		return (struct link_grant){ };
	}
	heed_overdue_replies(g, now);
	if (g->pause.stage == PAUSE_NONE && needs_pause(g, now))
		g->pause.stage = PAUSE_BEGINS;
	if (g->pause.stage != PAUSE_NONE)
		return grant;
	limit = limit_of(g);
	bound = gone_by(g, now) + bytes_in(g, g->target);
	grant.limit = (u64)limit;
	grant.ramp_ns = lap_later(time_of(g, limit - bound), 0);
	return grant;
}

/* A poor reflector is asked only now and then, unless there is no other. */
static u32 next_reflector(const struct governor *g, s64 now)
{
	const struct reflector *r;
	u32 i, next;

	for (i = 1; i <= g->reflectors; i++) {
		next = (g->turn + i) % g->reflectors;
		r = &g->reflector[next];
		if (!r->poor || (now - r->asked >= REST_NS && g->pause.stage == PAUSE_NONE))
			return next;
	}
	return g->turn + 1 < g->reflectors ? g->turn + 1 : 0;
}

static struct probe *new_probe(struct governor *g, u32 reflector, s64 now)
{
	struct probe *p = probe_at(g, ++g->sent);
	u32 bytes;

	*p = (struct probe){
		.number = g->sent,
		.reflector = reflector,
		.timestamp = reflector_ask(&g->reflector[reflector],
					   g->state == GOVERNOR_UNANSWERED, now),
		.held = g->held,
		.sent = now,
		.note = g->reading.carried,
		.data = g->data,
		.waited = g->reading.waited_ns,
		.capacity = g->capacity,
		.queued = -1,
	};
	bytes = g->probe_bytes[reflector][p->timestamp];
	g->own_bytes += bytes;
	g->credit = fmax(g->credit - bytes, 0);
	g->turn = reflector;
	g->held = false;
	g->unanswered_since = g->unanswered_since ?: now;
	g->wake = now + TICK_NS;
	return p;
}

/*
 * A probe at each end of the pause, to one reflector, shows whether the modem ran
 * empty. With the usual target the pause is shorter than a call's deadline.
 */
static struct probe *probe_in_pause(struct governor *g, s64 now)
{
	struct probe *p;
	double queue;

	if (g->pause.stage == PAUSE_BEGINS) {
		queue = fmax((double)g->reading.carried - gone_by(g, now), 0);
		if (!is_in_doubt(g) || g->reflector[g->pause.reflector].poor)
			g->pause.reflector = next_reflector(g, now);
		p = new_probe(g, g->pause.reflector, now);
		g->pause.stage = PAUSE_LASTS;
		g->pause.until = now + lap_earlier(time_of(g, queue), 3 * g->target / 2) +
				 PAUSE_MARGIN_NS;
		if (g->pause.drains)
			g->pause.until = now + lap_earlier(g->round_trip, IDLE_NS);
	} else if (now < g->pause.until) {
		p = NULL;
	} else {
		p = new_probe(g, g->turn, now);
		p->ends_pause = true;
		g->pause.stage = PAUSE_NONE;
		g->pause.base_seen = now;
	}
	g->wake = lap_earlier(g->pause.until, now + TICK_NS);
	return p;
}

static bool probe_is_due(struct governor *g, s64 now)
{
	const struct probe *last = probe_at(g, g->sent);
	s64 since = now - last->sent;

	if (!g->sent || since >= IDLE_NS)
		return true;
	if (g->credit < probe_size(g))
		return false;
	/* A first timestamp request may well be ignored, so it takes no probe's place. */
	if (last->timestamp && g->reflector[last->reflector].clock == CLOCK_UNTRIED)
		return true;
	if (since < TICK_NS)
		return false;
	if (g->data - last->data >= DATA_TO_PROBE * probe_size(g))
		return true;
	/* Only a reply can end this wait, and the last probe may be lost. */
	return g->state == GOVERNOR_FOLLOWING && (double)g->reading.carried >= limit_of(g) &&
	       since >= lap_later(probe_gap(g), (now - g->heard) / 4);
}

static void take_reading(struct governor *g, const struct link_reading *reading, s64 now)
{
	u64 more = g->sent ? reading->carried - g->reading.carried : 0;
	u64 own = lap_min(more, g->own_bytes);

	if (!g->sent) {
		g->capacity = (double)reading->rate;
		g->mean = g->capacity;
	}
	/* While lap drops all that comes, nothing pays for a probe. Nor is the modem filling. */
	if (reading->drops != g->reading.drops && now - g->heard > probe_gap(g) + g->round_trip &&
	    g->data + more - g->news.data < DATA_TO_PROBE * probe_size(g))
		g->capacity *= CLIMB;
	g->own_bytes -= own;
	g->data += more - own;
	g->credit = fmin(g->credit + (double)(more - own) / DATA_TO_CREDIT,
			 CREDIT_PROBES * probe_size(g));
	g->held |= reading->waited_ns != g->reading.waited_ns || reading->drops != g->reading.drops;
	g->reading = *reading;
	g->read_at = now;
	/* Such links are no slower down than up. */
	download_note(&g->download, reading->received, fmax(g->mean, g->usual), now);
	set_capacity(g, g->capacity);
}

/* In an outage replies are only late. A probe is lost once later ones have been answered. */
static void settle_probes(struct governor *g)
{
	const struct probe *p;

	for (; g->settled < g->sent; g->settled++) {
		p = probe_at(g, g->settled + 1);
		if (!p->answered && g->answered_to - p->sent < LOST_NS &&
		    g->sent - g->settled < GOVERNOR_PROBES)
			break;
		reflector_settle(&g->reflector[p->reflector], p);
	}
}

struct probe *governor_probe(struct governor *g, const struct link_reading *reading, s64 now)
{
	take_reading(g, reading, now);
	settle_probes(g);
	if (g->pause.stage != PAUSE_NONE)
		return probe_in_pause(g, now);
	if (probe_is_due(g, now))
		return new_probe(g, next_reflector(g, now), now);
	if (g->wake <= now)
		g->wake = now + TICK_NS;
	return NULL;
}
