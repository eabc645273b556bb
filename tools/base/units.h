/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Parses and formats numbers as users type them, without floating point. A
 * parser must consume all of its text. On failure, its message names the value
 * and the valid range.
 */
#ifndef LAPCTL_UNITS_H
#define LAPCTL_UNITS_H

#include "core/base/types.h"

#define NS_PER_US	1000LL
#define NS_PER_MS	1000000LL
#define NS_PER_S	1000000000LL
/* The scheduler's clock ends here. */
#define TIME_MAX	((1LL << 62) - 1)
/* Where a fraction of a slot is allowed, it is counted in 1 / SLOT_PARTS. */
#define SLOT_PARTS	1000000LL

/* A number with a unit is a time; a bare one counts slots. */
struct duration {
	s64 value;		/* nanoseconds, or 1 / SLOT_PARTS of a slot */
	bool in_slots;
};

/* The result is rounded to the nearest, and clamped to plus or minus TIME_MAX. */
s64 duration_ns(struct duration d, u64 slot_ns);

/* Returns @a * @b / @c rounded down, or U64_MAX on overflow. @c must be below 2^63. */
u64 mul_div(u64 a, u64 b, u64 c);

/* Signed digits * 10^exponent. */
struct decimal {
	u64 digits;
	int exponent;
	u8 next;		/* the first digit for which there was no room */
	bool negative, inexact;	/* inexact: a digit that did not fit was not 0 */
};

enum scaled {
	SCALED_EXACT,
	SCALED_ROUNDED,
	SCALED_TOO_LARGE,	/* beyond TIME_MAX */
};

/* Reads a number whose decimal mark is @point. Returns what follows, or NULL. */
const char *decimal_scan(const char *text, char point, struct decimal *d);
/* *@to = @d * @factor * 10^@shift, to the nearest. */
enum scaled decimal_scale(const struct decimal *d, u32 factor, int shift, s64 *to);

/* A unit is factor * 10^shift of the base unit. */
struct unit {
	const char *name;
	u32 factor;
	int shift;
};

/* Look up ns, us, ms, s, min, h or a longer spelling, in any case. Returns NULL if unknown. */
const struct unit *time_unit(const char *name);

int parse_count(const char *text, u64 min, u64 max, u64 *to);
int parse_u32(const char *text, u32 min, u32 max, u32 *to);
/* Weights, rho and alpha: up to three decimals. The range is in thousandths. */
int parse_thousandths(const char *text, u32 min, u32 max, u32 *to);
int parse_weight(const char *text, u32 *to);
/* The time needs a unit, unless it is 0. */
int parse_time(const char *text, s64 min, s64 max, s64 *ns);
/* The duration may be negative. */
int parse_duration(const char *text, struct duration *to);
/* In tc's units, where a bare number is bit/s and "mbps" is megabytes. */
int parse_rate(const char *text, u64 *bytes_per_s);
/* Returns the position of @text in @names, which ends with NULL, or -1. */
int parse_choice(const char *text, const char *const *names);
/* monotonic, realtime, boottime or tai, as a CLOCK_ constant. */
int parse_clock(const char *text, int *clock);
const char *clock_name(int clock);

/*
 * The formatters give the shortest text that parses back to the same value. The
 * text lives until the end of the enclosing statement, as in printf("%s",
 * format_time(ns).text).
 */
struct formatted {
	char text[40];
};

struct formatted format_fixed(s64 value, int decimals);
struct formatted format_thousandths(u64 value);
struct formatted format_time(s64 ns);
struct formatted format_duration(struct duration d);
struct formatted format_rate(u64 bytes_per_s);

#endif
