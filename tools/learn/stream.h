/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One periodic stream: a burst of packets in each cycle. Times are in the
 * trace's own unit, and count from its end, so those observed are negative.
 */
#ifndef LAPCTL_STREAM_H
#define LAPCTL_STREAM_H

#include "jobs/jobs.h"
#include "rhythm.h"

/* Packets of one kind that no stream has taken yet, in order of arrival. */
struct pile {
	const struct jobs *trace;
	s64 end;		/* just after the trace's last release */
	u32 *job;		/* positions in the trace */
	size_t count;
};

static inline double pile_time(const struct pile *pile, u32 job)
{
	return (double)(pile->trace->job[job].release - pile->end);
}

struct usual_packet {
	double offset;		/* from its cycle's time */
	double budget, bytes;
	bool comes;
};

struct stream {
	u32 weight, class;
	double period;
	double error;		/* the standard error of ->period */
	double middle;		/* the time of cycle ->cycles / 2.0, which ->period turns on */
	double jitter;		/* root mean square */
	double missing;		/* the share of its packets that did not come */

	u32 cycles;		/* those observed, numbered from 0 */
	u32 burst;		/* the most packets in a cycle */
	u32 pattern;		/* cycles that are so many apart are alike; usually 1 */
	u32 *seen;		/* [cycles][burst]: positions in the trace, then LAP_NIL */
	struct usual_packet *usual;	/* [pattern][burst] */
};

static inline double stream_time(const struct stream *s, s64 cycle)
{
	return s->middle + ((double)cycle - s->cycles / 2.0) * s->period;
}

static inline u32 *stream_seen(const struct stream *s, u32 cycle)
{
	return s->seen + (size_t)cycle * s->burst;
}

static inline u32 stream_packets(const struct stream *s, u32 cycle)
{
	u32 count = 0;

	while (count < s->burst && stream_seen(s, cycle)[count] != LAP_NIL)
		count++;
	return count;
}

/*
 * Take out of @pile the packets that follow @comb. A stream that stopped before
 * the trace's end gets no cycles. Call stream_free() even after a failure.
 */
int stream_take(struct stream *s, struct pile *pile, const struct comb *comb);
/* Fill in ->pattern, ->usual, ->jitter and ->missing. Offsets under @grain don't matter. */
int stream_describe(struct stream *s, const struct pile *pile, double grain);
void stream_free(struct stream *s);

/* Packets in a unit of time. */
static inline double stream_rate(const struct stream *s)
{
	return s->burst / s->period;
}

#endif
