// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "fail.h"
#include "uapi/lap.h"
#include "units.h"

/* So many fit 64 bits, and are enough for any time in nanoseconds. */
#define DIGITS_MAX	19
#define EXPONENT_MAX	100000
#define SLOT_DECIMALS	6

static const struct unit time_units[] = {
	{ "ns", 1, 0 }, { "nsec", 1, 0 }, { "nsecs", 1, 0 }, { "nanoseconds", 1, 0 },
	{ "us", 1, 3 }, { "usec", 1, 3 }, { "usecs", 1, 3 }, { "microseconds", 1, 3 },
	{ "\xc2\xb5s", 1, 3 }, { "\xce\xbcs", 1, 3 },	/* the micro sign, and mu */
	{ "ms", 1, 6 }, { "msec", 1, 6 }, { "msecs", 1, 6 }, { "milliseconds", 1, 6 },
	{ "s", 1, 9 }, { "sec", 1, 9 }, { "secs", 1, 9 }, { "seconds", 1, 9 },
	{ "min", 6, 10 }, { "minutes", 6, 10 }, { "h", 36, 11 }, { "hours", 36, 11 },
	{ }
};

/* Long multiplication and division at once: 32-bit machines have no wider type. */
u64 mul_div(u64 a, u64 b, u64 c)
{
	u64 whole, quotient = 0, rest = 0;
	int bit;

	if (!__builtin_mul_overflow(a, b, &whole))
		return whole / c;
	if (__builtin_mul_overflow(a / c, b, &whole))
		return U64_MAX;
	a %= c;
	for (bit = 63; bit >= 0; bit--) {
		quotient = 2 * quotient + 2 * rest / c;
		rest = 2 * rest % c + (b >> bit & 1 ? a : 0);
		quotient += rest / c;
		rest %= c;
	}
	return __builtin_add_overflow(whole, quotient, &whole) ? U64_MAX : whole;
}

s64 duration_ns(struct duration d, u64 slot_ns)
{
	u64 ns = llabs(d.value);

	if (d.in_slots) {
		ns = mul_div(ns, slot_ns, SLOT_PARTS / 2);
		ns = ns / 2 + ns % 2;
	}
	ns = lap_min(ns, TIME_MAX);
	return d.value < 0 ? -(s64)ns : (s64)ns;
}

static bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static const char *scan_exponent(const char *text, int *exponent)
{
	const char *c = text + 1;
	int sign, value = 0;

	if (*text != 'e' && *text != 'E')
		return text;
	sign = *c == '-' ? -1 : 1;
	c += *c == '-' || *c == '+';
	if (!is_digit(*c))
		return text;
	for (; is_digit(*c); c++)
		if (value < EXPONENT_MAX)
			value = value * 10 + (*c - '0');
	*exponent += sign * value;
	return c;
}

const char *decimal_scan(const char *text, char point, struct decimal *d)
{
	bool fraction = false, any = false;
	int kept = 0;

	*d = (struct decimal){ .negative = *text == '-' };
	text += *text == '-' || *text == '+';
	for (; is_digit(*text) || (*text == point && !fraction); text++) {
		if (*text == point) {
			fraction = true;
			continue;
		}
		any = true;
		if (kept < DIGITS_MAX) {
			d->digits = d->digits * 10 + (*text - '0');
			d->exponent -= fraction;
			kept += d->digits != 0;
		} else {
			if (kept == DIGITS_MAX)
				d->next = *text - '0';
			kept = DIGITS_MAX + 1;
			d->exponent += !fraction;
			d->inexact |= *text != '0';
		}
	}
	return any ? scan_exponent(text, &d->exponent) : NULL;
}

enum scaled decimal_scale(const struct decimal *d, u32 factor, int shift, s64 *to)
{
	bool rounded = d->inexact;
	unsigned int dropped = d->next;
	u64 value = d->digits;

	for (shift += d->exponent; value > U64_MAX / factor; shift++, value /= 10)
		rounded |= value % 10 != 0;
	for (value *= factor; shift > 0 && value; shift--, value *= 10)
		if (value > TIME_MAX / 10)
			return SCALED_TOO_LARGE;
	for (; shift < 0 && (value || dropped); shift++) {
		dropped = value % 10;
		value /= 10;
		rounded |= dropped != 0;
	}
	value += dropped >= 5;
	if (value > TIME_MAX)
		return SCALED_TOO_LARGE;
	*to = d->negative ? -(s64)value : (s64)value;
	return rounded ? SCALED_ROUNDED : SCALED_EXACT;
}

const struct unit *time_unit(const char *name)
{
	const struct unit *u;

	for (u = time_units; u->name; u++)
		if (!strcasecmp(u->name, name))
			return u;
	return NULL;
}

static bool exact_number(const char *text, int shift, s64 *to)
{
	struct decimal d;
	const char *end = decimal_scan(text, '.', &d);

	return end && !*end && decimal_scale(&d, 1, shift, to) == SCALED_EXACT;
}

int parse_count(const char *text, u64 min, u64 max, u64 *to)
{
	s64 value;

	if (!exact_number(text, 0, &value) || value < 0 || (u64)value < min || (u64)value > max)
		return fail("'%s' is not a whole number from %llu to %llu", text, min, max);
	*to = value;
	return 0;
}

int parse_u32(const char *text, u32 min, u32 max, u32 *to)
{
	u64 value;

	if (parse_count(text, min, max, &value))
		return -1;
	*to = value;
	return 0;
}

int parse_thousandths(const char *text, u32 min, u32 max, u32 *to)
{
	s64 value;

	if (!exact_number(text, 3, &value) || value < min || value > max)
		return fail("'%s' is not a number from %s to %s with at most three decimals", text,
			    format_thousandths(min).text, format_thousandths(max).text);
	*to = value;
	return 0;
}

int parse_weight(const char *text, u32 *to)
{
	return parse_thousandths(text, 0, LAP_WEIGHT_MAX, to);
}

static bool scan_duration(const char *text, struct duration *to)
{
	static const struct unit slots = { "", 1, SLOT_DECIMALS };
	const struct unit *u;
	struct decimal d;

	text = decimal_scan(text, '.', &d);
	if (!text)
		return false;
	text += *text == ' ';
	to->in_slots = !*text || !strcasecmp(text, "slots") || !strcasecmp(text, "slot");
	u = to->in_slots ? &slots : time_unit(text);
	return u && decimal_scale(&d, u->factor, u->shift, &to->value) != SCALED_TOO_LARGE;
}

int parse_time(const char *text, s64 min, s64 max, s64 *ns)
{
	struct duration d;

	if (!scan_duration(text, &d) || (d.in_slots && d.value) || d.value < min || d.value > max)
		return fail("'%s' is not a time from %s to %s with a unit (ns, us, ms, s, min, h)",
			    text, format_time(min).text, format_time(max).text);
	*ns = d.value;
	return 0;
}

int parse_duration(const char *text, struct duration *to)
{
	struct duration d;

	if (!scan_duration(text, &d))
		return fail("'%s' is neither a number of slots (40) nor a time (2.5ms)", text);
	*to = d;
	return 0;
}

/* @d @unit in bytes/s, or 0. */
static u64 scale_rate(const struct decimal *d, const char *unit)
{
	static const char prefixes[] = "kmgt";
	const char *prefix = *unit ? strchr(prefixes, tolower((unsigned char)*unit)) : NULL;
	int power = prefix ? (int)(prefix - prefixes) + 1 : 0;
	bool binary = prefix && tolower((unsigned char)unit[1]) == 'i';
	const char *base = unit + !!prefix + binary;
	u32 bits = strcasecmp(base, "bps") ? 1 : 8;
	s64 millionths;

	if (d->negative || (*unit && bits == 1 && strcasecmp(base, "bit")) ||
	    decimal_scale(d, bits, 6 + (binary ? 0 : 3 * power), &millionths) == SCALED_TOO_LARGE)
		return 0;
	return mul_div(millionths, binary ? 1ULL << 10 * power : 1, 8000000);
}

int parse_rate(const char *text, u64 *bytes_per_s)
{
	struct decimal d;
	const char *unit = decimal_scan(text, '.', &d);
	u64 rate = unit ? scale_rate(&d, unit) : 0;

	if (rate < LAP_RATE_MIN || rate > LAP_RATE_MAX)
		return fail("'%s' is not a rate from %s to %s", text,
			    format_rate(LAP_RATE_MIN).text, format_rate(LAP_RATE_MAX).text);
	*bytes_per_s = rate;
	return 0;
}

int parse_choice(const char *text, const char *const *names)
{
	char list[256] = "";
	size_t len;
	int i;

	for (i = 0; names[i]; i++) {
		if (!strcasecmp(text, names[i]))
			return i;
		len = strlen(list);
		snprintf(list + len, sizeof(list) - len, "%s%s", i ? ", " : "", names[i]);
	}
	return fail("'%s' is not one of %s", text, list);
}

static const char *const clock_names[] = { "monotonic", "realtime", "boottime", "tai", NULL };
static const int clock_ids[] = { CLOCK_MONOTONIC, CLOCK_REALTIME, CLOCK_BOOTTIME, CLOCK_TAI };

int parse_clock(const char *text, int *clock)
{
	int i = parse_choice(text, clock_names);

	if (i < 0)
		return -1;
	*clock = clock_ids[i];
	return 0;
}

const char *clock_name(int clock)
{
	int i;

	for (i = 0; clock_names[i]; i++)
		if (clock_ids[i] == clock)
			return clock_names[i];
	return "unknown";
}

static struct formatted format(bool negative, u64 value, int decimals, const char *unit)
{
	char digits[24], *first = digits + sizeof(digits), *to;
	struct formatted f;
	int place;

	for (; decimals && value % 10 == 0; decimals--)
		value /= 10;
	*--first = '\0';
	for (place = 0; value || place <= decimals; place++, value /= 10) {
		if (place && place == decimals)
			*--first = '.';
		*--first = (char)('0' + value % 10);
	}
	to = stpcpy(f.text, negative ? "-" : "");
	stpcpy(stpcpy(to, first), unit);
	return f;
}

static u64 magnitude(s64 value)
{
	return value < 0 ? -(u64)value : (u64)value;
}

struct formatted format_fixed(s64 value, int decimals)
{
	return format(value < 0, magnitude(value), decimals, "");
}

struct formatted format_thousandths(u64 value)
{
	return format(false, value, 3, "");
}

/* @units ends with NULL, and each is a thousand of the one before. */
static struct formatted format_in(bool negative, u64 value, const char *const *units)
{
	u64 whole = value;
	int i = 0;

	for (; units[i + 1] && whole >= 1000; i++)
		whole /= 1000;
	return format(negative, value, 3 * i, units[i]);
}

struct formatted format_time(s64 ns)
{
	static const char *const units[] = { "ns", "us", "ms", "s", NULL };

	return ns ? format_in(ns < 0, magnitude(ns), units) : format(false, 0, 0, "s");
}

struct formatted format_duration(struct duration d)
{
	return d.in_slots ? format_fixed(d.value, SLOT_DECIMALS) : format_time(d.value);
}

struct formatted format_rate(u64 bytes_per_s)
{
	static const char *const units[] = { "bit", "kbit", "mbit", "gbit", "tbit", NULL };

	return format_in(false, bytes_per_s * 8, units);
}
