// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "ini.h"
#include "jobs/csv.h"

#define COMMENT		"#;"

int ini_open(struct ini *in, FILE *file)
{
	*in = (struct ini){ };
	/* Lines that are joined are no longer than the file. */
	in->text = alloc_array(3 * INI_BYTES_MAX + 1, 1);
	if (!in->text || unpack_open(&in->file, file))
		return -1;
	return lines_open(&in->lines, &in->file);
}

void ini_close(struct ini *in)
{
	lines_close(&in->lines);
	unpack_close(&in->file);
	free(in->text);
}

char *ini_unquote(char *text)
{
	size_t len;

	text = csv_trim(text);
	len = strlen(text);
	if (len < 2 || !strchr("\"'", *text) || text[len - 1] != *text)
		return text;
	text[len - 1] = '\0';
	return csv_trim(text + 1);
}

/* Text that is pasted from a web page has no-break spaces and the like. */
static void make_blanks_plain(char *text)
{
	char *to = text, *next;

	while (*text) {
		next = csv_skip_blanks(text);
		*to++ = next > text ? ' ' : *next++;
		text = next;
	}
	*to = '\0';
}

/* A section's name may have any character but "]", and no key or value has one of COMMENT. */
static void cut_comment(char *text)
{
	char *start = csv_skip_blanks(text);

	if (*start == '[')
		start += strcspn(start, "]");
	start[strcspn(start, COMMENT)] = '\0';
}

/* Read the next line that is not blank. A backslash at its end joins the following one to it. */
static int next_text(struct ini *in)
{
	char *end = in->text, *line;
	int got;

	*end = '\0';
	for (;;) {
		got = lines_next(&in->lines, &line);
		if (got < 0 || end == in->text)
			in->line = in->lines.number;
		if (got <= 0)
			return got ?: end > in->text;
		if (in->lines.bytes > INI_BYTES_MAX)
			return fail("the file is larger than %d bytes, which is the limit",
				    INI_BYTES_MAX);
		lines_copy_utf8(end, line);
		/* A line that is all comment does not end the lines that are joined. */
		if (strspn(csv_skip_blanks(end), COMMENT)) {
			*end = '\0';
			continue;
		}
		cut_comment(end);
		line = csv_trim(end);
		if (!*line && end == in->text)
			continue;
		end = line + strlen(line);
		if (!*line || end[-1] != '\\')
			return 1;
		end[-1] = ' ';
	}
}

static int take_section(struct ini_entry *entry, char *text)
{
	char *end = strchr(text, ']');

	if (!end)
		return fail("the section's name lacks its ']'");
	if (end[1])
		return fail("'%.64s' follows the section's name: give each key a line of its own",
			    csv_trim(end + 1));
	*end = '\0';
	entry->section = csv_trim(text + 1);
	return 1;
}

int ini_next(struct ini *in, struct ini_entry *entry)
{
	int got = next_text(in);
	char *text, *equals;

	*entry = (struct ini_entry){ };
	if (got <= 0)
		return got;
	make_blanks_plain(in->text);
	text = csv_trim(in->text);
	if (*text == '[')
		return take_section(entry, text);
	/* A filter has "=" in it too, but not right after its first word. */
	equals = csv_skip_blanks(text + strcspn(text, " =:"));
	if (*equals == '=' || *equals == ':') {
		*equals = '\0';
		entry->value = ini_unquote(equals + 1);
	}
	entry->key = csv_trim(text);
	return 1;
}
