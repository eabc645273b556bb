// SPDX-License-Identifier: GPL-2.0
/* The tables of options and statistics, and the decoding of their netlink attributes. */
#include <linux/netlink.h>
#include <string.h>

#include "fields.h"

#define OPTION(word, number, type, ...) \
	{ .name = (word), .attr = TCA_LAP_##number, .kind = LAP_KIND_##type, __VA_ARGS__ }
#define STAT(word, number, type, ...) OPTION(word, STATS_##number, type, __VA_ARGS__)
#define DERIVED(word, number, type) \
	{ .name = (word), .attr = LAP_STATS_##number, .kind = LAP_KIND_##type }

static const struct lap_word fallbacks[] = {
	{ "mg", LAP_FALLBACK_MG }, { "greedy", LAP_FALLBACK_GREEDY },
	{ "edf", LAP_FALLBACK_EDF }, { "edf-alpha", LAP_FALLBACK_EDF_ALPHA },
	{ "plan", LAP_FALLBACK_PLAN }, { }
};

static const struct lap_word guards[] = {
	{ "off", LAP_GUARD_OFF }, { "auto", LAP_GUARD_AUTO }, { }
};

static const struct lap_word ceilings[] = {
	{ "off", LAP_CEIL_OFF }, { "auto", LAP_CEIL_AUTO }, { }
};

static const struct lap_word framings[] = {
	{ "atm", LAP_FRAMING_ATM }, { "ptm", LAP_FRAMING_PTM }, { "noatm", LAP_FRAMING_NONE }, { }
};

static const struct lap_word hosts[] = {
	{ "src", LAP_HOSTS_SRC }, { "dst", LAP_HOSTS_DST }, { "off", LAP_HOSTS_OFF },
	{ "auto", LAP_HOSTS_AUTO }, { }
};

static const struct lap_word directions[] = { { "ingress", 1 }, { "egress", 0 }, { } };

static const struct lap_word elasticities[] = {
	{ "on", LAP_ELASTIC_ON }, { "off", LAP_ELASTIC_OFF }, { "auto", LAP_ELASTIC_AUTO }, { }
};

static const struct lap_word detections[] = {
	{ "on", LAP_DETECT_ON }, { "off", LAP_DETECT_OFF }, { "auto", LAP_DETECT_AUTO }, { }
};

static const struct lap_word frames_modes[] = {
	{ "off", LAP_FRAMES_OFF }, { "rtp", LAP_FRAMES_RTP }, { "h264", LAP_FRAMES_H264 },
	{ "h265", LAP_FRAMES_H265 }, { "ts", LAP_FRAMES_TS }, { }
};

const struct lap_field lap_qdisc_fields[] = {
	OPTION("rho", RHO, DECIMAL, .min = LAP_RHO_MIN, .max = LAP_RHO_MAX),
	OPTION("fallback", FALLBACK, WORD, .words = fallbacks),
	OPTION("alpha", ALPHA, DECIMAL, .max = LAP_ALPHA_MAX),
	OPTION("window", WINDOW, TIME, .min = LAP_TIME_MIN, .max = LAP_TIME_MAX, .zero = "off"),
	OPTION("rate", RATE, RATE, .min = LAP_RATE_MIN, .max = LAP_RATE_MAX, .zero = "auto",
	       .needs_rate = true),
	OPTION("quantum", QUANTUM, BYTES, .min = LAP_QUANTUM_MIN, .max = LAP_QUANTUM_MAX,
	       .zero = "auto", .needs_rate = true),
	OPTION("overhead", OVERHEAD, SIGNED_BYTES, .min = (__u32)LAP_OVERHEAD_MIN,
	       .max = LAP_OVERHEAD_MAX, .needs_rate = true),
	OPTION("slot", SLOT, TIME, .min = LAP_SLOT_MIN, .max = LAP_SLOT_MAX),
	OPTION("burst", BURST, TIME, .max = LAP_BURST_MAX),
	OPTION("limit", LIMIT, COUNT, .min = 1, .max = LAP_LIMIT_MAX),
	OPTION("memlimit", MEMLIMIT, BYTES, .min = LAP_MEMLIMIT_MIN, .max = LAP_MEMLIMIT_MAX),
	OPTION("horizon", HORIZON, TIME, .min = LAP_TIME_MIN, .max = LAP_TIME_MAX),
	OPTION("weight", WEIGHT, DECIMAL, .max = LAP_WEIGHT_MAX),
	OPTION("deadline", DEADLINE, TIME, .min = LAP_TIME_MIN, .max = LAP_TIME_MAX),
	OPTION("markweight", MARKWEIGHT, MASK, .zero = "off"),
	OPTION("markid", MARKID, MASK, .zero = "off"),
	OPTION("builtin", BUILTIN, SWITCH),
	OPTION("share", SHARE, PERCENT, .max = LAP_PERCENT_MAX, .needs_rate = true),
	OPTION("mpu", MPU, BYTES, .max = LAP_MPU_MAX, .needs_rate = true),
	OPTION("framing", FRAMING, WORD, .words = framings, .bare = true, .needs_rate = true),
	OPTION("direction", INGRESS, WORD, .words = directions, .bare = true, .needs_rate = true),
	OPTION("guard", GUARD, PERCENT, .max = LAP_PERCENT_MAX, .words = guards),
	OPTION("hosts", HOSTS, WORD, .words = hosts),
	OPTION("detect", DETECT, WORD, .words = detections, .needs_rate = true),
	{ }
};

const struct lap_field lap_class_fields[] = {
	OPTION("weight", CLASS_WEIGHT, DECIMAL, .max = LAP_WEIGHT_MAX),
	OPTION("deadline", CLASS_DEADLINE, TIME, .min = LAP_TIME_MIN, .max = LAP_TIME_MAX),
	OPTION("dscp", CLASS_DSCP, DSCP, .zero = "none"),
	OPTION("elastic", CLASS_ELASTIC, WORD, .words = elasticities),
	OPTION("frames", CLASS_FRAMES, WORD, .words = frames_modes),
	OPTION("ceil", CLASS_CEIL, PERCENT, .max = LAP_PERCENT_MAX, .words = ceilings),
	{ }
};

/* tc prints these beside its own JSON keys, so no name may clash with one, such as "rate". */
const struct lap_field lap_stats_fields[] = {
	STAT("enqueued", ENQUEUED, COUNT, .new_line = true),
	STAT("sent", SENT, COUNT),
	STAT("expired", EXPIRED, COUNT),
	STAT("evicted", EVICTED, COUNT),
	STAT("refused", REFUSED, COUNT),
	STAT("flushed", FLUSHED, COUNT),
	STAT("waiting", WAITING, COUNT),
	STAT("filtered", FILTERED, COUNT),
	STAT("enqueued_weight", ENQUEUED_WEIGHT, DECIMAL, .new_line = true),
	STAT("sent_weight", SENT_WEIGHT, DECIMAL),
	STAT("expired_weight", EXPIRED_WEIGHT, DECIMAL),
	STAT("evicted_weight", EVICTED_WEIGHT, DECIMAL, .new_line = true),
	STAT("refused_weight", REFUSED_WEIGHT, DECIMAL),
	STAT("flushed_weight", FLUSHED_WEIGHT, DECIMAL),
	STAT("wait_total", WAIT_TOTAL, TIME, .new_line = true),
	DERIVED("wait_mean", WAIT_MEAN, TIME),
	DERIVED("wait_median", WAIT_MEDIAN, TIME),
	DERIVED("wait_p99", WAIT_P99, TIME),
	STAT("wait_max", WAIT_MAX, TIME),
	STAT("codel_drops", CODEL_DROPS, COUNT, .new_line = true),
	STAT("ceil_drops", CEIL_DROPS, COUNT),
	STAT("ecn_marks", ECN_MARKS, COUNT),
	STAT("pooled", POOLED, SWITCH),
	STAT("deadline_in_force", DEADLINE, TIME),
	STAT("pool_waiting", POOL_WAITING, COUNT),
	STAT("pool_rate", POOL_RATE, RATE),
	STAT("frames_sent", FRAMES_SENT, COUNT, .new_line = true),
	STAT("frames_dropped", FRAMES_DROPPED, COUNT),
	STAT("frames_damaged", FRAMES_DAMAGED, COUNT),
	STAT("frame_drops", FRAME_DROPS, COUNT),
	STAT("predicting", PREDICTING, SWITCH, .new_line = true),
	STAT("followed", FOLLOWED, COUNT),
	STAT("distrusted", DISTRUSTED, COUNT),
	STAT("no_pick", NO_PICK, COUNT),
	STAT("account_b", ACCOUNT_B, DECIMAL, .new_line = true),
	STAT("account_w", ACCOUNT_W, DECIMAL),
	DERIVED("ratio", RATIO, DECIMAL),
	STAT("settled", SETTLED, COUNT),
	STAT("gain", GAIN, SIGNED_DECIMAL, .new_line = true),
	STAT("fallback_weight", FALLBACK_WEIGHT, DECIMAL),
	STAT("guarded", GUARDED, COUNT),
	STAT("shortcuts", SHORTCUTS, COUNT),
	STAT("holds", HOLDS, COUNT, .new_line = true),
	STAT("held", HELD, TIME),
	STAT("saved", SAVED, COUNT),
	STAT("locked", LOCKED, COUNT),
	STAT("timers", TIMERS, COUNT, .new_line = true),
	STAT("timer_late_total", TIMER_LATE_TOTAL, TIME),
	DERIVED("timer_late_mean", TIMER_LATE_MEAN, TIME),
	STAT("timer_late_max", TIMER_LATE_MAX, TIME),
	STAT("capacity", CAPACITY, RATE, .new_line = true),
	STAT("device_rate", DEVICE_RATE, RATE),
	STAT("granted", GRANTED, SWITCH),
	STAT("round_trip", ROUND_TRIP, TIME),
	STAT("grant_wait", GRANT_WAIT, TIME),
	STAT("slot", SLOT, TIME, .new_line = true),
	STAT("link_rate", RATE, RATE),
	STAT("quantum", QUANTUM, BYTES),
	STAT("frame", FRAME, BYTES),
	STAT("memory", MEMORY, BYTES),
	STAT("footprint", FOOTPRINT, BYTES),
	{ }
};

_Static_assert((int)__TCA_LAP_STATS_MAX <= (int)LAP_STATS_WAIT_MEAN, "raise LAP_VALUES_MAX");

bool lap_is_in_range(const struct lap_field *f, __u64 value)
{
	const struct lap_word *word;

	for (word = f->words; word && word->name; word++)
		if (word->value == value)
			return true;
	if (f->kind == LAP_KIND_SIGNED_BYTES)
		return value == (__u32)value && (__s32)value >= (__s32)f->min &&
		       (__s32)value <= (__s32)f->max;
	if (!f->max)
		return f->kind != LAP_KIND_WORD;
	return (!value && f->zero) || (value >= f->min && value <= f->max);
}

size_t lap_name_length(const char *text, size_t size)
{
	size_t n = 0;

	while (n < size && n < LAP_CLASS_NAME_SIZE - 1 && text[n] > ' ' && text[n] <= '~')
		n++;
	return n;
}

/* Decodes one attribute that is not a number. Returns false if @type is some other attribute. */
typedef bool take_fn(struct lap_values *v, unsigned int type, const char *data, size_t size);

static bool take_name(struct lap_values *v, unsigned int type, const char *data, size_t size)
{
	if (type != TCA_LAP_CLASS_NAME)
		return false;
	memset(v->name, 0, sizeof(v->name));
	memcpy(v->name, data, lap_name_length(data, size));
	return true;
}

static bool take_waits(struct lap_values *v, unsigned int type, const char *data, size_t size)
{
	if (type == TCA_LAP_STATS_WAITS && size == sizeof(v->waits)) {
		memcpy(v->waits, data, size);
		lap_set(v, type, 0);
	}
	return type == TCA_LAP_STATS_WAITS;
}

static void take_number(struct lap_values *v, unsigned int type, const char *data, size_t size)
{
	__u32 narrow;
	__u64 wide;

	if (size == sizeof(narrow)) {
		memcpy(&narrow, data, size);
		lap_set(v, type, narrow);
	} else if (size == sizeof(wide)) {
		memcpy(&wide, data, size);
		lap_set(v, type, wide);
	}
}

static void decode(struct lap_values *v, const char *at, size_t left, unsigned int last,
		   take_fn *take_other)
{
	memset(v, 0, sizeof(*v));
	while (left >= NLA_HDRLEN) {
		const char *data = at + NLA_HDRLEN;
		struct nlattr attr;
		unsigned int type;
		size_t size, step;

		memcpy(&attr, at, sizeof(attr));
		if (attr.nla_len < NLA_HDRLEN || attr.nla_len > left)
			return;
		type = attr.nla_type & NLA_TYPE_MASK;
		size = attr.nla_len - NLA_HDRLEN;
		if (type <= last && !(take_other && take_other(v, type, data, size)))
			take_number(v, type, data, size);
		step = NLA_ALIGN(attr.nla_len);
		if (step >= left)
			return;
		at += step;
		left -= step;
	}
}

void lap_decode_options(struct lap_values *v, const void *payload, size_t size)
{
	decode(v, payload, size, TCA_LAP_MAX, NULL);
	/* In rate mode, a dump omits rate and quantum if they are auto, which is stored as 0. */
	if (lap_has(v, TCA_LAP_OVERHEAD)) {
		lap_set(v, TCA_LAP_RATE, v->value[TCA_LAP_RATE]);
		lap_set(v, TCA_LAP_QUANTUM, v->value[TCA_LAP_QUANTUM]);
	}
}

void lap_decode_class(struct lap_values *v, const void *payload, size_t size)
{
	decode(v, payload, size, TCA_LAP_CLASS_MAX, take_name);
}

static void derive_mean(struct lap_values *v, unsigned int mean, unsigned int total,
			unsigned int count)
{
	if (lap_has(v, total))
		lap_set(v, mean, v->value[count] ? v->value[total] / v->value[count] : 0);
}

/* Assume that the waits are spread evenly within a bucket, up to the longest one seen. */
__u64 lap_wait_percentile(const struct lap_values *stats, unsigned int percent)
{
	__u64 longest = stats->value[TCA_LAP_STATS_WAIT_MAX], count = 0, rank, start, end;
	unsigned int i;

	for (i = 0; i < LAP_WAIT_BUCKETS; i++)
		count += stats->waits[i];
	rank = count / 100 * percent + (count % 100 * percent + 99) / 100;
	if (!rank)
		return 0;
	for (i = 0; i < LAP_WAIT_BUCKETS - 1 && rank > stats->waits[i]; i++)
		rank -= stats->waits[i];
	start = LAP_WAIT_BUCKET_START(i);
	end = LAP_WAIT_BUCKET_START(i + 1);
	if (end > longest || i == LAP_WAIT_BUCKETS - 1)
		end = longest;
	if (end <= start || rank >= stats->waits[i])
		return end;
	return start + (__u64)((double)(end - start) * (double)rank / (double)stats->waits[i]);
}

void lap_decode_stats(struct lap_values *v, const void *payload, size_t size)
{
	__u64 b, w;

	decode(v, payload, size, TCA_LAP_STATS_MAX, take_waits);
	derive_mean(v, LAP_STATS_WAIT_MEAN, TCA_LAP_STATS_WAIT_TOTAL, TCA_LAP_STATS_SENT);
	derive_mean(v, LAP_STATS_TIMER_LATE_MEAN, TCA_LAP_STATS_TIMER_LATE_TOTAL,
		    TCA_LAP_STATS_TIMERS);
	if (lap_has(v, TCA_LAP_STATS_WAITS)) {
		lap_set(v, LAP_STATS_WAIT_MEDIAN, lap_wait_percentile(v, 50));
		lap_set(v, LAP_STATS_WAIT_P99, lap_wait_percentile(v, 99));
	}

	b = v->value[TCA_LAP_STATS_ACCOUNT_B];
	w = v->value[TCA_LAP_STATS_ACCOUNT_W];
	while (b > ~0ULL / LAP_SCALE) {
		b /= 2;
		w /= 2;
	}
	b *= LAP_SCALE;
	if (w)
		lap_set(v, LAP_STATS_RATIO, b / w + (b % w != 0));
}
