// SPDX-License-Identifier: GPL-2.0
/* The shortest time that every major stream's period divides, within its error. */
#include <math.h>

#include "traffic.h"

/* In standard errors. */
#define TOLERANCE	3.5
#define CHANCE_MAX	0.25
/* In slots, over the length of the trace. */
#define MOVE_MAX	0.02
#define PERIOD_JOBS_MAX	32768
/* Beyond this, whole slots are not worth a longer period to a trace in time units. */
#define WHOLE_JOBS_MAX	2048
#define PERIOD_SLOTS_MAX	(1 << 30)

static double turn_of(const struct stream *s)
{
	return s->period * s->pattern;
}

/* Relative. An exact stream's is that of arithmetic. */
static double error_of(const struct stream *s)
{
	return fmax(s->error / s->period, 1e-10);
}

/* How much longer @s's period would have to be, as a factor, to divide @period. */
static double stretch(const struct stream *s, double period)
{
	return period / fmax(rint(period / turn_of(s)), 1) / turn_of(s);
}

/* @slack is what rounding may have added to @period. */
static bool divides(const struct traffic *t, double period, double slack)
{
	const struct stream *s;

	for (s = t->streams; s < t->streams + t->major; s++)
		if (fabs(stretch(s, period) - 1) > TOLERANCE * error_of(s) + slack / period)
			return false;
	return true;
}

/* The time near @period that suits the streams best, the precise ones above all. */
static double consensus(const struct traffic *t, double period)
{
	double sum = 0, weights = 0, weight;
	const struct stream *s;

	for (s = t->streams; s < t->streams + t->major; s++) {
		weight = 1 / (error_of(s) * error_of(s));
		sum += weight * period / stretch(s, period);
		weights += weight;
	}
	return sum / weights;
}

/*
 * Any periods have a common one if it may be long enough, but moving them to
 * it spoils them. It is taken if they would seldom fit by chance, or hardly move.
 */
static bool convinces(const struct traffic *t, double period, double tried, bool fitted)
{
	double chance = tried, least = 1, move = 0, share;
	const struct stream *s;

	for (s = t->streams; s < t->streams + t->major; s++) {
		share = fmin(2 * TOLERANCE * error_of(s) * period / turn_of(s), 1);
		chance *= share;
		least = fmin(least, share);
		move = fmax(move, fabs(stretch(s, period) - 1) * (double)(t->end - t->since));
	}
	return (fitted ? chance / least : chance) <= CHANCE_MAX ||
	       move <= MOVE_MAX * (double)t->slot;
}

/* The shortest common period that is a multiple of @unit and has at most @jobs; or 0. */
static s64 search(const struct traffic *t, s64 unit, double slack, double jobs)
{
	double most = fmin(jobs / traffic_rate(t), (double)t->slot * PERIOD_SLOTS_MAX);
	double longest = 0, period;
	u32 i, turns;

	for (i = 0; i < t->major; i++)
		longest = fmax(longest, turn_of(&t->streams[i]));
	for (turns = 1; turns * longest <= most; turns++) {
		period = rint(consensus(t, turns * longest) / (double)unit) * (double)unit;
		if (period > 0 && divides(t, period, slack) &&
		    convinces(t, period, slack ? turns : period / (double)unit, slack))
			return (s64)period;
	}
	return 0;
}

/* Streams that keep time with the slots need no short common period to be known exactly. */
static void round_to_slots(struct traffic *t)
{
	double slot = (double)t->slot, chance = 1;
	struct stream *s;

	for (s = t->streams; s < t->streams + t->major; s++) {
		if (fabs(remainder(s->period, slot)) > TOLERANCE * error_of(s) * s->period)
			return;
		chance *= fmin(2 * TOLERANCE * s->error / slot, 1);
	}
	for (s = t->streams; chance <= CHANCE_MAX && s < t->streams + t->major; s++) {
		s->period -= remainder(s->period, slot);
		s->error = 0;
	}
}

void traffic_align(struct traffic *t)
{
	u32 i;

	if (!t->major)
		return;
	round_to_slots(t);
	t->period = search(t, t->slot, 0, t->trace.timed ? WHOLE_JOBS_MAX : PERIOD_JOBS_MAX);
	if (!t->period && t->trace.timed)
		t->period = search(t, 1, 0.5, PERIOD_JOBS_MAX);
	for (i = 0; t->period && i < t->major; i++)
		t->streams[i].period *= stretch(&t->streams[i], (double)t->period);
}
