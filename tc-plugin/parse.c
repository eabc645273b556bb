// SPDX-License-Identifier: GPL-2.0
/* Parses the options of a qdisc or a class by the tables in fields.c. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "parse.h"
#include "value.h"

__attribute__((__format__(printf, 2, 3)))
static enum lap_parsed refuse(struct lap_request *r, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(r->refusal, sizeof(r->refusal), format, args);
	va_end(args);
	return LAP_PARSED_REFUSED;
}

/* @word is NULL at the end of the line. */
static enum lap_parsed parse_option(struct lap_request *r, const struct lap_field *f,
				    const char *name, const char *word)
{
	__u64 value;

	if (!strcmp(name, "help"))
		return LAP_PARSED_HELP;
	while (f->name && (f->bare || strcmp(f->name, name) != 0))
		f++;
	if (!f->name) {
		refuse(r, "unknown option \"%.64s\"", name);
		return LAP_PARSED_UNKNOWN;
	}
	if (lap_has(&r->values, f->attr))
		return refuse(r, "%s is given twice", name);
	if (!word)
		return refuse(r, "%s needs a value: %s", name, lap_value_range(f).s);
	if (!lap_value_parse(f, word, &value))
		return refuse(r, "%s must be %s; not \"%.64s\"", name, lap_value_range(f).s, word);
	lap_set(&r->values, f->attr, value);
	return LAP_PARSED;
}

/* Returns the field whose value @word is when it is written without a name, or NULL. */
static const struct lap_field *bare_field(const struct lap_field *f, const char *word, __u64 *value)
{
	for (; f->name; f++)
		if (f->bare && lap_value_parse(f, word, value))
			return f;
	return NULL;
}

enum lap_parsed lap_parse_qdisc(struct lap_request *r, int argc, char *const *argv)
{
	const struct lap_values *v = &r->values;
	const struct lap_field *f;
	enum lap_parsed result;
	__u64 value;
	int i;

	memset(r, 0, sizeof(*r));
	for (i = 0; i < argc; i += f ? 1 : 2) {
		const char *word = i + 1 < argc ? argv[i + 1] : NULL;

		f = bare_field(lap_qdisc_fields, argv[i], &value);
		if (f && lap_has(v, f->attr))
			return refuse(r, "give only one of %s", lap_value_range(f).s);
		if (f) {
			lap_set(&r->values, f->attr, value);
			continue;
		}
		result = parse_option(r, lap_qdisc_fields, argv[i], word);
		if (result != LAP_PARSED)
			return result;
	}

	for (f = lap_qdisc_fields; f->name; f++) {
		if (f->needs_rate && lap_has(v, f->attr) && lap_has(v, TCA_LAP_SLOT))
			return refuse(r, "%s and slot exclude each other: with slot, one packet of any size leaves in each slot",
				      f->bare ? lap_value_text(f, v->value[f->attr]).s : f->name);
	}
	if (v->value[TCA_LAP_MARKWEIGHT] & v->value[TCA_LAP_MARKID])
		return refuse(r, "markweight and markid must not share bits");
	return LAP_PARSED;
}

static enum lap_parsed parse_name(struct lap_request *r, const char *word)
{
	if (r->values.name[0])
		return refuse(r, "name is given twice");
	if (!word || !*word || word[lap_name_length(word, strlen(word))])
		return refuse(r, "name must be 1 to %d ASCII characters, with no blank",
			      LAP_CLASS_NAME_SIZE - 1);
	memcpy(r->values.name, word, strlen(word));
	return LAP_PARSED;
}

enum lap_parsed lap_parse_class(struct lap_request *r, int argc, char *const *argv)
{
	enum lap_parsed result;
	int i;

	memset(r, 0, sizeof(*r));
	for (i = 0; i < argc; i += 2) {
		const char *word = i + 1 < argc ? argv[i + 1] : NULL;

		if (!strcmp(argv[i], "name"))
			result = parse_name(r, word);
		else
			result = parse_option(r, lap_class_fields, argv[i], word);
		if (result != LAP_PARSED)
			return result;
	}
	return LAP_PARSED;
}
