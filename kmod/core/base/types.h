/* SPDX-License-Identifier: GPL-2.0 */
/* All that the core takes from its surroundings: integers and division. */
#ifndef LAP_CORE_TYPES_H
#define LAP_CORE_TYPES_H

#ifdef __KERNEL__
#include <linux/bitops.h>
#include <linux/compiler.h>
#include <linux/kernel.h>
#include <linux/limits.h>
#include <linux/math64.h>
#include <linux/stddef.h>
#include <linux/types.h>
#else
#include "userspace.h"
#endif

/*
 * Exempts a large local variable, such as a path through the tree, from the
 * kernel's automatic zeroing of the stack. Such variables are written before
 * they are read and never leave the kernel. Zeroing them would be a tenth of
 * the core's work.
 */
#if __has_attribute(__uninitialized__)
#define __lap_scratch	__attribute__((__uninitialized__))
#else
#define __lap_scratch
#endif

/* Weights, rho and alpha are held in thousandths. */
#define LAP_ONE		1000U
/* Stands for a missing id, pick or packet. */
#define LAP_NIL		U32_MAX
#define LAP_NEVER	U64_MAX

static inline u64 lap_min(u64 a, u64 b)
{
	return a < b ? a : b;
}

static inline u64 lap_max(u64 a, u64 b)
{
	return a > b ? a : b;
}

static inline u32 lap_min32(u32 a, u32 b)
{
	return a < b ? a : b;
}

static inline u32 lap_max32(u32 a, u32 b)
{
	return a > b ? a : b;
}

static inline s64 lap_earlier(s64 a, s64 b)
{
	return a < b ? a : b;
}

static inline s64 lap_later(s64 a, s64 b)
{
	return a > b ? a : b;
}

/* Whether @a * @x <= @b * @y, exactly: the products have up to 96 bits. */
static inline bool lap_product_within(u64 a, u32 x, u64 b, u32 y)
{
	u64 a_low = (u64)(u32)a * x, b_low = (u64)(u32)b * y;
	u64 a_high = (a >> 32) * x + (a_low >> 32), b_high = (b >> 32) * y + (b_low >> 32);

	return a_high != b_high ? a_high < b_high : (u32)a_low <= (u32)b_low;
}

/* Whether phi * @a >= @b, where phi is the golden ratio, the root of x^2 = x + 1. */
static inline bool lap_within_phi(u64 a, u64 b)
{
	int excess = fls64(b) - 31;

	if (a >= b)
		return true;
	/* Slot mode's values never need this scaling, so there the result is exact. */
	if (excess > 0) {
		a >>= excess;
		b >>= excess;
	}
	return b * b <= a * b + a * a;
}

/* Returns @value * @by / @over, for factors below 2^40. It drops low bits to avoid overflow. */
static inline u64 lap_scale(u64 value, u64 by, u64 over)
{
	int excess = fls64(value) + fls64(by) - 62;

	if (likely(excess <= 0))
		return div64_u64(value * by, over);
	value = div64_u64((value >> excess) * by, over);
	return lap_min(value, 1ULL << (58 - excess)) << excess;
}

static inline u64 lap_div_up(u64 a, u64 b)
{
	return div64_u64(a + b - 1, b);
}

#endif
