// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "value.h"

#define DSCPS 64

bool lap_binary_rates;

static const struct lap_word no_unit[] = { { "", 1 }, { } };
static const struct lap_word thousandths[] = { { "", LAP_SCALE }, { } };
static const struct lap_word percent[] = { { "%", LAP_SCALE }, { "", LAP_SCALE }, { } };

/* A bare number is no time: some of tc's qdiscs read it as us, and others as ns. */
static const struct lap_word time_units[] = {
	{ "ns", 1 }, { "nsec", 1 }, { "nsecs", 1 },
	{ "us", 1000 }, { "usec", 1000 }, { "usecs", 1000 },
	{ "ms", 1000000 }, { "msec", 1000000 }, { "msecs", 1000000 },
	{ "s", 1000000000 }, { "sec", 1000000000 }, { "secs", 1000000000 },
	{ }
};

/* In bits. As everywhere in tc, "bps" is bytes a second. */
static const struct lap_word rate_units[] = {
	{ "bit", 1 }, { "Kbit", 1000 }, { "Mbit", 1000000 }, { "Gbit", 1000000000 },
	{ "Tbit", 1000000000000 }, { "", 1 },
	{ "Kibit", 1 << 10 }, { "Mibit", 1 << 20 }, { "Gibit", 1 << 30 }, { "Tibit", 1ULL << 40 },
	{ "Bps", 8 }, { "KBps", 8000 }, { "MBps", 8000000 }, { "GBps", 8000000000 },
	{ "TBps", 8000000000000 },
	{ "KiBps", 8 << 10 }, { "MiBps", 8 << 20 }, { "GiBps", 8ULL << 30 },
	{ "TiBps", 8ULL << 40 },
	{ }
};

static const struct lap_word byte_units[] = {
	{ "", 1 }, { "b", 1 },
	{ "Kb", 1 << 10 }, { "K", 1 << 10 }, { "KiB", 1 << 10 },
	{ "Mb", 1 << 20 }, { "M", 1 << 20 }, { "MiB", 1 << 20 },
	{ "Gb", 1 << 30 }, { "G", 1 << 30 }, { "GiB", 1 << 30 },
	{ "Kbit", 1 << 7 }, { "Mbit", 1 << 17 }, { "Gbit", 1 << 27 },
	{ }
};

static const struct lap_word switches[] = { { "off", 0 }, { "on", 1 }, { } };

static const struct lap_word dscp_names[] = {
	{ "cs0", 0 }, { "cs1", 8 }, { "cs2", 16 }, { "cs3", 24 },
	{ "cs4", 32 }, { "cs5", 40 }, { "cs6", 48 }, { "cs7", 56 },
	{ "af11", 10 }, { "af12", 12 }, { "af13", 14 },
	{ "af21", 18 }, { "af22", 20 }, { "af23", 22 },
	{ "af31", 26 }, { "af32", 28 }, { "af33", 30 },
	{ "af41", 34 }, { "af42", 36 }, { "af43", 38 },
	{ "le", 1 }, { "va", 44 }, { "ef", 46 }, { "be", 0 }, { "df", 0 },
	{ }
};

static bool value_of(const struct lap_word *list, const char *name, __u64 *value)
{
	for (; list && list->name; list++) {
		if (!strcasecmp(list->name, name)) {
			*value = list->value;
			return true;
		}
	}
	return false;
}

static const char *name_of(const struct lap_word *list, __u64 value)
{
	for (; list && list->name; list++)
		if (list->value == value)
			return list->name;
	return NULL;
}

/* Digits, a point, digits and a unit. The result must be whole, unless @truncate. */
static bool parse_scaled(const char *word, const struct lap_word *units, bool truncate, __u64 *value)
{
	static const char digits[] = "0123456789";
	size_t whole = strspn(word, digits);
	const char *decimals = word + whole + (word[whole] == '.');
	size_t places = strspn(decimals, digits);
	__u64 unit, n = 0, part = 0;
	size_t i;

	if (!(whole + places) || !value_of(units, decimals + places, &unit))
		return false;
	for (i = 0; i < whole; i++)
		if (__builtin_mul_overflow(n, 10, &n) ||
		    __builtin_add_overflow(n, word[i] - '0', &n))
			return false;
	/* From the last digit to the first, so that part stays below one unit. */
	while (places--) {
		part += (decimals[places] - '0') * unit;
		if (part % 10 && !truncate)
			return false;
		part /= 10;
	}
	return !__builtin_mul_overflow(n, unit, &n) && !__builtin_add_overflow(n, part, value);
}

static bool parse_integer(const char *word, __u64 *value)
{
	if (strncasecmp(word, "0x", 2) != 0)
		return parse_scaled(word, no_unit, false, value);
	word += 2;
	if (!*word || word[strspn(word, "0123456789abcdefABCDEF")])
		return false;
	/* An overflow gives the greatest value, which no caller accepts. */
	*value = strtoull(word, NULL, 16);
	return true;
}

/* As tc does, round a fraction of a larger unit down to whole bytes. */
static bool parse_bytes(const char *word, __u64 *value)
{
	return parse_integer(word, value) ||
	       parse_scaled(word, byte_units, strpbrk(word, "kKmMgG"), value);
}

static bool parse_signed_bytes(const struct lap_field *f, const char *word, __u64 *value)
{
	bool negative = *word == '-';

	if (!parse_bytes(word + negative, value) || *value > (negative ? (__u32)-f->min : f->max))
		return false;
	*value = (__u32)(negative ? -*value : *value);
	return true;
}

static bool parse_mask(const char *word, __u64 *mask)
{
	if (!parse_integer(word, mask) || *mask > 0xffffffff)
		return false;
	/* Adding the lowest bit carries through one run of ones, and leaves any other. */
	return !((*mask + (*mask & -*mask)) & *mask);
}

static bool parse_dscp(const char *word, __u64 *dscp)
{
	return value_of(dscp_names, word, dscp) || (parse_integer(word, dscp) && *dscp < DSCPS);
}

static bool parse_dscp_list(const char *list, __u64 *set)
{
	*set = 0;
	do {
		size_t len = strcspn(list, ",");
		char item[16], *dash;
		__u64 first, last;

		if (len >= sizeof(item))
			return false;
		memcpy(item, list, len);
		item[len] = '\0';
		dash = strchr(item, '-');
		if (dash)
			*dash = '\0';
		if (!parse_dscp(item, &first) || !parse_dscp(dash ? dash + 1 : item, &last) ||
		    first > last)
			return false;
		while (first <= last)
			*set |= 1ULL << first++;
		list += len;
	} while (*list++);
	return true;
}

bool lap_value_parse(const struct lap_field *f, const char *word, __u64 *value)
{
	bool ok = false;

	*value = 0;
	if ((f->zero && !strcasecmp(word, f->zero)) || value_of(f->words, word, value))
		return true;

	switch (f->kind) {
	case LAP_KIND_COUNT:
		ok = parse_scaled(word, no_unit, false, value);
		break;
	case LAP_KIND_DECIMAL:
		ok = parse_scaled(word, thousandths, false, value);
		break;
	case LAP_KIND_TIME:
		ok = !strcmp(word, "0") || parse_scaled(word, time_units, false, value);
		break;
	case LAP_KIND_RATE:
		ok = parse_scaled(word, rate_units, true, value);
		*value /= 8;
		break;
	case LAP_KIND_BYTES:
		ok = parse_bytes(word, value);
		break;
	case LAP_KIND_SIGNED_BYTES:
		return parse_signed_bytes(f, word, value);
	case LAP_KIND_PERCENT:
		ok = parse_scaled(word, percent, false, value);
		break;
	case LAP_KIND_MASK:
		return parse_mask(word, value);
	case LAP_KIND_WORD:
	case LAP_KIND_SIGNED_DECIMAL:
		break;
	case LAP_KIND_SWITCH:
		return value_of(switches, word, value);
	case LAP_KIND_DSCP:
		return parse_dscp_list(word, value);
	}
	return ok && *value >= f->min && *value <= f->max;
}

__attribute__((__format__(printf, 2, 3)))
static void append(struct lap_text *t, const char *format, ...)
{
	size_t used = strlen(t->s);
	va_list args;

	va_start(args, format);
	vsnprintf(t->s + used, sizeof(t->s) - used, format, args);
	va_end(args);
}

/* @unit is a power of ten. */
static void append_decimal(struct lap_text *t, __u64 value, __u64 unit)
{
	append(t, "%llu%s", value / unit, value % unit ? "." : "");
	for (value %= unit; value; value %= unit) {
		unit /= 10;
		append(t, "%llu", value / unit);
	}
}

/* In the greatest power of a thousand that leaves a whole part. */
static void append_scaled(struct lap_text *t, __u64 value, const struct lap_word *units)
{
	__u64 unit = 1;

	while (value / unit >= 1000 && name_of(units, unit * 1000))
		unit *= 1000;
	append_decimal(t, value, unit);
	append(t, "%s", name_of(units, unit));
}

/* Exactly, in the greatest binary unit that leaves a whole part. */
static void append_binary_rate(struct lap_text *t, __u64 bits)
{
	__u64 unit = 1;

	while (bits / unit >= 1024 && name_of(rate_units, unit << 10))
		unit <<= 10;
	/* Rather a smaller unit than more than three decimals. */
	while (bits % unit * 1000 % unit)
		unit >>= 10;
	append_decimal(t, bits / unit * 1000 + bits % unit * 1000 / unit, 1000);
	append(t, "%s", name_of(rate_units, unit));
}

static void append_bytes(struct lap_text *t, __u64 value)
{
	__u64 unit = 1;

	while (value && !(value % (unit << 10)) && name_of(byte_units, unit << 10))
		unit <<= 10;
	append(t, "%llu%s", value / unit, name_of(byte_units, unit));
}

static void append_word(struct lap_text *t, const struct lap_word *list, __u64 value)
{
	const char *name = name_of(list, value);

	if (name)
		append(t, "%s", name);
	else
		append(t, "%llu", value);
}

static void append_dscp_list(struct lap_text *t, __u64 set)
{
	unsigned int first, last;
	const char *comma = "";

	for (first = 0; first < DSCPS; first = last + 1) {
		last = first;
		if (!(set >> first & 1))
			continue;
		while (last + 1 < DSCPS && set >> (last + 1) & 1)
			last++;
		append(t, "%s", comma);
		if (last > first)
			append(t, "%u-%u", first, last);
		else
			append_word(t, dscp_names, first);
		comma = ",";
	}
}

struct lap_text lap_value_text(const struct lap_field *f, __u64 value)
{
	const char *word = !value && f->zero ? f->zero : name_of(f->words, value);
	struct lap_text t = { };

	if (word) {
		append(&t, "%s", word);
		return t;
	}
	switch (f->kind) {
	case LAP_KIND_COUNT:
	case LAP_KIND_WORD:
		append(&t, "%llu", value);
		break;
	case LAP_KIND_DECIMAL:
		append_decimal(&t, value, LAP_SCALE);
		break;
	case LAP_KIND_SIGNED_DECIMAL:
		append(&t, "%s", (__s64)value < 0 ? "-" : "");
		append_decimal(&t, (__s64)value < 0 ? -value : value, LAP_SCALE);
		break;
	case LAP_KIND_TIME:
		append_scaled(&t, value, time_units);
		break;
	case LAP_KIND_RATE:
		if (lap_binary_rates)
			append_binary_rate(&t, value * 8);
		else
			append_scaled(&t, value * 8, rate_units);
		break;
	case LAP_KIND_BYTES:
		append_bytes(&t, value);
		break;
	case LAP_KIND_MASK:
		append(&t, "%#llx", value);
		break;
	case LAP_KIND_SIGNED_BYTES:
		append(&t, "%s", (__s32)value < 0 ? "-" : "");
		append_bytes(&t, llabs((__s32)value));
		break;
	case LAP_KIND_PERCENT:
		append_decimal(&t, value, LAP_SCALE);
		append(&t, "%%");
		break;
	case LAP_KIND_SWITCH:
		append_word(&t, switches, !!value);
		break;
	case LAP_KIND_DSCP:
		append_dscp_list(&t, value);
		break;
	}
	return t;
}

struct lap_text lap_value_range(const struct lap_field *f)
{
	static const char *const forms[] = {
		[LAP_KIND_COUNT] = "a whole number",
		[LAP_KIND_DECIMAL] = "a number with at most three decimals,",
		[LAP_KIND_TIME] = "a time with a unit (ns, us, ms, s)",
		[LAP_KIND_RATE] = "a rate",
		[LAP_KIND_BYTES] = "a whole number of bytes",
		[LAP_KIND_MASK] = "a mask of 32 bits whose ones are contiguous, such as 0xff00",
		[LAP_KIND_SIGNED_BYTES] = "a whole number of bytes",
		[LAP_KIND_PERCENT] = "a percentage with at most three decimals,",
		[LAP_KIND_WORD] = "",
		[LAP_KIND_SWITCH] = "on or off",
		[LAP_KIND_DSCP] = "a list of DSCPs from 0 to 63, such as ef,af41,8-15",
	};
	const struct lap_word *word;
	struct lap_text t = { };

	append(&t, "%s", forms[f->kind]);
	if (f->max)
		append(&t, " from %s to %s", lap_value_text(f, f->min).s,
		       lap_value_text(f, f->max).s);
	if (f->zero)
		append(&t, ", or %s", f->zero);
	for (word = f->words; word && word->name; word++)
		append(&t, "%s%s", !t.s[0] ? "" : word[1].name ? ", " : " or ", word->name);
	return t;
}

struct lap_text lap_value_key(const struct lap_field *f)
{
	struct lap_text t = { };

	append(&t, "%s%s", f->name, f->kind == LAP_KIND_TIME ? "_ns" : "");
	return t;
}

struct lap_text lap_value_json(const struct lap_field *f, __u64 value)
{
	struct lap_text t = { };
	unsigned int dscp;

	switch (name_of(f->words, value) ? LAP_KIND_WORD : f->kind) {
	case LAP_KIND_DECIMAL:
	case LAP_KIND_PERCENT:
		append_decimal(&t, value, LAP_SCALE);
		break;
	case LAP_KIND_SIGNED_DECIMAL:
		return lap_value_text(f, value);
	case LAP_KIND_SIGNED_BYTES:
		append(&t, "%d", (__s32)value);
		break;
	case LAP_KIND_WORD:
		append(&t, "\"%s\"", lap_value_text(f, value).s);
		break;
	case LAP_KIND_SWITCH:
		append(&t, "%s", value ? "true" : "false");
		break;
	case LAP_KIND_DSCP:
		append(&t, "[");
		for (dscp = 0; dscp < DSCPS; dscp++)
			if (value >> dscp & 1)
				append(&t, "%s%u", t.s[1] ? "," : "", dscp);
		append(&t, "]");
		break;
	default:
		append(&t, "%llu", value);
	}
	return t;
}
