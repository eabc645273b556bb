/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A quota is a token bucket that fills with a fraction of the bytes that the
 * link carries, instead of with time. It therefore stays correct even if the
 * configured rate is wrong. The pool's share, a class's ceiling and the
 * allowance for holds are all quotas.
 *
 * Tokens are counted as "amounts": bytes multiplied by LAP_WHOLE, so that a
 * fraction of a byte needs no division.
 */
#ifndef LAP_CORE_QUOTA_H
#define LAP_CORE_QUOTA_H

#include "config.h"

/* Larger byte counts are clamped to this, so that no sum of amounts overflows. */
#define LAP_QUOTA_BYTES_MAX	(1ULL << 40)

/* A zeroed quota is empty and has no debt. */
struct lap_quota {
	s64 level;		/* an amount; below 0 it is a debt */
	u64 filled_at;		/* the byte clock's reading at the last fill */
};

/* Returns the amount for the fraction @part / LAP_WHOLE of @bytes. */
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

/* Add the fraction @part of the bytes that @clock has counted since the last fill, up to @most. */
static inline void lap_quota_fill(struct lap_quota *q, u64 clock, u32 part, s64 most)
{
	lap_quota_give(q, lap_part_of(clock - q->filled_at, part), most);
	q->filled_at = clock;
}

#endif
