// SPDX-License-Identifier: GPL-2.0
/* The comments of a job file, of which those like "# name: value" give its properties. */
#include <ctype.h>
#include <string.h>

#include "base/args.h"
#include "base/fail.h"
#include "link.h"
#include "reader.h"

enum property { FORMAT, PERIOD, ORIGIN, CLOCK, SLOT, RATE, QUANTUM, OVERHEAD, MPU, FRAMING };

#define FIRST_OF_FORMAT_2	MPU

static const char *const property_names[] = {
	"lap-jobs", "period", "origin", "clock", "slot", "rate", "quantum", "overhead",
	"mpu", "framing", NULL
};

static int set_format(struct reader *r, const char *value)
{
	u64 format;

	if (parse_count(value, 1, U32_MAX, &format))
		return -1;
	if (format > JOBS_FORMAT)
		return fail("format %llu needs a newer lapctl; this one reads up to format %d",
			    format, JOBS_FORMAT);
	if (format != r->format && r->versioned)
		return fail("a second, different version");
	if (format != r->format && r->too_new_line)
		return fail("this belongs above line %llu", r->too_new_line);
	r->format = format;
	return 0;
}

static int set_overhead(const struct reader *r, struct jobs *jobs, const char *value)
{
	if (arg_overhead(value, &jobs->overhead))
		return -1;
	if (jobs->overhead < 0 && r->format < 2)
		return fail("a negative one needs '# lap-jobs: 2' above it");
	return 0;
}

static int set(struct reader *r, struct jobs *jobs, enum property property, const char *value)
{
	switch (property) {
	case PERIOD:
		return arg_duration(value, &jobs->period);
	case ORIGIN:
		jobs->has_origin = true;
		return parse_duration(value, &jobs->origin);
	case CLOCK:
		jobs->has_clock = true;
		return parse_clock(value, &jobs->clock);
	case SLOT:
		return arg_slot(value, &jobs->slot_ns);
	case RATE:
		return arg_rate(value, &jobs->rate);
	case QUANTUM:
		return arg_quantum(value, &jobs->quantum);
	case OVERHEAD:
		return set_overhead(r, jobs, value);
	case MPU:
		return arg_mpu(value, &jobs->mpu);
	case FRAMING:
		return arg_framing(value, &jobs->framing);
	default:
		return set_format(r, value);
	}
}

static bool same_duration(struct duration a, struct duration b)
{
	return a.value == b.value && a.in_slots == b.in_slots;
}

static bool same_properties(const struct jobs *a, const struct jobs *b)
{
	return same_duration(a->period, b->period) && same_duration(a->origin, b->origin) &&
	       a->has_origin == b->has_origin && a->has_clock == b->has_clock &&
	       a->clock == b->clock && a->slot_ns == b->slot_ns && a->rate == b->rate &&
	       a->quantum == b->quantum && a->overhead == b->overhead && a->mpu == b->mpu &&
	       a->framing == b->framing;
}

/* A spreadsheet pads the line with empty fields, and may have quoted it. */
static char *clean_value(char *value)
{
	char *end = value + strlen(value);

	while (end > value && strchr(",;\t |\"", end[-1]))
		*--end = '\0';
	return csv_trim(value);
}

int reader_property(struct reader *r, char *comment)
{
	char *value = strpbrk(comment, ":=");
	struct jobs changed = *r->jobs;
	int property;

	if (!value)
		return 0;
	*value = '\0';
	property = parse_choice(csv_trim(comment), property_names);
	if (property < 0)
		return 0;
	if (property >= FIRST_OF_FORMAT_2 && r->format < 2) {
		r->too_new_line = r->too_new_line ?: r->line;
		return 0;
	}
	value = clean_value(value + 1);
	if (set(r, &changed, property, value)) {
		/* "# origin: the lab's switch" is somebody's note. */
		if (!r->versioned && property != FORMAT && isalpha((u8)*value))
			return 0;
		return fail_context("%s", property_names[property]);
	}
	if (!same_properties(&changed, r->jobs)) {
		if (r->properties & 1U << property)
			return fail("a second, different %s", property_names[property]);
		if (r->in_body)
			return fail("the %s belongs above the header", property_names[property]);
	}
	if (changed.slot_ns && changed.rate)
		return fail("a file is made for a slot or for a rate, not both");
	r->properties |= 1U << property;
	r->versioned |= property == FORMAT;
	*r->jobs = changed;
	return 0;
}

/* A class may begin with '#', and so does a spreadsheet's "#DIV/0!". */
static bool may_be_row(struct reader *r, const char *line)
{
	enum role first = r->header.role[0];
	struct csv *csv = &r->csv;
	u32 i, numbers = 0;

	if (csv_split(csv, line, r->header.delimiter, NULL) || csv->count < r->header.needed)
		return false;
	if (first != ROLE_CLASS && first != ROLE_OTHER && strchr(" \t0123456789", csv->field[0][1]))
		return false;
	for (i = 1; i < csv->count; i++)
		numbers += (u8)(csv->field[i][0] - '0') < 10;
	return numbers >= 2;
}

int reader_comment(struct reader *r, const char *line)
{
	if (may_be_row(r, line))
		return fail("'%.40s' may begin a comment or a row: remove the line, or quote that field",
			    r->csv.field[0]);
	lines_copy_utf8(r->csv.text, line);
	return reader_property(r, strchr(r->csv.text, '#') + 1);
}
