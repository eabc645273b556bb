// SPDX-License-Identifier: GPL-2.0
/* Which packets belong to the stream that a comb has found. */
#include <math.h>
#include <stdlib.h>

#include "base/fail.h"
#include "statistics.h"
#include "stream.h"

/* Packets are looked for beside the teeth too, where the tails of the jitter lie. */
#define REACH		1.5
/* A stream has stopped if this many cycles at the end lack it. */
#define SILENCE_MAX	8
/* Teeth are widened to hold a whole burst only while strangers are this unlikely. */
#define GROWTH_CHANCE	0.25

/* Positions in the pile. */
struct tooth {
	u32 first, end;
};

struct taking {
	struct stream *s;
	struct pile *pile;
	struct tooth *teeth;	/* for each cycle */
	double *scratch;	/* with room for the pile and for the cycles */
};

static double time_at(const struct pile *pile, size_t i)
{
	return pile_time(pile, pile->job[i]);
}

static double quantile(double *values, size_t count, double share)
{
	sort_values(values, count);
	return values[(size_t)(share * (double)count)];
}

/*
 * Give @s the run of cycles in which hits lead misses by the most, leaving out
 * a cycle that either end of the trace cuts. Returns whether it runs to the end.
 */
static bool find_extent(struct stream *s, const struct pile *pile, const struct comb *comb)
{
	double start = pile_time(pile, 0), reach = REACH * comb->width / 2;
	double cycle, previous = -INFINITY, lead = 0, best = 0, from = 0, first = 0, last = 0, end;
	bool alive;
	size_t i;

	for (i = 0; i < pile->count; i++) {
		cycle = rint((time_at(pile, i) - comb->centre) / comb->period);
		if (cycle == previous ||
		    fabs(time_at(pile, i) - comb->centre - cycle * comb->period) > reach)
			continue;
		lead -= cycle - previous - 1;
		if (lead <= 0) {
			lead = 0;
			from = cycle;
		}
		if (++lead >= best) {
			best = lead;
			first = from;
			last = cycle;
		}
		previous = cycle;
	}
	end = floor((-comb->centre - comb->width / 2) / comb->period);
	alive = end - last < SILENCE_MAX;
	if (alive)
		last = end;
	if (comb->centre + first * comb->period - comb->width / 2 < start - 1)
		first++;
	s->cycles = best > 0 ? (u32)fmax(last - first + 1, 0) : 0;
	s->period = comb->period;
	s->middle = comb->centre + (first + s->cycles / 2.0) * comb->period;
	return alive;
}

static void place_teeth(struct taking *t, double width)
{
	const struct pile *pile = t->pile;
	u32 cycle, i = 0;
	double centre;

	for (cycle = 0; cycle < t->s->cycles; cycle++) {
		centre = stream_time(t->s, cycle);
		while (i < pile->count && time_at(pile, i) < centre - width / 2)
			i++;
		t->teeth[cycle].first = i;
		while (i < pile->count && time_at(pile, i) <= centre + width / 2)
			i++;
		t->teeth[cycle].end = i;
	}
}

/* The packets that most teeth hold. The likelier strangers are, the more teeth must agree. */
static u32 usual_count(struct taking *t, double width, double chance)
{
	u32 cycle;

	place_teeth(t, width);
	for (cycle = 0; cycle < t->s->cycles; cycle++)
		t->scratch[cycle] = t->teeth[cycle].end - t->teeth[cycle].first;
	return lap_max32((u32)quantile(t->scratch, t->s->cycles, fmax(0.45 - chance / 2, 0.15)), 1);
}

/* Set ->burst, and return the width that holds it. */
static double size_burst(struct taking *t, const struct comb *comb)
{
	double width = comb->width, chance = comb->chance;
	u32 burst;

	t->s->burst = usual_count(t, width, chance);
	while (2 * chance <= GROWTH_CHANCE && 4 * width <= comb->period) {
		burst = usual_count(t, 2 * width, 2 * chance);
		if (burst <= t->s->burst)
			break;
		t->s->burst = burst;
		width *= 2;
		chance *= 2;
	}
	return width;
}

/* Move the line to the median of the packets in the teeth, which strangers disturb least. */
static void centre_line(struct taking *t)
{
	size_t count = 0;
	u32 cycle, i;

	for (cycle = 0; cycle < t->s->cycles; cycle++)
		for (i = t->teeth[cycle].first; i < t->teeth[cycle].end; i++)
			t->scratch[count++] = time_at(t->pile, i) - stream_time(t->s, cycle);
	if (count)
		t->s->middle += quantile(t->scratch, count, 0.5);
}

/* Keep in each tooth the packets nearest to the line, and fit the line to the full teeth. */
static void fit_line(struct taking *t)
{
	struct stream *s = t->s;
	struct line_fit line = { };
	struct tooth *tooth = t->teeth;
	double centre, sum;
	u32 cycle, i;

	for (cycle = 0; cycle < s->cycles; cycle++, tooth++) {
		centre = stream_time(s, cycle);
		while (tooth->end - tooth->first > s->burst) {
			if (centre - time_at(t->pile, tooth->first) >
			    time_at(t->pile, tooth->end - 1) - centre)
				tooth->first++;
			else
				tooth->end--;
		}
		if (tooth->end - tooth->first < s->burst)
			continue;
		for (sum = 0, i = tooth->first; i < tooth->end; i++)
			sum += time_at(t->pile, i) - centre;
		line_add(&line, cycle, sum / s->burst);
	}
	s->middle += line_at(&line, s->cycles / 2.0);
	s->period += line_slope(&line);
	s->error = line_slope_error(&line);
}

static void move_packets(struct taking *t)
{
	struct pile *pile = t->pile;
	const struct tooth *tooth = t->teeth;
	u32 cycle, rank, i = 0, kept = 0;

	for (cycle = 0; cycle < t->s->cycles; cycle++, tooth++) {
		while (i < tooth->first)
			pile->job[kept++] = pile->job[i++];
		for (rank = 0; rank < t->s->burst; rank++)
			stream_seen(t->s, cycle)[rank] = i < tooth->end ? pile->job[i++] : LAP_NIL;
	}
	while (i < pile->count)
		pile->job[kept++] = pile->job[i++];
	pile->count = kept;
}

static int gather(struct taking *t, const struct comb *comb)
{
	double width = fmin(REACH * size_burst(t, comb), comb->period);

	place_teeth(t, width);
	centre_line(t);
	fit_line(t);
	place_teeth(t, width);
	fit_line(t);
	t->s->seen = alloc_array((size_t)t->s->cycles * t->s->burst, sizeof(*t->s->seen));
	if (!t->s->seen)
		return -1;
	move_packets(t);
	return 0;
}

int stream_take(struct stream *s, struct pile *pile, const struct comb *comb)
{
	const struct job *any = &pile->trace->job[pile->job[0]];
	struct taking t = { .s = s, .pile = pile };
	bool alive;
	int err;

	*s = (struct stream){ .weight = any->weight, .class = any->class };
	alive = find_extent(s, pile, comb);
	if (!s->cycles)
		return 0;
	t.teeth = alloc_array(s->cycles, sizeof(*t.teeth));
	t.scratch = alloc_array(lap_max(pile->count, s->cycles), sizeof(*t.scratch));
	err = t.teeth && t.scratch ? gather(&t, comb) : -1;
	if (!alive || s->cycles < COMB_CYCLES_MIN)
		s->cycles = 0;
	free(t.scratch);
	free(t.teeth);
	return err;
}

void stream_free(struct stream *s)
{
	free(s->seen);
	free(s->usual);
}
