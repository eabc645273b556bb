// SPDX-License-Identifier: GPL-2.0
/*
 * An input is taken as the words after "lap" on tc's command line, for a qdisc
 * and for a class, and then as attributes from a module of another age.
 */
#include <string.h>

#include "fuzz.h"
#include "tc-plugin/parse.h"
#include "tc-plugin/print.h"
#include "tc-plugin/value.h"

#define WORDS_MAX	64
#define USER_CLASS	0x10010

/* The words of a qdisc if @classid is 0. Each has its own allocation, to catch a read past it. */
static enum lap_parsed parse(struct lap_request *r, u32 classid, const char *line, size_t size)
{
	const char *end = line + size, *blank;
	enum lap_parsed result;
	char *argv[WORDS_MAX] = { };
	int argc = 0;

	for (; line < end && argc < WORDS_MAX; line = blank + (blank < end)) {
		blank = memchr(line, ' ', end - line) ?: end;
		argv[argc++] = strndup(line, blank - line);
	}
	result = classid ? lap_parse_class(r, argc, argv) : lap_parse_qdisc(r, argc, argv);
	while (argc--)
		free(argv[argc]);
	return result;
}

/* What is accepted is in range, and is accepted again as it is shown. */
static void check_words(u32 classid, const u8 *data, size_t size)
{
	const struct lap_field *fields = classid ? lap_class_fields : lap_qdisc_fields, *f;
	struct lap_request r, again;
	enum lap_parsed result = parse(&r, classid, (const char *)data, size);
	char *shown;
	FILE *out;

	if (result != LAP_PARSED) {
		REQUIRE(result == LAP_PARSED_HELP || r.refusal[0]);
		REQUIRE(strlen(r.refusal) < sizeof(r.refusal) - 1);
		return;
	}
	for (f = fields; f->name; f++) {
		u64 value = r.values.value[f->attr];

		REQUIRE(lap_option_size(f) == sizeof(u64) || value <= U32_MAX);
		REQUIRE(!lap_has(&r.values, f->attr) || lap_is_in_range(f, value));
	}
	out = open_memstream(&shown, &size);
	lap_print_options(out, fields, &r.values);
	fclose(out);
	REQUIRE(parse(&again, classid, shown, size) == LAP_PARSED);
	REQUIRE(!memcmp(r.values.value, again.values.value, sizeof(r.values.value)));
	free(shown);
}

/* The value goes into JSON as it is, so only its ends may be bare quotes. */
static void check_member(void *writer, const char *key, const char *value)
{
	size_t len = strlen(value), i;

	(void)writer;
	REQUIRE(*key && len && len < LAP_VALUE_SIZE - 1);
	REQUIRE((value[0] == '"') == (value[len - 1] == '"'));
	for (i = 0; i < len; i++) {
		REQUIRE(value[i] >= ' ' && value[i] < 0x7f);
		REQUIRE(value[i] != '"' || !i || i == len - 1);
		if (value[i] == '\\') {
			i++;
			REQUIRE(i < len - 1 && (value[i] == '"' || value[i] == '\\'));
		}
	}
}

static void check_attributes(const u8 *data, size_t size)
{
	struct lap_values v;
	size_t text_size;
	char *text;
	FILE *out = open_memstream(&text, &text_size);

	lap_decode_options(&v, data, size);
	lap_print_options(out, lap_qdisc_fields, &v);
	lap_print_json(check_member, NULL, lap_qdisc_fields, &v);
	lap_decode_class(&v, data, size);
	lap_print_options(out, lap_class_fields, &v);
	lap_print_json(check_member, NULL, lap_class_fields, &v);
	lap_decode_stats(&v, data, size);
	lap_print_stats(out, &v, "\n");
	lap_print_json(check_member, NULL, lap_stats_fields, &v);
	fclose(out);
	free(text);
}

int fuzz_tc(const u8 *data, size_t size)
{
	check_words(0, data, size);
	check_words(USER_CLASS, data, size);
	check_attributes(data, size);
	return 0;
}
