// SPDX-License-Identifier: GPL-2.0
/* Prints options and statistics, as text or as JSON, by the tables in fields.c. */
#include "print.h"
#include "value.h"

void lap_print_options(FILE *out, const struct lap_field *fields, const struct lap_values *v)
{
	const struct lap_field *f;

	if (v->name[0])
		fprintf(out, "name %s ", v->name);
	for (f = fields; f->name; f++) {
		bool is_set = f->kind == LAP_KIND_MASK || f->kind == LAP_KIND_DSCP;

		if (!lap_has(v, f->attr) || (is_set && !v->value[f->attr]))
			continue;
		if (!f->bare)
			fprintf(out, "%s ", f->name);
		fprintf(out, "%s ", lap_value_text(f, v->value[f->attr]).s);
	}
}

/* Text shows four digits of a measured time, for easy reading. JSON has all of them. */
static __u64 four_digits(__u64 value)
{
	__u64 unit = 1;

	while (value / unit >= 10000)
		unit *= 10;
	return value - value % unit;
}

void lap_print_stats(FILE *out, const struct lap_values *v, const char *newline)
{
	const struct lap_field *f;
	const char *before = "";

	for (f = lap_stats_fields; f->name; f++) {
		__u64 value = v->value[f->attr];

		if (!lap_has(v, f->attr))
			continue;
		if (f->kind == LAP_KIND_TIME && f->attr != TCA_LAP_STATS_SLOT)
			value = four_digits(value);
		if (f->new_line)
			fprintf(out, "%s ", before);
		fprintf(out, " %s %s", f->name, lap_value_text(f, value).s);
		before = newline;
	}
}

/* A name is visible ASCII, so only quotes and backslashes need an escape. */
static struct lap_text quoted(const char *name)
{
	struct lap_text t = { "\"" };
	char *to = t.s + 1;

	for (; *name; name++) {
		if (*name == '"' || *name == '\\')
			*to++ = '\\';
		*to++ = *name;
	}
	*to = '"';
	return t;
}

void lap_print_json(lap_member_fn *member, void *writer, const struct lap_field *fields,
		    const struct lap_values *v)
{
	const struct lap_field *f;

	if (v->name[0])
		member(writer, "name", quoted(v->name).s);
	for (f = fields; f->name; f++)
		if (lap_has(v, f->attr))
			member(writer, lap_value_key(f).s, lap_value_json(f, v->value[f->attr]).s);
}
