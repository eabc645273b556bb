// SPDX-License-Identifier: GPL-2.0
/* Remembers the number of each recent frame. See frame_numbers.h. */
#include "frame_numbers.h"

/* After a pause this long, the same id or timestamp belongs to a new frame. */
#define PAUSE_MS	1000

union entry {
	struct {
		u32 number;
		u32 ms:31;	/* the low bits of its last packet's time */
		u32 has_first:1;
	};
	u64 value;
};

u32 frame_number(struct frame_numbers *n, const struct lap_part *part, s64 time_ns)
{
	u64 key = recent_key(part->stream, &part->number, sizeof(part->number));
	union entry e = { .value = recent_get(&n->recent, key) };
	u32 ms = time_ns / NS_PER_MS;

	/* Timestamps may be a little out of order. */
	if (!e.number || ((ms + PAUSE_MS - e.ms) & INT32_MAX) > 2 * PAUSE_MS ||
	    (part->first && e.has_first))
		e = (union entry){ .number = ++n->count };
	e.ms = ms;
	e.has_first |= part->first;
	recent_put(&n->recent, key, e.value);
	return e.number;
}

u16 frame_stream_flow(struct frame_numbers *n, u32 stream, u16 flow)
{
	u64 key = recent_key(stream, NULL, 0);

	if (!n->has_stream[flow] && !recent_get(&n->recent, key)) {
		n->has_stream[flow] = true;
		recent_put(&n->recent, key, flow);
	}
	return recent_get(&n->recent, key);
}
