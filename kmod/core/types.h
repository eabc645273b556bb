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
 * For paths through the tree, which are long, written before they are read, and
 * never leave the kernel. Clearing them would be a tenth of the core's work.
 */
#if __has_attribute(__uninitialized__)
#define __lap_scratch	__attribute__((__uninitialized__))
#else
#define __lap_scratch
#endif

/* Weights, rho and alpha are held in thousandths. */
#define LAP_ONE		1000U
/* No id, no pick, no packet. */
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

static inline u64 lap_div_up(u64 a, u64 b)
{
	return div64_u64(a + b - 1, b);
}

#endif
