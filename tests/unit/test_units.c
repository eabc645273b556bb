// SPDX-License-Identifier: GPL-2.0
#include "base/fail.h"
#include "check.h"
#include "instance.h"

#define REFUSED	(-1)

static s64 time_of(const char *text)
{
	s64 ns;

	return parse_time(text, 0, TIME_MAX, &ns) ? REFUSED : ns;
}

static s64 rate_of(const char *text)
{
	u64 rate;

	return parse_rate(text, &rate) ? REFUSED : (s64)rate;
}

static s64 weight_of(const char *text)
{
	u32 weight;

	return parse_weight(text, &weight) ? REFUSED : (s64)weight;
}

static void times_are_exact(void)
{
	CHECK_EQ(time_of("1.5ms"), 1500000);
	CHECK_EQ(time_of("2 USEC"), 2000);
	CHECK_EQ(time_of("1e-3s"), 1000000);
	CHECK_EQ(time_of(".5min"), 30 * NS_PER_S);
	CHECK_EQ(time_of("0"), 0);
	CHECK_EQ(time_of("1700000000.123456789s"), 1700000000123456789);
	CHECK_EQ(time_of("1700000000.1234567895s"), 1700000000123456790);
	CHECK_EQ(time_of("0.99999999999999999999999999h"), 3600 * NS_PER_S);
	CHECK_EQ(time_of("4611686018427387903ns"), TIME_MAX);
}

static void bad_times_are_refused_with_the_range(void)
{
	static const char *const bad[] = {
		"", "ms", "5", "5m", "-1s", "1.2.3s", "1,5ms", "0x10s", "infs", "1e99999999999s",
		"4611686018427387904ns", "18446744073709551617ns", "1s ", NULL
	};
	const char *const *text;
	s64 ns;

	for (text = bad; *text; text++)
		CHECK_MSG(time_of(*text) == REFUSED, "'%s' is taken", *text);
	CHECK(parse_time("2s", NS_PER_US, NS_PER_S, &ns));
	CHECK_CONTAINS(fail_message(), "'2s' is not a time from 1us to 1s");
}

static void rates_have_tcs_units(void)
{
	CHECK_EQ(rate_of("10mbit"), 1250000);
	CHECK_EQ(rate_of("1.5Gbit"), 187500000);
	CHECK_EQ(rate_of("1mbps"), 1000000);
	CHECK_EQ(rate_of("8kibit"), 1024);
	CHECK_EQ(rate_of("80000"), 10000);
	CHECK_EQ(rate_of("1tbit"), LAP_RATE_MAX);
	CHECK_EQ(rate_of("1.001tbit"), REFUSED);
	CHECK_EQ(rate_of("7999bit"), REFUSED);
	CHECK_EQ(rate_of("10m"), REFUSED);
	CHECK_EQ(rate_of("4e12tibps"), REFUSED);
}

static void weights_have_three_decimals(void)
{
	CHECK_EQ(weight_of("0.001"), 1);
	CHECK_EQ(weight_of("1.1000"), 1100);
	CHECK_EQ(weight_of("1e6"), LAP_WEIGHT_MAX);
	CHECK_EQ(weight_of("0.0015"), REFUSED);
	CHECK_EQ(weight_of("1.00000000000000000000001"), REFUSED);
	CHECK_EQ(weight_of("1000000.001"), REFUSED);
	CHECK_EQ(weight_of("-1"), REFUSED);
}

static u64 random_bits(void)
{
	u64 high = random_below(U32_MAX);

	return (high << 32 | random_below(U32_MAX)) >> (2 + random_below(62));
}

static void what_is_printed_reads_back(void)
{
	struct duration d, back;
	u64 rate;
	int i;

	for (i = 0; i < 20000; i++) {
		d = (struct duration){ (s64)random_bits() * (i % 3 ? 1 : -1), i % 2 };
		CHECK(!parse_duration(format_duration(d).text, &back) && back.value == d.value &&
		      back.in_slots == d.in_slots);
		rate = LAP_RATE_MIN + random_bits() % (LAP_RATE_MAX - LAP_RATE_MIN);
		CHECK_EQ(rate_of(format_rate(rate).text), rate);
	}
}

/* The remainder is right modulo 2^64, and the quotient to a double's precision. */
static void mul_div_survives_products_beyond_64_bits(void)
{
	u64 a, b, c, got;
	double want;
	int i;

	for (i = 0; i < 100000; i++) {
		a = random_bits();
		b = random_bits();
		c = random_bits() + 1;
		got = mul_div(a, b, c);
		want = (double)a * (double)b / (double)c;
		if (got == U64_MAX)
			CHECK(want > 1.8e19);
		else
			CHECK(a * b - got * c < c && (double)got <= want * 1.000001 &&
			      (double)got >= want * 0.999999 - 1);
	}
}

int main(void)
{
	RUN(times_are_exact);
	RUN(bad_times_are_refused_with_the_range);
	RUN(rates_have_tcs_units);
	RUN(weights_have_three_decimals);
	RUN(what_is_printed_reads_back);
	RUN(mul_div_survives_products_beyond_64_bits);
	return check_status();
}
