/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A target takes any bytes, and aborts if they break one of its rules. "make
 * fuzz" drives it with libFuzzer, and tests/unit/test_fuzz.c with a seed.
 */
#ifndef LAP_FUZZ_FUZZ_H
#define LAP_FUZZ_FUZZ_H

#include <stdio.h>
#include <stdlib.h>

#include "core/base/types.h"

int fuzz_core(const u8 *data, size_t size);
int fuzz_jobs(const u8 *data, size_t size);
int fuzz_capture(const u8 *data, size_t size);
int fuzz_parts(const u8 *data, size_t size);
int fuzz_link(const u8 *data, size_t size);
int fuzz_tc(const u8 *data, size_t size);

#define REQUIRE(cond) require(cond, __FILE__, __LINE__, #cond)

/* On standard output: libFuzzer is told to discard the libraries' notices. */
static inline void require(bool held, const char *file, int line, const char *rule)
{
	if (held)
		return;
	printf("%s:%d: broken rule: %s\n", file, line, rule);
	fflush(stdout);
	abort();
}

/* Past its end an input reads as zeros. */
struct input {
	const u8 *data;
	size_t left;
};

static inline u64 take(struct input *in, u32 bytes)
{
	u64 value = 0;

	for (; bytes && in->left; bytes--, in->left--)
		value = value << 8 | *in->data++;
	return value;
}

/* From @min to @max, below 2^63: every magnitude is as likely, and so is either end. */
static inline u64 take_scaled(struct input *in, u64 min, u64 max)
{
	u32 bits = take(in, 1) % (fls64(max - min) + 2);
	u64 mantissa = 256 | take(in, 1);
	u64 offset = bits > 9 ? mantissa << (bits - 9) : mantissa >> (9 - bits);

	return min + lap_min(offset, max - min);
}

#endif
