/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The rate of a device that pushes back. A driver wakes its queue when its own
 * buffer is down to some level, the same each time. So what it was given from
 * one waking to another is what it has sent, provided that it never had to go
 * without.
 */
#ifndef LAP_CORE_METER_H
#define LAP_CORE_METER_H

#include "core/base/config.h"

/* The rate is the mean over the last so much time, and is not known from less than a tenth. */
#define LAP_METER_SPAN_NS	100000000
/* A rate that is too low could keep the queue too short to measure. So it is soon forgotten. */
#define LAP_METER_MEMORY_NS	500000000
/* In bytes/s, as for the shaper: the plan's sums rely on it. */
#define LAP_METER_LEAST		1000
/* The sum of bytes keeps so many bits of fractions, since it is often scaled. */
#define LAP_METER_SHIFT		8

struct lap_meter {
	bool stopped;		/* the queue has been seen so, and has yet to wake */
	u64 woke_at;		/* 0 if the driver has since asked for a packet in vain */
	u64 carried;		/* by then */
	u64 bytes, time;	/* sums over the intervals so far, the older ones scaled down */
	u64 end;		/* when those are forgotten */
};

static inline void lap_meter_ran_dry(struct lap_meter *m)
{
	m->stopped = false;
	m->woke_at = 0;
}

/* The queue has woken, after @carried bytes. Returns the rate until m->end, or 0 for no news. */
static inline u64 lap_meter_wake(struct lap_meter *m, u64 carried, u64 now)
{
	u64 bytes = (carried - m->carried) << LAP_METER_SHIFT, time = now - m->woke_at;
	bool measured = m->woke_at && bytes && time;

	m->stopped = false;
	m->woke_at = now;
	m->carried = carried;
	if (!measured)
		return 0;
	if (now - time >= m->end) {
		m->bytes = 0;
		m->time = 0;
	}
	m->end = now + LAP_METER_MEMORY_NS;
	/* An outage says little of what follows, so it can only halve the rate. */
	if (time > LAP_METER_SPAN_NS) {
		bytes = lap_scale(bytes, LAP_METER_SPAN_NS, time);
		time = LAP_METER_SPAN_NS;
	}
	m->bytes += bytes;
	m->time += time;
	if (m->time < LAP_METER_SPAN_NS / 10)
		return 0;
	if (m->time > LAP_METER_SPAN_NS) {
		m->bytes = lap_scale(m->bytes, LAP_METER_SPAN_NS, m->time);
		m->time = LAP_METER_SPAN_NS;
	}
	return lap_max(lap_scale(m->bytes, LAP_SECOND >> LAP_METER_SHIFT, m->time),
		       LAP_METER_LEAST);
}

#endif
