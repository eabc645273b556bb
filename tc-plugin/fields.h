/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The names, ranges and units of lap's options and statistics. Nothing here
 * depends on tc. lapctl links this code too, so that both programs use the same
 * words.
 */
#ifndef LAP_TC_FIELDS_H
#define LAP_TC_FIELDS_H

#include <stdbool.h>
#include <stddef.h>

#include "uapi/lap.h"

enum lap_kind {
	LAP_KIND_COUNT,
	LAP_KIND_DECIMAL,	/* thousandths */
	LAP_KIND_SIGNED_DECIMAL,	/* statistics only */
	LAP_KIND_TIME,		/* nanoseconds */
	LAP_KIND_RATE,		/* bytes/s */
	LAP_KIND_BYTES,
	LAP_KIND_MASK,
	LAP_KIND_SIGNED_BYTES,	/* in 32 bits */
	LAP_KIND_PERCENT,	/* thousandths of a per cent */
	LAP_KIND_WORD,		/* one of the field's words */
	LAP_KIND_SWITCH,
	LAP_KIND_DSCP,		/* bit n is DSCP n */
};

/* A name for a value. Tables of words and tables of fields end with an entry that has no name. */
struct lap_word {
	const char *name;
	__u64 value;
};

struct lap_field {
	const char *name;
	unsigned int attr;
	enum lap_kind kind;
	__u64 min, max;		/* options only */
	const char *zero;	/* the word that stands for 0, if any */
	const struct lap_word *words;	/* named values, which a number may have too */
	bool bare;		/* the value is written without the name */
	bool needs_rate;	/* cannot be combined with slot */
	bool new_line;		/* statistics only: begins a group */
};

extern const struct lap_field lap_qdisc_fields[];
extern const struct lap_field lap_class_fields[];
extern const struct lap_field lap_stats_fields[];

#define LAP_VALUES_MAX		128

/* Statistics that are derived from the kernel's. They take numbers that the kernel does not use. */
enum {
	LAP_STATS_WAIT_MEAN = LAP_VALUES_MAX - 16,
	LAP_STATS_TIMER_LATE_MEAN,
	LAP_STATS_WAIT_MEDIAN,
	LAP_STATS_WAIT_P99,
	LAP_STATS_RATIO,	/* B/W in thousandths, rounded up; absent while W is 0 */
};

/* One nest of attributes, indexed by number. An absent attribute reads as 0. */
struct lap_values {
	bool present[LAP_VALUES_MAX];
	__u64 value[LAP_VALUES_MAX];
	char name[LAP_CLASS_NAME_SIZE];	/* of a class */
	__u64 waits[LAP_WAIT_BUCKETS];	/* TCA_LAP_STATS_WAITS */
};

static inline bool lap_has(const struct lap_values *v, unsigned int attr)
{
	return v->present[attr];
}

static inline void lap_set(struct lap_values *v, unsigned int attr, __u64 value)
{
	v->present[attr] = true;
	v->value[attr] = value;
}

/* Whether an option may have @value. */
bool lap_is_in_range(const struct lap_field *f, __u64 value);

/* Returns how many of the first @size bytes of @text can be a class's name: visible ASCII. */
size_t lap_name_length(const char *text, size_t size);

/* Returns the wait that @percent of the histogram's packets did not exceed, or 0 if it is empty. */
__u64 lap_wait_percentile(const struct lap_values *stats, unsigned int percent);

/* The size of an option's attribute. */
static inline size_t lap_option_size(const struct lap_field *f)
{
	if (f->kind == LAP_KIND_TIME || f->kind == LAP_KIND_RATE || f->kind == LAP_KIND_DSCP)
		return sizeof(__u64);
	return sizeof(__u32);
}

/*
 * Read the payload of a nest. Attributes that are unknown, or of an unknown
 * size, are skipped, since the module may be newer than this program.
 */
void lap_decode_options(struct lap_values *v, const void *payload, size_t size);
void lap_decode_class(struct lap_values *v, const void *payload, size_t size);
void lap_decode_stats(struct lap_values *v, const void *payload, size_t size);

#endif
