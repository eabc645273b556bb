/* SPDX-License-Identifier: GPL-2.0 */
/* A trace, taken apart into periodic streams and the rest. */
#ifndef LAPCTL_TRAFFIC_H
#define LAPCTL_TRAFFIC_H

#include "sim/settings.h"
#include "stream.h"

#define TRAFFIC_STREAMS_MAX 512

/* Times are in the trace's own unit. */
struct traffic {
	struct jobs trace;	/* a view */
	s64 slot;
	s64 boundary;		/* in slot mode a time when a slot begins; else -1 */
	s64 end;		/* just after the last release */
	s64 since;		/* from here on, all the major streams ran */
	struct stream *streams;	/* those that ran to the end; the busiest first */
	u32 count;
	u32 major;		/* those after so many carry almost no packets */
	u32 *rest;		/* positions in the trace, from ->since on */
	size_t rest_count;
	s64 period;		/* after which the major streams all repeat, or 0 */
};

/* Call traffic_free() even after a failure. */
int traffic_find(struct traffic *t, const struct jobs *trace, const struct model *m);
void traffic_free(struct traffic *t);

/* Find ->period, and move the streams' periods within their errors to divide it. */
void traffic_align(struct traffic *t);
/* The packets that the streams bring in a unit of time: alone, and with the rest. */
double traffic_streams_rate(const struct traffic *t);
double traffic_rate(const struct traffic *t);
/* Whether it has next to no jitter, loss or packets outside its streams. */
bool traffic_is_exact(const struct traffic *t);

/*
 * These two append the jobs released from @from until @until, and sort. The
 * forecast has each stream's usual packets. A sample has cycles and stretches
 * of the rest that are drawn at random from those observed.
 */
int traffic_forecast(struct jobs *to, const struct traffic *t, s64 from, s64 until);
int traffic_sample(struct jobs *to, const struct traffic *t, s64 from, s64 until,
		   unsigned short seed[3]);

#endif
