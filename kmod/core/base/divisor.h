/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Exact division by a number that seldom changes, such as a rate. A 32-bit
 * processor has no instruction for 64-bit division, and spends hundreds of
 * instructions on one. Multiplying by the reciprocal takes a few dozen.
 */
#ifndef LAP_CORE_DIVISOR_H
#define LAP_CORE_DIVISOR_H

#include "types.h"

/* Caches the last divisor and its reciprocal. A zeroed struct is an empty cache. */
struct lap_divisor {
	u64 value;
	u64 reciprocal;		/* in units of 2^-64, rounded down */
};

static inline u64 lap_divide_by_multiplying(struct lap_divisor *last, u64 dividend, u64 divisor,
					    u64 *rem)
{
	u64 quotient, rest;

	if (unlikely(last->value != divisor))
		*last = (struct lap_divisor){ divisor, div64_u64(U64_MAX, divisor) };
	/* The reciprocal is rounded down, so the quotient may be too small by 1. */
	quotient = mul_u64_u64_shr(dividend, last->reciprocal, 64);
	rest = dividend - quotient * divisor;
	if (unlikely(rest >= divisor)) {
		quotient++;
		rest -= divisor;
	}
	*rem = rest;
	return quotient;
}

/*
 * Returns @dividend / @divisor; @divisor must not be 0. A 64-bit processor
 * divides about as fast as it multiplies by the reciprocal, so there the cache
 * is not used.
 */
static __always_inline u64 lap_divide_rem(struct lap_divisor *last, u64 dividend, u64 divisor,
					  u64 *rem)
{
	if (sizeof(long) == sizeof(u64))
		return div64_u64_rem(dividend, divisor, rem);
	return lap_divide_by_multiplying(last, dividend, divisor, rem);
}

static __always_inline u64 lap_divide(struct lap_divisor *last, u64 dividend, u64 divisor)
{
	u64 rem;

	return lap_divide_rem(last, dividend, divisor, &rem);
}

#endif
