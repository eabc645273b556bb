/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A quota is a token bucket that fills with a part of what the link carries, and
 * not with time. So it is right whatever the link's rate is believed to be. The
 * pool's share, a class's ceiling and the allowance of holds are all quotas.
 */
#ifndef LAP_CORE_QUOTA_H
#define LAP_CORE_QUOTA_H

#include "config.h"

/* Amounts of more bytes than this are cut to it, so that no sum overflows. */
#define LAP_QUOTA_BYTES_MAX	(1ULL << 40)

/* All zero is empty, with no debt. */
struct lap_quota {
	s64 level;		/* an amount; below 0 it is a debt */
	u64 filled_at;		/* on the clock that fills it, which counts bytes */
};

/* The amount that is @part of @bytes, where LAP_WHOLE is all of them. */
static inline s64 lap_part_of(u64 bytes, u32 part)
{
	return (s64)(lap_min(bytes, LAP_QUOTA_BYTES_MAX) * part);
}

static inline s64 lap_amount(u64 bytes)
{
	return lap_part_of(bytes, LAP_WHOLE);
}

/* Add @amount, but not beyond @most. */
static inline void lap_quota_give(struct lap_quota *q, s64 amount, s64 most)
{
	if (q->level < most)
		q->level = lap_earlier(q->level + amount, most);
}

/* Take @amount, and forgive the debt below @least. */
static inline void lap_quota_draw(struct lap_quota *q, s64 amount, s64 least)
{
	if (q->level > least)
		q->level = lap_later(q->level - amount, least);
}

/* Add @part of the bytes by which @clock has gone on, but not beyond @most. */
static inline void lap_quota_fill(struct lap_quota *q, u64 clock, u32 part, s64 most)
{
	lap_quota_give(q, lap_part_of(clock - q->filled_at, part), most);
	q->filled_at = clock;
}

#endif
