// SPDX-License-Identifier: GPL-2.0
/*
 * What a stream's cycles usually hold. What looks like loss or jitter may be a
 * pattern: every fourth packet absent, or two streams that nearly alternate.
 */
#include <math.h>
#include <stdlib.h>

#include "base/fail.h"
#include "statistics.h"
#include "stream.h"

#define PATTERN_MAX		48
#define PATTERN_TURNS_MIN	4
/* A pattern must leave no more than this share of the variance unexplained. */
#define UNEXPLAINED_MAX		0.6
#define BISECTIONS		30
/* Deadlines keep time with arrivals to so many standard errors, and this share of a grain. */
#define AGREEMENT		6
#define WANDER			0.125

/* The sum of squares of @values about the means of those that are @step apart. NaN is none. */
static double scatter(const double *values, u32 count, u32 step)
{
	double total = 0, sum, n;
	u32 place, i;

	for (place = 0; place < step; place++) {
		for (sum = 0, n = 0, i = place; i < count; i += step) {
			if (isnan(values[i]))
				continue;
			total += values[i] * values[i];
			sum += values[i];
			n++;
		}
		if (n > 0)
			total -= sum * sum / n;
	}
	return fmax(total, 0);
}

/* The multiple of @step after which @values repeat, by the Bayesian information criterion. */
static u32 find_pattern(const double *values, u32 count, u32 step, double grain)
{
	double plain = scatter(values, count, step), least = 0, left, cost;
	u32 longest = lap_min32(count / PATTERN_TURNS_MIN, PATTERN_MAX), best = step, length;

	if (plain <= count * grain * grain)
		return step;
	for (length = 2 * step; length <= longest; length += step) {
		left = fmax(scatter(values, count, length) / plain, 1e-6);
		cost = count * log(left) + (length - step) * (log(count) + 2);
		if (left <= UNEXPLAINED_MAX && cost < least) {
			least = cost;
			best = length;
		}
	}
	return best;
}

static double offset_of(const struct stream *s, const struct pile *pile, u32 cycle, u32 rank)
{
	return pile_time(pile, stream_seen(s, cycle)[rank]) - stream_time(s, cycle);
}

/* The number of packets that at least half of the cycles at @place in the pattern have. */
static u32 median_packets(const struct stream *s, u32 place)
{
	u32 packets, cycle;
	int lead;

	for (packets = s->burst; packets; packets--) {
		for (lead = 0, cycle = place; cycle < s->cycles; cycle += s->pattern)
			lead += stream_seen(s, cycle)[packets - 1] != LAP_NIL ? 1 : -1;
		if (lead >= 0)
			break;
	}
	return packets;
}

struct deviation {
	double squares, measured, expected, absent;
};

static void average(struct stream *s, const struct pile *pile, u32 place, struct deviation *d)
{
	struct usual_packet *usual = s->usual + (size_t)place * s->burst;
	u32 packets = median_packets(s, place), cycle, rank, came, n = 0;
	const struct job *job;
	double away;

	for (cycle = place; cycle < s->cycles; cycle += s->pattern) {
		came = lap_min32(stream_packets(s, cycle), packets);
		d->expected += packets;
		d->absent += packets - came;
		if (came < packets)
			continue;
		for (n++, rank = 0; rank < packets; rank++) {
			job = &pile->trace->job[stream_seen(s, cycle)[rank]];
			away = offset_of(s, pile, cycle, rank) - usual[rank].offset;
			usual[rank].offset += away / n;
			usual[rank].budget += ((double)(job->deadline - job->release) -
					       usual[rank].budget) / n;
			usual[rank].bytes += (job->bytes - usual[rank].bytes) / n;
			usual[rank].comes = true;
			d->squares += away * away * (n - 1) / n;
			d->measured++;
		}
	}
}

/* The range of @offsets about a line of @slope through the middle cycle, and its centre. */
static double band(const double *offsets, u32 count, double slope, double *centre)
{
	double low = INFINITY, high = -INFINITY;
	u32 i;

	for (i = 0; i < count; i++) {
		low = fmin(low, offsets[i] - slope * (i - count / 2.0));
		high = fmax(high, offsets[i] - slope * (i - count / 2.0));
	}
	*centre = (low + high) / 2;
	return high - low;
}

/* From @inside, where the band is under one unit, to the slope where it stops being so. */
static double band_edge(const double *offsets, u32 count, double inside, double outside)
{
	double centre, slope;
	int i;

	for (i = 0; i < BISECTIONS; i++) {
		slope = (inside + outside) / 2;
		*(band(offsets, count, slope, &centre) < 1 ? &inside : &outside) = slope;
	}
	return inside;
}

/*
 * Where the only jitter is that of rounding to whole slots, every packet lies
 * in a band one slot wide. That fixes the line far better than least squares.
 */
static void undo_rounding(struct stream *s, const double *offsets)
{
	double reach = 2.0 / s->cycles, low = -reach, high = reach, centre, third;
	u32 i;

	for (i = 0; i < BISECTIONS; i++) {
		third = (high - low) / 3;
		if (band(offsets, s->cycles, low + third, &centre) <
		    band(offsets, s->cycles, high - third, &centre))
			high -= third;
		else
			low += third;
	}
	if (band(offsets, s->cycles, low, &centre) >= 1)
		return;
	high = band_edge(offsets, s->cycles, low, reach);
	low = band_edge(offsets, s->cycles, low, -reach);
	band(offsets, s->cycles, (low + high) / 2, &centre);
	s->middle += centre - s->usual->offset;
	s->period += (low + high) / 2;
	/* So that the tolerance for a common period is about the slopes that fit. */
	s->error = (high - low) / 6;
	s->jitter = 0;
}

/* A sender that names its deadlines shows its period in them, without the arrivals' jitter. */
static void follow_deadlines(struct stream *s, const struct pile *pile, double grain)
{
	struct line_fit line = { };
	const struct job *job;
	u32 cycle;

	for (cycle = 0; cycle < s->cycles; cycle++) {
		if (stream_packets(s, cycle) < s->burst)
			continue;
		job = &pile->trace->job[*stream_seen(s, cycle)];
		line_add(&line, cycle, (double)(job->deadline - pile->end) - stream_time(s, cycle));
	}
	if (line.n < COMB_CYCLES_MIN || 4 * line_slope_error(&line) >= s->error ||
	    fabs(line_slope(&line)) > AGREEMENT * s->error + WANDER * grain / s->cycles)
		return;
	s->period += line_slope(&line);
	s->error = line_slope_error(&line);
}

int stream_describe(struct stream *s, const struct pile *pile, double grain)
{
	double *values = alloc_array(s->cycles, sizeof(*values));
	struct deviation d = { };
	u32 cycle, place;

	if (!values)
		return -1;
	follow_deadlines(s, pile, grain);
	for (cycle = 0; cycle < s->cycles; cycle++)
		values[cycle] = stream_packets(s, cycle);
	s->pattern = find_pattern(values, s->cycles, 1, 0);
	for (cycle = 0; cycle < s->cycles; cycle++)
		values[cycle] = values[cycle] > 0 ? offset_of(s, pile, cycle, 0) : NAN;
	s->pattern = find_pattern(values, s->cycles, s->pattern, grain);

	s->usual = alloc_array((size_t)s->pattern * s->burst, sizeof(*s->usual));
	for (place = 0; s->usual && place < s->pattern; place++)
		average(s, pile, place, &d);
	s->jitter = sqrt(d.squares / fmax(d.measured, 1));
	s->missing = d.absent / fmax(d.expected, 1);
	if (!pile->trace->timed && s->pattern == 1 && s->jitter > 0.01 && s->jitter < 0.35)
		undo_rounding(s, values);
	free(values);
	return s->usual ? 0 : -1;
}
