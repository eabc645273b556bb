// SPDX-License-Identifier: GPL-2.0
#include <linux/netlink.h>
#include <stdlib.h>

#include "check.h"
#include "core/base/types.h"
#include "tc-plugin/parse.h"
#include "tc-plugin/print.h"
#include "tc-plugin/value.h"

#define USER_CLASS	0x10010

static struct lap_request request;

/* The words of a qdisc if @classid is 0. */
static enum lap_parsed parse(__u32 classid, const char *line)
{
	char copy[1024], *argv[64], *word;
	int argc = 0;

	snprintf(copy, sizeof(copy), "%s", line);
	for (word = strtok(copy, " "); word; word = strtok(NULL, " "))
		argv[argc++] = word;
	if (classid)
		return lap_parse_class(&request, argc, argv);
	return lap_parse_qdisc(&request, argc, argv);
}

static unsigned int values_given(void)
{
	unsigned int attr, count = 0;

	for (attr = 0; attr < LAP_VALUES_MAX; attr++)
		count += lap_has(&request.values, attr);
	return count;
}

static void values_are_read_exactly(void)
{
	static const struct {
		const char *line;
		unsigned int attr;
		__u64 value;
	} cases[] = {
		{ "rho 1.001", TCA_LAP_RHO, 1001 },
		{ "rho 1.2000000", TCA_LAP_RHO, 1200 },
		{ "alpha .5", TCA_LAP_ALPHA, 500 },
		{ "weight 999999.999", TCA_LAP_WEIGHT, 999999999 },
		{ "weight 0", TCA_LAP_WEIGHT, 0 },
		{ "window off", TCA_LAP_WINDOW, 0 },
		{ "window 3599.999999999s", TCA_LAP_WINDOW, 3599999999999 },
		{ "slot 0.0125MS", TCA_LAP_SLOT, 12500 },
		{ "burst 0", TCA_LAP_BURST, 0 },
		{ "rate 1.544mbit", TCA_LAP_RATE, 193000 },
		{ "rate 1kbps", TCA_LAP_RATE, 1000 },
		{ "rate 1mibit", TCA_LAP_RATE, 131072 },
		{ "rate 8007", TCA_LAP_RATE, 1000 },
		{ "rate 0.999999999999999999999999tbit", TCA_LAP_RATE, 124999999999 },
		{ "rate auto", TCA_LAP_RATE, 0 },
		{ "memlimit 1.5m", TCA_LAP_MEMLIMIT, 1572864 },
		{ "memlimit 2gb", TCA_LAP_MEMLIMIT, 1ULL << 31 },
		{ "memlimit 64kbit", TCA_LAP_MEMLIMIT, 8192 },
		{ "memlimit 8mbit", TCA_LAP_MEMLIMIT, 1 << 20 },
		{ "memlimit 1gbit", TCA_LAP_MEMLIMIT, 1 << 27 },
		{ "memlimit 0.3mb", TCA_LAP_MEMLIMIT, 314572 },
		{ "memlimit 0x10000", TCA_LAP_MEMLIMIT, 65536 },
		{ "overhead -64", TCA_LAP_OVERHEAD, (__u32)-64 },
		{ "overhead 1k", TCA_LAP_OVERHEAD, 1024 },
		{ "mpu 84", TCA_LAP_MPU, 84 },
		{ "atm", TCA_LAP_FRAMING, LAP_FRAMING_ATM },
		{ "noatm", TCA_LAP_FRAMING, LAP_FRAMING_NONE },
		{ "share 2.5%", TCA_LAP_SHARE, 2500 },
		{ "share 0", TCA_LAP_SHARE, 0 },
		{ "limit 010", TCA_LAP_LIMIT, 10 },
		{ "markid 0xFFFFFFFF", TCA_LAP_MARKID, 0xffffffff },
		{ "markweight 240", TCA_LAP_MARKWEIGHT, 0xf0 },
		{ "fallback edf-alpha", TCA_LAP_FALLBACK, LAP_FALLBACK_EDF_ALPHA },
		{ "builtin off", TCA_LAP_BUILTIN, 0 },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		CHECK_MSG(parse(0, cases[i].line) == LAP_PARSED, "%s", request.refusal);
		CHECK(lap_has(&request.values, cases[i].attr) && values_given() == 1);
		CHECK_EQ(request.values.value[cases[i].attr], cases[i].value);
	}
	CHECK_EQ(parse(0, ""), LAP_PARSED);
	CHECK_EQ(values_given(), 0);
}

static void refusals_name_the_option_and_its_range(void)
{
	static const char *const cases[][2] = {
		{ "rho 0.999", "from 1 to 1000" },
		{ "rho 1.0001", "three decimals" },
		{ "rho -1", "from 1 to 1000" },
		{ "rho nan", "from 1 to 1000" },
		{ "rho 18446744073709553", "from 1 to 1000" },
		{ "rho", "needs a value" },
		{ "rho 1 rho 2", "twice" },
		{ "weight .", "from 0 to 1000000" },
		{ "alpha 1.001", "from 0 to 1" },
		{ "slot 5", "with a unit" },
		{ "slot 1.0005us", "from 1us to 60s" },
		{ "window 0", "or off" },
		{ "rate 7999bit", "from 8Kbit to 1Tbit, or auto" },
		{ "rate 50%", "from 8Kbit to 1Tbit" },
		{ "limit 0", "from 1 to 262144" },
		{ "limit 18446744073709551617", "from 1 to 262144" },
		{ "quantum 63", "from 64 to 1Mb" },
		{ "quantum 100 slot 1ms", "exclude each other" },
		{ "overhead -65", "from -64 to 1Kb" },
		{ "overhead 4294967295", "from -64 to 1Kb" },
		{ "mpu 257", "from 0 to 256" },
		{ "atm ptm", "only one of" },
		{ "ptm slot 1ms", "exclude each other" },
		{ "share 100.001%", "from 0% to 100%" },
		{ "share 5% slot 1ms", "exclude each other" },
		{ "markid 0xf0f", "contiguous" },
		{ "markid 0x100000000", "32 bits" },
		{ "markid 0x", "32 bits" },
		{ "markid 0xff markweight 0x1f0", "share bits" },
		{ "fallback e", "mg, greedy, edf, edf-alpha or plan" },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++) {
		char option[16] = "";

		memcpy(option, cases[i][0], strcspn(cases[i][0], " "));
		CHECK_MSG(parse(0, cases[i][0]) == LAP_PARSED_REFUSED, "%s", cases[i][0]);
		CHECK_CONTAINS(request.refusal, option);
		CHECK_CONTAINS(request.refusal, cases[i][1]);
	}
	CHECK_EQ(parse(0, "rho 1.2 help"), LAP_PARSED_HELP);
	CHECK_EQ(parse(0, "dscp ef"), LAP_PARSED_UNKNOWN);
}

static void classes_take_lists_of_dscps(void)
{
	static const char *const bad[] = {
		"dscp 64", "dscp 5-4", "dscp ef,", "dscp ,", "dscp 1-", "dscp 1-2-3", "dscp af44",
		"dscp 00000000000000000000001",
	};
	size_t i;

	CHECK_EQ(parse(USER_CLASS, "dscp EF,af41,cs6-50,0x3f,0-1"), LAP_PARSED);
	CHECK_EQ(request.values.value[TCA_LAP_CLASS_DSCP],
		 1ULL << 46 | 1ULL << 34 | 7ULL << 48 | 1ULL << 63 | 3);
	CHECK_EQ(parse(USER_CLASS, "dscp none"), LAP_PARSED);
	CHECK(lap_has(&request.values, TCA_LAP_CLASS_DSCP) && values_given() == 1);
	for (i = 0; i < ARRAY_SIZE(bad); i++)
		CHECK_MSG(parse(USER_CLASS, bad[i]) == LAP_PARSED_REFUSED, "%s", bad[i]);
}

static void keep_member(void *to, const char *key, const char *value)
{
	sprintf(to, "%s=%s", key, value);
}

static void a_name_is_one_word_and_stays_text(void)
{
	static const char *const bad[] = {
		"name", "name a name a", "name a\tb", "name caf\xc3\xa9",
		"name a-name-of-thirty-two-letters-xxx",
	};
	char member[128];
	size_t i;

	CHECK_EQ(parse(USER_CLASS, "name a\"b\\c"), LAP_PARSED);
	lap_print_json(keep_member, member, lap_class_fields, &request.values);
	CHECK_STR(member, "name=\"a\\\"b\\\\c\"");
	CHECK_EQ(parse(USER_CLASS, "name a-name-of-thirty-one-letters-xx"), LAP_PARSED);
	for (i = 0; i < ARRAY_SIZE(bad); i++)
		CHECK_MSG(parse(USER_CLASS, bad[i]) == LAP_PARSED_REFUSED, "%s", bad[i]);
}

/* A thousand waits, evenly spaced, at every scale that the histogram resolves. */
static void percentiles_are_near_the_truth(void)
{
	unsigned int i, bucket;
	__u64 step;

	for (step = 500; step < 7000000; step += step / 3) {
		struct lap_values v = { };

		CHECK_EQ(lap_wait_percentile(&v, 50), 0);
		for (i = 1, bucket = 0; i <= 1000; i++) {
			while (i * step >= LAP_WAIT_BUCKET_START(bucket + 1))
				bucket++;
			v.waits[bucket]++;
		}
		lap_set(&v, TCA_LAP_STATS_WAIT_MAX, 1000 * step);
		CHECK(llabs((long long)(lap_wait_percentile(&v, 50) - 500 * step)) <= 2 * (s64)step);
		CHECK(llabs((long long)(lap_wait_percentile(&v, 99) - 990 * step)) <= 2 * (s64)step);
	}
}

static __u64 random_value(const struct lap_field *f)
{
	__u64 bits = (__u64)mrand48() << 32 ^ (__u32)mrand48();
	size_t words = 1;

	switch (f->kind) {
	case LAP_KIND_MASK:
		return (__u32)(~0U >> bits % 32 << bits / 32 % 32);
	case LAP_KIND_WORD:
		while (f->words[words].name)
			words++;
		return f->words[bits % words].value;
	case LAP_KIND_SIGNED_BYTES:
		return (__u32)(f->min + bits % (__u32)(f->max - f->min + 1));
	case LAP_KIND_SWITCH:
		return bits % 2;
	case LAP_KIND_DSCP:
		return bits;
	default:
		return f->min + (bits >> lrand48() % 64) % (f->max - f->min + 1);
	}
}

static void round_trip(const struct lap_field *fields, __u32 classid)
{
	const struct lap_field *f;
	char line[1024];
	int i;

	for (f = fields; f->name; f++) {
		for (i = 0; i < 2000; i++) {
			FILE *out = fmemopen(line, sizeof(line), "w");
			struct lap_values v = { };

			lap_set(&v, f->attr, i || !f->max ? random_value(f) : f->max);
			lap_print_options(out, fields, &v);
			fclose(out);
			CHECK_MSG(parse(classid, line) == LAP_PARSED &&
				  !memcmp(&v, &request.values, sizeof(v)), "%s", line);
		}
	}
}

static void what_is_printed_is_parsed_back(void)
{
	srand48(1);
	round_trip(lap_qdisc_fields, 0);
	round_trip(lap_class_fields, USER_CLASS);
}

static void binary_rates_are_exact(void)
{
	const struct lap_field rate = { .kind = LAP_KIND_RATE };

	lap_binary_rates = true;
	CHECK_STR(lap_value_text(&rate, 131072).s, "1Mibit");
	CHECK_STR(lap_value_text(&rate, 196608).s, "1.5Mibit");
	CHECK_STR(lap_value_text(&rate, 1250000).s, "9765.625Kibit");
	round_trip(lap_qdisc_fields, 0);
	lap_binary_rates = false;
}

static void every_attribute_has_one_name(void)
{
	const struct lap_field *tables[] = { lap_qdisc_fields, lap_stats_fields };
	const unsigned int ends[] = { __TCA_LAP_MAX, __TCA_LAP_STATS_MAX };
	const struct lap_field *f;
	unsigned int t, attr, names;

	for (t = 0; t < 2; t++) {
		for (attr = TCA_LAP_PAD + 1; attr < ends[t]; attr++) {
			for (names = 0, f = tables[t]; f->name; f++)
				names += f->attr == attr;
			names += tables[t] == lap_stats_fields && attr == TCA_LAP_STATS_WAITS;
			CHECK_MSG(names == 1, "attribute %u of table %u", attr, t);
		}
	}
}

static void statistics_survive_a_module_of_another_age(void)
{
	const struct __attribute__((__packed__)) {
		struct nlattr header;
		__u64 value;
	} attrs[] = {
		{ { 12, TCA_LAP_STATS_SENT }, 4 },
		{ { 12, LAP_STATS_RATIO }, 7 },
		{ { 12, 5000 }, 7 },
		{ { 12, TCA_LAP_STATS_WAIT_TOTAL }, 4938271 },
		{ { 12, TCA_LAP_STATS_ACCOUNT_B }, 3ULL << 62 },
		{ { 12, TCA_LAP_STATS_ACCOUNT_W }, 2ULL << 62 },
		{ { 16, TCA_LAP_STATS_EXPIRED }, 9 },
	};
	struct lap_values v;
	char text[512];
	FILE *out = fmemopen(text, sizeof(text), "w");

	lap_decode_stats(&v, attrs, sizeof(attrs));
	lap_print_stats(out, &v, "\n");
	fclose(out);
	CHECK_CONTAINS(text, " sent 4\n");
	CHECK_CONTAINS(text, " wait_mean 1.234ms");
	CHECK_CONTAINS(text, " ratio 1.5");
	CHECK(!lap_has(&v, TCA_LAP_STATS_EXPIRED));
}

int main(void)
{
	RUN(values_are_read_exactly);
	RUN(refusals_name_the_option_and_its_range);
	RUN(classes_take_lists_of_dscps);
	RUN(a_name_is_one_word_and_stays_text);
	RUN(percentiles_are_near_the_truth);
	RUN(what_is_printed_is_parsed_back);
	RUN(binary_rates_are_exact);
	RUN(every_attribute_has_one_name);
	RUN(statistics_survive_a_module_of_another_age);
	return check_status();
}
