/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Measures the rate of a device that pushes back. A driver wakes its queue when
 * its own buffer has drained to some level, which is the same each time. So the
 * bytes that the driver was given between two wake-ups are the bytes that it
 * has sent, provided that the qdisc never ran dry in between.
 */
#ifndef LAP_CORE_METER_H
#define LAP_CORE_METER_H

#include "core/base/config.h"

/* The rate is averaged over this time, and is unknown until a tenth of it has been measured. */
#define LAP_METER_SPAN_NS	100000000
/* Too low a rate could keep the queue too short to measure, so a rate expires after this time. */
#define LAP_METER_MEMORY_NS	500000000
/* The lowest rate reported, in bytes/s. As with the shaper's, the plan's sums rely on it. */
#define LAP_METER_LEAST		1000
/* The sum of bytes has this many fractional bits, since it is often scaled. */
#define LAP_METER_SHIFT		8

struct lap_meter {
	bool stopped;		/* the queue was seen stopped, and has not woken yet */
	u64 woke_at;		/* 0 if the driver has since asked for a packet in vain */
	u64 carried;		/* the link's count of bytes at ->woke_at */
	u64 bytes, time;	/* sums over the intervals so far, the older ones scaled down */
	u64 end;		/* when the sums expire */
};

static inline void lap_meter_ran_dry(struct lap_meter *m)
{
	m->stopped = false;
	m->woke_at = 0;
}

/*
 * Call this when the queue wakes, with the count of bytes @carried so far.
 * Returns the rate, which is valid until m->end, or 0 if there is no new
 * measurement.
 */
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
	/* An outage says little about the rate after it, so it may at most halve the rate. */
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
