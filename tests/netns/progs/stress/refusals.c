// SPDX-License-Identifier: GPL-2.0
/* Requests that the module itself must refuse, whatever tool made them. */
#include <string.h>

#include "stress.h"

#define YEARS_73	(1ULL << 61)

static u32 refusals;

static void expect_refusal(struct nl_msg *msg, const char *name, const char *range)
{
	if (!ask(msg))
		die("a %s out of range was accepted", name);
	if (!strstr(fail_message(), name) || !strstr(fail_message(), range))
		die("a refusal lacks '%s' or '%s': %s", name, range, fail_message());
	refusals++;
}

static struct nl_msg *option_message(const struct lap_field *fields, u16 attr, u64 value)
{
	if (fields == lap_class_fields)
		return class_with(LAP_BUILTIN_MINOR, WITH({ attr, value }));
	return qdisc_with(0, TC_H_ROOT, WITH({ attr, value }));
}

/* The module's ranges are the plugin's: both ends pass, and their neighbours do not. */
static void option_ranges(const struct lap_field *fields)
{
	const struct lap_field *f;

	for (f = fields; f->name; f++) {
		if (!f->max)
			continue;
		demand(qdisc_with(0, TC_H_ROOT, WITH({ TCA_LAP_RATE, 0 }, { TCA_LAP_LIMIT, 1 })));
		demand(option_message(fields, f->attr, f->max));
		demand(option_message(fields, f->attr, f->min));
		expect_refusal(option_message(fields, f->attr, f->max + 1), f->name, " to ");
		if (f->min)
			expect_refusal(option_message(fields, f->attr, f->min - 1), f->name,
				       " to ");
	}
}

static void other_options(void)
{
	const struct lap_field *fields = lap_qdisc_fields;

	expect_refusal(option_message(fields, TCA_LAP_FALLBACK, __LAP_FALLBACK_MAX), "fallback",
		       "mg");
	expect_refusal(option_message(fields, TCA_LAP_FRAMING, __LAP_FRAMING_MAX), "framing",
		       "atm");
	expect_refusal(option_message(lap_class_fields, TCA_LAP_CLASS_ELASTIC, __LAP_ELASTIC_MAX),
		       "elastic", "auto");
	expect_refusal(option_message(lap_class_fields, TCA_LAP_CLASS_FRAMES, __LAP_FRAMES_MAX),
		       "frames", "h264");
	expect_refusal(option_message(fields, TCA_LAP_HOSTS, __LAP_HOSTS_MAX), "hosts", "src");
	expect_refusal(option_message(fields, TCA_LAP_DETECT, __LAP_DETECT_MAX), "detect", "auto");
	expect_refusal(option_message(fields, TCA_LAP_INGRESS, 2), "ingress", "egress");
	expect_refusal(option_message(fields, TCA_LAP_BUILTIN, 2), "builtin", "on or off");
	expect_refusal(option_message(fields, TCA_LAP_MARKWEIGHT, 5), "markweight", "contiguous");
	expect_refusal(option_message(fields, TCA_LAP_MARKID, 0x80000001), "markid", "contiguous");
	expect_refusal(qdisc_with(0, TC_H_ROOT,
				  WITH({ TCA_LAP_RATE, 0 }, { TCA_LAP_SLOT, NS_PER_S })),
		       "rate", "slot");
}

static struct nl_msg *new_class(u32 minor)
{
	return class_with(minor,
			  WITH({ TCA_LAP_CLASS_WEIGHT, 1 }, { TCA_LAP_CLASS_DEADLINE, NS_PER_S }));
}

static void class_limits(void)
{
	u32 minor;

	expect_refusal(new_class(0xffff), "minor", "1 to feff");
	for (minor = 1; minor <= LAP_CLASSES_MAX; minor++)
		demand(new_class(minor));
	expect_refusal(new_class(minor), "classes", "1024");
	demand(tc_message(RTM_DELTCLASS, 0, HANDLE, HANDLE | 1, NULL));
	demand(new_class(minor));
}

static void expect_bad_timing(u16 attr, u64 value, const char *name, const char *range)
{
	expect_refusal(command_with(LAP_CMD_COMMIT, WITH({ attr, value })), name, range);
}

static void expect_bad_stream(struct lap_stream_spec stream, const char *name, const char *range)
{
	expect_refusal(with_holds(begin_with(0, 0), 0, &stream, 1), name, range);
}

static void hold_limits(void)
{
	static const struct lap_stream_spec many[LAP_STREAMS_MAX + 1];

	demand(qdisc_with(0, TC_H_ROOT, WITH({ TCA_LAP_RATE, 0 })));
	expect_refusal(with_holds(begin_with(0, 0), LAP_JOBS_MAX + 1, many, 0), "jobs", "1048576");
	expect_refusal(with_holds(begin_with(0, 0), 0, many, ARRAY_SIZE(many)), "streams", "256");
	expect_bad_stream((struct lap_stream_spec){ LAP_PERIOD_MIN - 1, 0, 1 }, "period", " to ");
	expect_bad_stream((struct lap_stream_spec){ LAP_PERIOD_MAX + 1, 0, 1 }, "period", " to ");
	expect_bad_stream((struct lap_stream_spec){ NS_PER_S, NS_PER_S / 2 + 1, 1 }, "jitter",
			  "half");
	expect_bad_stream((struct lap_stream_spec){ NS_PER_S, 0, LAP_WEIGHT_MAX + 1 }, "weight",
			  " to ");
	demand(with_holds(begin_with(0, 0), 1, many, 0));
	expect_refusal(jobs_of((struct lap_job_spec){ }, 2, 1), "jobs", "count");
}

static void command_limits(void)
{
	demand(qdisc_with(0, TC_H_ROOT, WITH({ TCA_LAP_SLOT, LAP_SLOT_MAX })));
	expect_refusal(begin_with(LAP_PICKS_MAX + 1, LAP_PICKS_MAX + 1), "count", "16777216");
	expect_refusal(begin_with(2, 1), "span", " to ");
	expect_refusal(begin_with(0, U32_MAX), "span", "73 years");
	demand(begin_with(2, 2));
	expect_refusal(chunk_of(0, 3), "picks", "count");
	demand(begin_with(0, 1));
	expect_bad_timing(LAP_A_PERIOD, LAP_SLOT_MAX - 1, "period", "one slot");
	expect_bad_timing(LAP_A_PERIOD, YEARS_73 + 1, "period", "73 years");
	expect_bad_timing(LAP_A_LIFETIME, YEARS_73 + 1, "lifetime", "73 years");
	expect_bad_timing(LAP_A_LOOP, 2, "loop", "span");
	expect_bad_timing(LAP_A_START, S64_MAX, "start", "146 years");
	expect_bad_timing(LAP_A_START, 1ULL << 63, "start", "146 years");
	expect_bad_timing(LAP_A_CLOCK, CLOCK_PROCESS_CPUTIME_ID, "clock", "monotonic");
	expect_refusal(command_with(LAP_CMD_RECORD_START,
				    WITH({ LAP_A_COUNT, LAP_RECORDS_MAX + 1 })),
		       "count", "1 to 1048576");
}

static void grant_limits(void)
{
	expect_refusal(grant_of(1, 0, LAP_RATE_MIN, 0), "grant", "not with slot");
	demand(qdisc_with(0, TC_H_ROOT, WITH({ TCA_LAP_RATE, 0 })));
	demand(grant_of(1, U64_MAX, LAP_RATE_MAX, LAP_TIME_MAX));
	expect_refusal(grant_of(LAP_GRANT_LIFETIME_MAX + 1, 0, LAP_RATE_MIN, 0), "lifetime", "2s");
	expect_refusal(grant_of(1, 0, LAP_RATE_MIN - 1, 0), "capacity", " to ");
	expect_refusal(grant_of(1, 0, LAP_RATE_MIN, LAP_TIME_MAX + 1), "ramp", " to ");
	expect_refusal(command_with(LAP_CMD_GRANT, WITH({ LAP_A_LIFETIME, 1 })), "needs", "limit");
}

void ranges(u32 unused)
{
	(void)unused;
	reconnect();
	option_ranges(lap_qdisc_fields);
	option_ranges(lap_class_fields);
	other_options();
	class_limits();
	hold_limits();
	command_limits();
	grant_limits();
	printf("# %u refusals\n", refusals);
}
