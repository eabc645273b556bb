// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "reflector.h"

#define DAY_NS			(86400 * NS_PER_S)
#define CLOCK_RETRY_NS		(60 * NS_PER_S)
/* A reflector's clock may stray this far from ours between two checks, rounding included. */
#define CLOCK_STRAY_NS		(5 * NS_PER_MS)
#define CLOCK_CHECK_NS		(10 * NS_PER_S)
#define CLOCK_FAULTS_MAX	3
/* Replies that come further apart than this did not leave the modem together. */
#define APART_NS		(5 * NS_PER_MS)
#define JITTER_NS		(15 * NS_PER_MS)
#define STEP_MAX_NS		(4 * NS_PER_MS)
/* These count losses among the last 16 probes. They differ, so that a reflector does not flap. */
#define POOR_LOSSES		6
#define GOOD_LOSSES		2

bool reflector_ask(struct reflector *r, bool silent, s64 now)
{
	r->asked = now;
	r->asks++;
	if (r->clock != CLOCK_UNTRIED)
		return r->clock == CLOCK_IN_USE && !(silent && r->asks % 2);
	if (!r->has_baseline || now < r->clock_retry)
		return false;
	r->clock_retry = now + CLOCK_RETRY_NS;
	return true;
}

static void use_clock(struct reflector *r, enum reflector_clock clock)
{
	r->clock = clock;
	r->has_baseline = false;
}

/*
 * Returns the delay on the way out plus the clock's offset. A timestamp starts again
 * at midnight, so the result is brought to within half a day of the known offset.
 */
static s64 one_way(const struct reflector *r, const struct probe *p, const struct reply *reply)
{
	s64 change = (reply->clock_ms * NS_PER_MS - p->sent - r->offset_max) % DAY_NS;

	return r->offset_max + (change + DAY_NS + DAY_NS / 2) % DAY_NS - DAY_NS / 2;
}

/*
 * The reflector read its clock between the probe and the reply, which brackets
 * the offset. A clock that leaves its bracket once has been set. One that keeps
 * doing so stands still, or has its bytes in the wrong order.
 */
static void check_clock(struct reflector *r, s64 delay, s64 round_trip, s64 now)
{
	if (r->clock == CLOCK_UNTRIED) {
		use_clock(r, CLOCK_IN_USE);
	} else if (delay < r->offset_min - CLOCK_STRAY_NS ||
		   delay - round_trip > r->offset_max + CLOCK_STRAY_NS) {
		use_clock(r, ++r->clock_faults < CLOCK_FAULTS_MAX ? CLOCK_IN_USE : CLOCK_UNUSABLE);
	} else if (now - r->clock_checked >= CLOCK_CHECK_NS) {
		r->clock_faults = 0;
	} else {
		return;
	}
	r->clock_checked = now;
	r->offset_min = delay - round_trip;
	r->offset_max = delay;
}

static void push(s64 *delays, size_t count, s64 delay)
{
	memmove(delays + 1, delays, (count - 1) * sizeof(*delays));
	delays[0] = delay;
}

static void set_baseline(struct reflector *r, s64 baseline)
{
	size_t i;

	r->baseline = baseline;
	for (i = 0; i < ARRAY_SIZE(r->empty); i++)
		r->empty[i] = baseline;
	for (i = 0; i < ARRAY_SIZE(r->recent); i++)
		r->recent[i] = baseline;
}

void reflector_shift(struct reflector *r, const struct reflector *teacher, s64 by)
{
	size_t i;

	if (r == teacher || (r->clock == CLOCK_IN_USE && teacher->clock != CLOCK_IN_USE))
		return;
	r->baseline += by;
	for (i = 0; i < ARRAY_SIZE(r->empty); i++)
		r->empty[i] += by;
}

void reflector_compare(struct reflector *a, struct reflector *b)
{
	s64 step = ((a->last.delay - a->baseline) - (b->last.delay - b->baseline)) / 8;

	step = lap_later(-STEP_MAX_NS, lap_earlier(step, STEP_MAX_NS));
	if (a->has_baseline && b->has_baseline) {
		reflector_shift(a, b, step);
		reflector_shift(b, a, -step);
	}
}

/*
 * Two probes with no data between them leave a queue together. If their replies
 * come apart, the second found the modem empty, and all of its delay is the
 * path's. The baseline is the median of three such delays. With the least of them,
 * jitter would pass for a queue that never drains. Several lower delays in a row
 * lower the baseline at once, and so does one that jitter cannot explain.
 */
static void follow_baseline(struct reflector *r, const struct probe *p, s64 delay)
{
	bool is_pair = p->data == r->last.data && p->sent > r->last.sent;
	bool apart = p->sent + delay > r->last.sent + r->last.delay + APART_NS;
	s64 *empty = r->empty, most = delay, before = r->baseline;
	size_t i;

	r->baseline_hides_queue = is_pair && !apart && delay < r->baseline - APART_NS;
	if (is_pair && apart)
		push(empty, ARRAY_SIZE(r->empty), delay);
	push(r->recent, ARRAY_SIZE(r->recent), delay);
	for (i = 0; i < ARRAY_SIZE(r->recent); i++)
		most = lap_later(most, r->recent[i]);
	most = lap_earlier(most, delay + JITTER_NS);
	for (i = 0; i < ARRAY_SIZE(r->empty); i++)
		empty[i] = lap_earlier(empty[i], most);
	r->baseline = lap_later(lap_earlier(empty[0], empty[1]),
			    lap_earlier(lap_later(empty[0], empty[1]), empty[2]));
	r->moved = r->baseline - before;
	if (p->sent > r->last.sent)
		r->last = (struct answer){ p->sent, delay, p->data };
}

s64 reflector_reply(struct reflector *r, const struct probe *p, const struct reply *reply,
		    s64 guess)
{
	s64 round_trip = reply->at - p->sent, delay = round_trip, queued;

	if (p->timestamp && r->clock != CLOCK_UNUSABLE) {
		delay = one_way(r, p, reply);
		check_clock(r, delay, round_trip, reply->at);
	}
	if (p->timestamp != (r->clock == CLOCK_IN_USE))
		return -1;
	if (!r->has_baseline) {
		r->has_baseline = true;
		r->last = (struct answer){ p->sent, delay, p->data };
		set_baseline(r, delay - lap_earlier(guess, round_trip));
	}
	follow_baseline(r, p, delay);
	queued = lap_earlier(lap_later(delay - r->baseline, 0), round_trip);
	r->lag = round_trip - queued;
	return queued;
}

void reflector_settle(struct reflector *r, const struct probe *p)
{
	bool was_poor = r->poor;

	/* Many hosts ignore timestamp requests, and that is no loss. */
	if (p->timestamp != (r->clock == CLOCK_IN_USE))
		return;
	r->losses = 2 * r->losses + !p->answered;
	r->poor = __builtin_popcount(r->losses) >= (was_poor ? GOOD_LOSSES + 1 : POOR_LOSSES);
	/* It may be only the timestamps that are filtered now. */
	if (r->poor && !was_poor && r->clock == CLOCK_IN_USE)
		use_clock(r, CLOCK_UNTRIED);
}
