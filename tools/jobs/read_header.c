// SPDX-License-Identifier: GPL-2.0
/* Finds a job file's header below titles and comments, and names its columns. */
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "reader.h"

#define PREAMBLE_LINES_MAX	1000
#define REQUIRED_COLUMNS	3
#define WANTED			"release, deadline (or budget) and weight"

struct search {
	struct header trial;
	char text[3 * LINE_BYTES_MAX + 1];
	u64 commented_line;	/* of the header in the reader, if that was a comment */
	/* The nearest miss, for the message. */
	int best_score;
	u64 best_line;
	const char *missing;
	bool exported;		/* some line is the header of a list of packets */
};

static void describe(struct header *h, const struct csv *csv, char delimiter, u32 format)
{
	const struct unit *unit;
	enum role role;
	u32 i;

	memset(h, 0, offsetof(struct header, role));
	h->delimiter = delimiter;
	h->columns = delimiter == ' ' ? csv->filled : csv->count;
	h->repeated = ROLE_OTHER;
	for (i = 0; i < h->columns; i++) {
		role = column_role(csv->field[i], format, &unit);
		h->role[i] = role;
		if (role == ROLE_OTHER)
			continue;
		if (h->has[role])
			h->repeated = role;
		h->has[role] = true;
		h->needed = i + 1;
		if (role < TIME_ROLES)
			h->unit[role] = unit;
	}
}

bool reader_header_repeats(struct reader *r)
{
	const struct header *h = &r->header;
	const struct unit *unit;
	enum role role;
	u32 i;

	if (r->csv.count < h->needed)
		return false;
	for (i = 0; i < h->needed; i++) {
		role = column_role(r->csv.field[i], r->format, &unit);
		if (role != h->role[i] || (role < TIME_ROLES && unit != h->unit[role]))
			return false;
	}
	return true;
}

/* A sentence may hold the right words; a header split at blanks has no others. */
static bool is_prose(const struct header *h)
{
	u32 i, other = 0;

	for (i = 0; i < h->columns; i++)
		other += h->role[i] == ROLE_OTHER;
	return h->delimiter == ' ' && other > 0;
}

static bool is_export(const struct csv *csv)
{
	bool time = false, packets = false;
	const char *name;
	u32 i;

	for (i = 0; i < csv->filled; i++) {
		name = csv->field[i];
		if (strstr(name, "frame.time") == name || strstr(name, "_ws.col.") == name)
			return true;
		time |= !strcasecmp(name, "Time");
		packets |= !strcasecmp(name, "No.") || !strcasecmp(name, "Length");
	}
	return time && packets;
}

/* For the header in ->csv. */
static void note_size_column(struct reader *r)
{
	char *name = r->jobs->size_column;
	u32 i;

	*name = '\0';
	for (i = 0; i < r->csv.filled && !r->header.has[ROLE_BYTES] && !*name; i++)
		if (column_may_be_size(r->csv.field[i]))
			snprintf(name, sizeof(r->jobs->size_column), "%s", r->csv.field[i]);
}

/* Whether @text is a header, which is then the reader's. */
static bool try_header(struct reader *r, struct search *s, const char *text)
{
	struct header *h = &s->trial;
	const char *delimiter;
	bool end;
	int score;

	for (delimiter = CSV_DELIMITERS; *delimiter; delimiter++) {
		if (csv_split(&r->csv, text, *delimiter, NULL))
			continue;
		describe(h, &r->csv, *delimiter, r->format);
		s->exported |= is_export(&r->csv);
		if (is_prose(h))
			continue;
		end = h->has[ROLE_DEADLINE] || h->has[ROLE_BUDGET];
		score = h->has[ROLE_RELEASE] + end + h->has[ROLE_WEIGHT];
		if (score == REQUIRED_COLUMNS) {
			r->header = *h;
			note_size_column(r);
			r->too_new_line = r->too_new_line ?: r->line;
			return true;
		}
		if (score > s->best_score) {
			s->best_score = score;
			s->best_line = r->line;
			s->missing = !h->has[ROLE_RELEASE] ? "release" :
				     end ? "weight" : "deadline";
		}
	}
	return false;
}

static bool is_number(const char *text)
{
	struct decimal d;

	text = decimal_scan(text, strchr(text, ',') ? ',' : '.', &d);
	return text && (!*text || time_unit(text + (*text == ' ')));
}

/* Such a line must not be passed over as a title. */
static bool looks_like_row(struct reader *r, const char *text)
{
	const char *delimiter;
	u32 i, numbers;

	for (delimiter = CSV_DELIMITERS; *delimiter; delimiter++) {
		if (csv_split(&r->csv, text, *delimiter, NULL))
			continue;
		for (i = 0, numbers = 0; i < r->csv.filled; i++)
			numbers += is_number(r->csv.field[i]);
		if (numbers >= REQUIRED_COLUMNS && (*delimiter != ' ' || numbers == r->csv.filled))
			return true;
	}
	return false;
}

static int fail_without_header(struct reader *r, const struct search *s, const char *where)
{
	if (s->exported && s->best_score < REQUIRED_COLUMNS - 1) {
		r->line = 0;
		return fail("this looks like a list of packets from Wireshark or tshark: convert it with 'lapctl import'");
	}
	if (!s->best_score)
		return fail("no header %s: a job file names its columns " WANTED, where);
	r->line = s->best_line;
	return fail("the header has no %s column: a job file needs " WANTED, s->missing);
}

static int search(struct reader *r, struct search *s, char **row)
{
	char *text;
	int got;

	while (r->line < PREAMBLE_LINES_MAX) {
		got = lines_next(&r->in, row);
		r->line = got ? r->in.number : 0;
		if (got < 0)
			return -1;
		if (!got && r->in.number == 1)
			return fail("the file is empty");
		if (!got)
			return s->commented_line ? 0 : fail_without_header(r, s, "found");

		lines_copy_utf8(s->text, *row);
		text = csv_skip_blanks(s->text);
		if (*text == '#') {
			/* NumPy writes the header as a comment. */
			if (try_header(r, s, text + 1))
				s->commented_line = r->line;
			else if (s->commented_line ? reader_comment(r, text) :
						     reader_property(r, text + 1))
				return -1;
		} else if (try_header(r, s, *row)) {
			return 0;
		} else if (!strncmp(text, "\"#", 2)) {
			/* A comment that has been through a spreadsheet. */
			if (reader_property(r, text + 2))
				return -1;
		} else if (looks_like_row(r, *row)) {
			return s->commented_line ? 1 : fail_without_header(r, s, "above this row");
		} else if (s->commented_line && *text) {
			/* Below a header it may be a faulty row, so it is no title. */
			s->commented_line = 0;
		}
	}
	return fail_without_header(r, s, "so far, and this is the limit");
}

int reader_find_header(struct reader *r, char **row)
{
	struct search *s = alloc_array(1, sizeof(*s));
	int ret = s ? search(r, s, row) : -1;

	if (ret >= 0 && r->header.repeated != ROLE_OTHER)
		ret = fail("the header has two %s columns", job_columns[r->header.repeated].name);
	free(s);
	return ret;
}
