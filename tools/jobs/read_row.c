// SPDX-License-Identifier: GPL-2.0
/*
 * The rows of a job file. Plain ones are read where they lie; at the first
 * surprise the row goes to the general reader, which alone reports errors.
 */
#include <string.h>

#include "base/fail.h"
#include "reader.h"
#include "uapi/lap.h"

/* So many digits cannot overflow 64 bits. */
#define PLAIN_DIGITS	19

struct row {
	s64 value[ROLE_OTHER];
};

static const struct row empty_row = { .value = { [ROLE_ID] = LAP_NIL, [ROLE_JITTER] = -1 } };

static const char *plain_digits(const char *at, u64 *value)
{
	const char *start = at;
	u64 sum = 0;

	for (; (u8)(*at - '0') < 10; at++)
		sum = sum * 10 + (*at - '0');
	*value = sum;
	return at > start && at - start <= PLAIN_DIGITS ? at : NULL;
}

static const char *plain_weight(const struct reader *r, const char *at, u64 *value)
{
	u32 place;

	at = plain_digits(at, value);
	if (!at || *value > LAP_WEIGHT_MAX / LAP_SCALE)
		return NULL;
	*value *= LAP_SCALE;
	if (*at == '.' && r->point.proven)
		for (at++, place = LAP_SCALE / 10; place && (u8)(*at - '0') < 10; place /= 10)
			*value += (u64)place * (*at++ - '0');
	return *value <= LAP_WEIGHT_MAX ? at : NULL;
}

/* Printable ASCII without quotes, blanks or what could begin a comment. */
static const char *plain_text(const struct reader *r, const char *at)
{
	while (*at > '#' && *at < 0x7f && *at != r->header.delimiter)
		at++;
	return at;
}

static const char *plain_class(struct reader *r, const char *at, u64 *value)
{
	const char *end = plain_text(r, at);
	char name[JOBS_CLASS_NAME_MAX + 1];
	int class;

	if (end - at > JOBS_CLASS_NAME_MAX)
		return NULL;
	*(char *)mempcpy(name, at, end - at) = '\0';
	class = jobs_find_class(r->jobs, name);
	*value = class;
	return class < 0 ? NULL : end;
}

static const char *plain_field(struct reader *r, enum role which, const char *at, u64 *value)
{
	const struct column *c = &job_columns[which];

	switch (c->cell) {
	case CELL_WEIGHT:
		return plain_weight(r, at, value);
	case CELL_CLASS:
		return plain_class(r, at, value);
	case CELL_WHOLE:
		at = plain_digits(at, value);
		return *value >= c->min && *value <= c->max ? at : NULL;
	case CELL_WORD:
		for (*value = 0; *value <= c->max; ++*value)
			if (!strncmp(at, c->words[*value], strlen(c->words[*value])))
				return at + strlen(c->words[*value]);
		return NULL;
	default:
		at = plain_digits(at, value);
		if (!r->unit_ns[which] || __builtin_mul_overflow(*value, r->unit_ns[which], value))
			return NULL;
		return *value <= TIME_MAX ? at : NULL;
	}
}

static bool read_plain(struct reader *r, const char *at, struct row *row)
{
	const struct header *h = &r->header;
	const char *start;
	u32 column;
	u64 value;

	for (column = 0; column < h->columns; column++) {
		start = at;
		if (h->role[column] == ROLE_OTHER) {
			at = plain_text(r, at);
		} else {
			at = plain_field(r, h->role[column], at, &value);
			if (!at)
				return false;
			row->value[h->role[column]] = (s64)value;
		}
		if (at == start || *at++ != (column + 1 < h->columns ? h->delimiter : '\0'))
			return false;
	}
	return true;
}

static bool may_be_total(const struct reader *r, const struct row *row)
{
	return (u64)row->value[ROLE_WEIGHT] == r->weight_so_far && r->weight_so_far;
}

/* A spreadsheet's last row may sum up the others, and look like one of them. */
static int refuse_total(const struct reader *r, const struct row *row)
{
	static const char *const labels[] = {
		"total", "total:", "totals", "grand total", "subtotal", "sum", "sum:", "summe",
		"somme", "gesamt", "totale", NULL
	};
	const char *const *label;
	u32 i;

	if (r->jobs->count < 2 || !may_be_total(r, row))
		return 0;
	for (i = 0; i < r->csv.filled; i++)
		for (label = labels; *label; label++)
			if (!strcasecmp(r->csv.field[i], *label))
				return fail("'%.40s' and its weight look like a row of totals: remove it",
					    r->csv.field[i]);
	return 0;
}

static void notice_code_page(struct reader *r, const struct row *row)
{
	const char *name = r->jobs->classes[row->value[ROLE_CLASS]], *c = name;

	while (*c && !(*c & 0x80))
		c++;
	if (!*c)
		return;
	notice("%s: line %llu is not UTF-8; as Windows-1252, its class is '%s' (if not, use iconv)",
	       r->jobs->name, r->line, name);
	r->code_page_noticed = true;
}

/* 1 if @line holds a job. */
static int read_general(struct reader *r, char *line, struct row *row)
{
	const struct header *h = &r->header;
	bool guessed = h->has[ROLE_CLASS] && !r->code_page_noticed && !lines_is_utf8(line);
	struct csv *csv = &r->csv;
	u32 i;

	if (*csv_skip_blanks(line) == '#')
		return reader_comment(r, line);
	if (csv_split(csv, line, h->delimiter, &r->in))
		return -1;
	if (!csv->filled || reader_header_repeats(r))
		return 0;
	if (csv->count == 1)
		return fail("'%.40s' is one field where the header has %u; a comment begins with #",
			    csv->field[0], h->columns);
	if (csv->count < h->needed || csv->filled > h->columns)
		return fail("%u fields where the header has %u%s", csv->count, h->columns,
			    csv->count > h->columns && h->delimiter == ',' ?
			    "; a decimal comma needs quotes, or semicolons between fields" : "");
	for (i = 0; i < h->needed; i++)
		if (h->role[i] != ROLE_OTHER &&
		    reader_field(r, h->role[i], csv->field[i], &row->value[h->role[i]]))
			return -1;
	if (refuse_total(r, row))
		return -1;
	if (guessed)
		notice_code_page(r, row);
	return 1;
}

static struct formatted format_moment(const struct reader *r, s64 time)
{
	return r->jobs->timed ? format_time(time) : format_fixed(time, 0);
}

static int add_stream(struct reader *r, const struct job *job, s64 period, s64 jitter)
{
	if (job->elastic)
		return fail("a row with a period cannot be elastic: the link is held only for timed packets");
	if (r->jobs->timed && (period < (s64)LAP_PERIOD_MIN || period > (s64)LAP_PERIOD_MAX))
		return fail("period %s is not from 10us to 8s", format_time(period).text);
	if (jitter > period / 2)
		return fail("jitter %s is more than half the period, %s",
			    format_moment(r, jitter).text, format_moment(r, period).text);
	return jobs_add_stream(r->jobs, &(struct job_stream){ *job, period, jitter });
}

static int add_detailed(struct reader *r, const struct job *job, const struct row *row)
{
	s64 jitter = lap_later(row->value[ROLE_JITTER], 0);
	struct job_detail detail = { jitter, row->value[ROLE_FRAME], row->value[ROLE_KIND] };

	if (jitter > (s64)LAP_PERIOD_MAX / 2)
		return fail("jitter %s is above the limit of %s", format_moment(r, jitter).text,
			    format_moment(r, LAP_PERIOD_MAX / 2).text);
	if (detail.kind && !detail.frame)
		return fail("a job of the kind %s needs a frame, from 1 up",
			    job_columns[ROLE_KIND].words[detail.kind]);
	if (detail.frame && !detail.kind)
		detail.kind = LAP_OPAQUE;
	r->jobs->has_frames |= !!detail.frame;
	return jobs_add_detailed(r->jobs, job, &detail);
}

static int add_job(struct reader *r, const struct row *row)
{
	const struct header *h = &r->header;
	struct job job = {
		.release = row->value[ROLE_RELEASE],
		.deadline = row->value[ROLE_DEADLINE],
		.weight = row->value[ROLE_WEIGHT],
		.id = row->value[ROLE_ID],
		.bytes = row->value[ROLE_BYTES],
		.class = row->value[ROLE_CLASS],
		.flow = row->value[ROLE_FLOW],
		.elastic = row->value[ROLE_ELASTIC],
	};

	if (h->has[ROLE_BUDGET]) {
		s64 deadline = job.release + row->value[ROLE_BUDGET];

		if (h->has[ROLE_DEADLINE] && deadline != job.deadline)
			return fail("the deadline is not the release plus the budget: keep one column");
		if (deadline > TIME_MAX)
			return fail("the release plus the budget is above the limit of 2^62");
		job.deadline = deadline;
	}
	/* In times a deadline may be the release: a free link sends the packet at once. */
	if (job.deadline < job.release + !r->jobs->timed)
		return fail("deadline %s is not after release %s%s",
			    format_moment(r, job.deadline).text, format_moment(r, job.release).text,
			    h->has[ROLE_BUDGET] ? "" :
			    "; for a time allowed after the release, name the column budget");
	r->weight_so_far += job.weight;
	if (row->value[ROLE_PERIOD])
		return add_stream(r, &job, row->value[ROLE_PERIOD], row->value[ROLE_JITTER]);
	if (row->value[ROLE_JITTER] > 0 || row->value[ROLE_FRAME] || row->value[ROLE_KIND])
		return add_detailed(r, &job, row);
	return jobs_add(r->jobs, &job);
}

int reader_row(struct reader *r, char *line)
{
	struct row row = empty_row;
	int got;

	if (!read_plain(r, line, &row) || may_be_total(r, &row)) {
		row = empty_row;
		got = read_general(r, line, &row);
		if (got <= 0)
			return got;
	}
	return add_job(r, &row);
}

int reader_begin_rows(struct reader *r)
{
	const struct decimal one = { .digits = 1 };
	const struct unit *unit;
	int role;

	r->in_body = true;
	r->jobs->has_ids = r->header.has[ROLE_ID];
	r->jobs->has_bytes = r->header.has[ROLE_BYTES];
	r->jobs->has_flows = r->header.has[ROLE_FLOW];
	r->jobs->has_elastic = r->header.has[ROLE_ELASTIC];
	for (role = 0; role < TIME_ROLES; role++) {
		unit = r->header.unit[role];
		if (!unit)
			continue;
		if (reader_set_scale(r, true))
			return -1;
		decimal_scale(&one, unit->factor, unit->shift, &r->unit_ns[role]);
	}
	return 0;
}

int reader_end_rows(struct reader *r)
{
	r->line = 0;
	return reader_check_marks(r);
}
