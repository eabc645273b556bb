// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "json.h"
#include "units.h"
#include "utf8.h"

static void put_string(FILE *file, const char *text)
{
	int len;

	putc('"', file);
	for (; *text; text += len ? len : 1) {
		len = utf8_length(text);
		if (!len)
			fputs("\\ufffd", file);
		else if (*text == '"' || *text == '\\')
			fprintf(file, "\\%c", *text);
		else if ((u8)*text < ' ' || *text == 0x7f)
			fprintf(file, "\\u%04x", *text);
		else
			fwrite(text, 1, len, file);
	}
	putc('"', file);
}

static void begin_value(struct json *j, const char *key)
{
	if (j->comma)
		fputs(", ", j->file);
	j->comma = true;
	if (key) {
		put_string(j->file, key);
		fputs(": ", j->file);
	}
}

void json_literal(struct json *j, const char *key, const char *text)
{
	begin_value(j, key);
	fputs(text, j->file);
}

static void open_level(struct json *j, const char *key, bool array)
{
	json_literal(j, key, array ? "[" : "{");
	j->arrays = j->arrays << 1 | array;
	j->depth++;
	j->comma = false;
}

void json_object(struct json *j, const char *key)
{
	open_level(j, key, false);
}

void json_array(struct json *j, const char *key)
{
	open_level(j, key, true);
}

void json_end(struct json *j)
{
	putc(j->arrays & 1 ? ']' : '}', j->file);
	j->arrays >>= 1;
	j->comma = --j->depth;
	if (!j->depth)
		putc('\n', j->file);
}

void json_string(struct json *j, const char *key, const char *value)
{
	if (!value) {
		json_null(j, key);
		return;
	}
	begin_value(j, key);
	put_string(j->file, value);
}

void json_uint(struct json *j, const char *key, u64 value)
{
	begin_value(j, key);
	fprintf(j->file, "%llu", value);
}

void json_int(struct json *j, const char *key, s64 value)
{
	json_literal(j, key, format_fixed(value, 0).text);
}

void json_thousandths(struct json *j, const char *key, u64 value)
{
	json_literal(j, key, format_thousandths(value).text);
}

void json_double(struct json *j, const char *key, double value)
{
	if (!isfinite(value)) {
		json_null(j, key);
		return;
	}
	begin_value(j, key);
	fprintf(j->file, "%.15g", value);
}

void json_bool(struct json *j, const char *key, bool value)
{
	json_literal(j, key, value ? "true" : "false");
}

void json_null(struct json *j, const char *key)
{
	json_literal(j, key, "null");
}
