/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's names that the core uses, for builds outside the kernel. */
#ifndef LAP_CORE_USERSPACE_H
#define LAP_CORE_USERSPACE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;
typedef int s32;
typedef long long s64;

#define U16_MAX		0xffff
#define U32_MAX		(~0U)
#define U64_MAX		(~0ULL)
#define S64_MAX		((s64)(U64_MAX >> 1))

#ifndef __always_inline
#define __always_inline	inline __attribute__((always_inline))
#endif
#define __always_unused	__attribute__((__unused__))
#define noinline	__attribute__((__noinline__))
#define likely(x)	__builtin_expect(!!(x), 1)
#define unlikely(x)	__builtin_expect(!!(x), 0)
#define ARRAY_SIZE(a)	(sizeof(a) / sizeof(*(a)))

static inline int fls64(u64 x)
{
	return x ? 64 - __builtin_clzll(x) : 0;
}

/* Unlike the kernel's version, this one requires a @shift of 64 or more. */
static inline u64 mul_u64_u64_shr(u64 a, u64 b, unsigned int shift)
{
#ifdef __SIZEOF_INT128__
	return (__uint128_t)a * b >> shift;
#else
	u64 first = (a >> 32) * (u32)b + ((u64)(u32)a * (u32)b >> 32);
	u64 second = (b >> 32) * (u32)a + (u32)first;

	return ((a >> 32) * (b >> 32) + (first >> 32) + (second >> 32)) >> (shift - 64);
#endif
}

static inline u64 div64_u64(u64 a, u64 b)
{
	return a / b;
}

static inline u64 div64_u64_rem(u64 a, u64 b, u64 *rem)
{
	*rem = a % b;
	return a / b;
}

#endif
