// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "base/fail.h"
#include "csv.h"

struct splitter {
	struct csv *csv;
	struct lines *more;
	char *at;
	size_t bytes;		/* of the record, as read */
	char delimiter;
};

static size_t blank_length(const char *text)
{
	static const char *const wide[] = {
		"\xc2\xa0", "\xe2\x80\x89", "\xe2\x80\xaf", "\xe3\x80\x80",	/* spaces */
		"\xe2\x80\x8b", "\xef\xbb\xbf",					/* of no width */
		"\xe2\x80\x8e", "\xe2\x80\x8f",					/* direction */
		NULL
	};
	const char *const *w;

	/* DOS ends a file with 0x1a. */
	if (!(*text & 0x80))
		return *text == ' ' || *text == '\t' || *text == '\n' || *text == 0x1a;
	for (w = wide; *w; w++)
		if (!strncmp(text, *w, strlen(*w)))
			return strlen(*w);
	return 0;
}

static char *skip_blanks_until(char *text, char stop)
{
	while (*text != stop && blank_length(text))
		text += blank_length(text);
	return text;
}

char *csv_skip_blanks(char *text)
{
	return skip_blanks_until(text, '\0');
}

char *csv_trim(char *text)
{
	char *start = csv_skip_blanks(text), *end = start;

	for (text = start; *text; text = csv_skip_blanks(end))
		end = text + 1;
	*end = '\0';
	return start;
}

/* ->at is at the end of the text. */
static int continue_record(struct splitter *s)
{
	char *line;
	int got = s->more ? lines_next(s->more, &line) : 0;

	if (got <= 0)
		return got ? -1 : fail("a quote is never closed");
	s->bytes += strlen(line) + 1;
	if (s->bytes > LINE_BYTES_MAX)
		return fail("a quote is not closed within %d bytes", LINE_BYTES_MAX);
	*s->at = '\n';
	lines_copy_utf8(s->at + 1, line);
	return 0;
}

/* Unquotes in place. Returns the end of the field's text, or NULL. */
static char *take_quoted(struct splitter *s)
{
	char *to = s->at++;

	for (;;) {
		if (!*s->at && continue_record(s))
			return NULL;
		if (*s->at == '"' && *++s->at != '"')
			return to;
		*to++ = *s->at++;
	}
}

static bool at_field_end(const struct splitter *s)
{
	return !*s->at || *s->at == s->delimiter || (s->delimiter == ' ' && *s->at == '\t');
}

/* 1 if another field follows. */
static int take_field(struct splitter *s)
{
	char *start = s->at, *end;
	bool last;

	if (*start == '"') {
		end = take_quoted(s);
		if (!end)
			return -1;
		s->at = skip_blanks_until(s->at, s->delimiter);
		if (!at_field_end(s))
			return fail("text after a closing quote");
	} else {
		while (!at_field_end(s))
			s->at++;
		end = s->at;
	}
	last = !*s->at++;
	*end = '\0';
	start = csv_trim(start);
	s->csv->field[s->csv->count++] = start;
	if (*start)
		s->csv->filled = s->csv->count;
	return !last;
}

int csv_split(struct csv *csv, const char *line, char delimiter, struct lines *more)
{
	struct splitter s = { csv, more, csv->text, strlen(line), delimiter };
	int ret;

	lines_copy_utf8(csv->text, line);
	csv->count = 0;
	csv->filled = 0;
	do {
		if (csv->count == CSV_FIELDS_MAX)
			return fail("more than %d fields, which is the limit", CSV_FIELDS_MAX);
		s.at = delimiter == ' ' ? csv_skip_blanks(s.at) :
					  skip_blanks_until(s.at, delimiter);
		ret = take_field(&s);
	} while (ret > 0 && csv->count != csv->wanted);
	return ret < 0 ? -1 : 0;
}
