/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Numbers as users type them, read without floating point. A parser takes the
 * whole of its text, and on failure names the value and the range it wants.
 */
#ifndef LAPCTL_UNITS_H
#define LAPCTL_UNITS_H

#include "core/base/types.h"

#define NS_PER_US	1000LL
#define NS_PER_MS	1000000LL
#define NS_PER_S	1000000000LL
/* The scheduler's clock ends here. */
#define TIME_MAX	((1LL << 62) - 1)
/* Slots are split into so many parts where a fraction of one is allowed. */
#define SLOT_PARTS	1000000LL

/* A number with a unit is a time; a bare one counts slots. */
struct duration {
	s64 value;		/* nanoseconds, or SLOT_PARTS to a slot */
	bool in_slots;
};

/* Rounded to the nearest, and capped at TIME_MAX either way. */
s64 duration_ns(struct duration d, u64 slot_ns);

/* @a * @b / @c rounded down, or U64_MAX if that is more. @c is below 2^63. */
u64 mul_div(u64 a, u64 b, u64 c);

/* Signed digits * 10^exponent. */
struct decimal {
	u64 digits;
	int exponent;
	u8 next;		/* the first digit for which there was no room */
	bool negative, inexact;	/* inexact: one of those digits was not 0 */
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

/* ns, us, ms, s, min, h and their longer spellings, in any case; or NULL. */
const struct unit *time_unit(const char *name);

int parse_count(const char *text, u64 min, u64 max, u64 *to);
int parse_u32(const char *text, u32 min, u32 max, u32 *to);
/* Weights, rho and alpha: up to three decimals. The range is in thousandths. */
int parse_thousandths(const char *text, u32 min, u32 max, u32 *to);
int parse_weight(const char *text, u32 *to);
/* Needs a unit, unless it is 0. */
int parse_time(const char *text, s64 min, s64 max, s64 *ns);
/* May be negative. */
int parse_duration(const char *text, struct duration *to);
/* In tc's units, where a bare number is bit/s and "mbps" is megabytes. */
int parse_rate(const char *text, u64 *bytes_per_s);
/* The position of @text in @names, which ends with NULL; or -1. */
int parse_choice(const char *text, const char *const *names);
/* monotonic, realtime, boottime or tai, as a CLOCK_ constant. */
int parse_clock(const char *text, int *clock);
const char *clock_name(int clock);

/*
 * The shortest text that reads back as the same value. It lasts to the end of
 * the enclosing statement: printf("%s", format_time(ns).text).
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
