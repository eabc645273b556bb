// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "capacity.h"
#include "download.h"

#define MEASURE_NS	(200 * NS_PER_MS)
#define OUTAGE_NS	(500 * NS_PER_MS)
#define OVERFLOW_NS	(200 * NS_PER_MS)
#define CLIMB		1.25
#define PEAK_NS		(10 * NS_PER_S)
#define MEAN_NS		NS_PER_S
#define AMBIGUOUS_PART	0.85

static void set_estimate(struct capacity *c, double estimate)
{
	c->estimate = fmin(fmax(estimate, (double)c->least), (double)c->most);
}

void capacity_start(struct capacity *c, u64 rate)
{
	c->estimate = (double)rate;
	c->mean = c->estimate;
}

void capacity_limit(struct capacity *c, u64 rate)
{
	c->most = rate;
	set_estimate(c, c->estimate);
}

void capacity_raise(struct capacity *c)
{
	c->estimate *= CLIMB;
}

void capacity_distrust(struct capacity *c)
{
	if (c->peak)
		set_estimate(c, fmin(c->estimate, c->peak));
}

/* Returns whether the modem had bytes to send all the time from when @a left it until @b did. */
static bool was_busy(const struct probe *a, const struct probe *b)
{
	return b->queued > PROBE_NOISE_NS &&
	       b->sent - probe_left_modem(a) <= 2 * (s64)(b->waited - a->waited);
}

/*
 * The rate at which bytes have left the modem is a lower bound of the capacity,
 * and is the capacity itself if the modem was busy. An outage says little about
 * what follows it. So one reply can at most halve the estimate, and later
 * replies do not look back across an outage.
 */
static void measure(struct capacity *c, const struct probe_log *log, const struct probe *p)
{
	const struct probe *from = p, *earlier;
	bool busy = true;
	s64 span = 0;
	double rate;
	u64 n;

	for (n = p->number - 1; n >= probe_log_oldest(log) && span < MEASURE_NS; n--) {
		earlier = probe_log_at(log, n);
		if (earlier->queued < 0)
			continue;
		/* A modem that overflows seems to have sent what it has dropped. */
		if (from->number - n > 1 && earlier->queued > OVERFLOW_NS)
			return;
		if (earlier->ambiguous ||
		    (from != p && probe_left_modem(from) - probe_left_modem(earlier) > OUTAGE_NS))
			break;
		busy &= was_busy(earlier, from);
		from = earlier;
		span = probe_left_modem(p) - probe_left_modem(from);
	}
	if (span < MEASURE_NS / 2)
		return;
	rate = (double)(p->carried - from->carried) * NS_PER_S / (double)span;
	set_estimate(c, fmax(rate, busy ? c->estimate / 2 : c->estimate));
	if (busy)
		c->peak *= exp(-(double)(p->sent - log->anchor.sent) / PEAK_NS);
	c->peak = fmax(c->peak, rate);
}

/*
 * An estimate that is too low would stay so, because lap drops the traffic that
 * could prove it wrong. So it climbs in each round trip in which the modem stays
 * empty. While lap keeps packets back it climbs freely, and otherwise only up to
 * the peak.
 */
static void climb(struct capacity *c, const struct probe *anchor, const struct probe *p)
{
	double higher = p->capacity * CLIMB;

	if (p->queued > PROBE_NOISE_NS || anchor->queued > PROBE_NOISE_NS || p->ends_pause)
		return;
	set_estimate(c, fmax(c->estimate, p->kept_back ? higher : fmin(higher, c->peak)));
}

void capacity_follow(struct capacity *c, const struct probe_log *log, const struct probe *p)
{
	/* While a download hides the modem's queue, lap shapes a little below the last capacity. */
	if (p->ambiguous) {
		set_estimate(c, AMBIGUOUS_PART * c->mean);
		return;
	}
	measure(c, log, p);
	climb(c, &log->anchor, p);
	c->mean = c->estimate +
		  (c->mean - c->estimate) * exp(-(double)(p->sent - log->anchor.sent) / MEAN_NS);
	if (p->queued >= DOWNLOAD_DELAY_NS)
		c->mean = fmin(c->mean, c->estimate);
}
