/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A streaming JSON writer, which puts each document on one line. Start with
 * struct json j = { .file = stdout }. @key is NULL for the document itself and
 * inside arrays.
 */
#ifndef LAPCTL_JSON_H
#define LAPCTL_JSON_H

#include <stdio.h>

#include "core/base/types.h"

struct json {
	FILE *file;
	u64 arrays;		/* a bit for each open level that is an array, innermost lowest */
	unsigned int depth;
	bool comma;
};

void json_object(struct json *j, const char *key);
void json_array(struct json *j, const char *key);
/* Close the innermost object or array. */
void json_end(struct json *j);

/* NULL gives null. Bytes that are not UTF-8 become U+FFFD. */
void json_string(struct json *j, const char *key, const char *value);
void json_uint(struct json *j, const char *key, u64 value);
void json_int(struct json *j, const char *key, s64 value);
/* Writes @value / 1000 exactly: 1500 gives 1.5. */
void json_thousandths(struct json *j, const char *key, u64 value);
/* Infinity and NaN give null. */
void json_double(struct json *j, const char *key, double value);
void json_bool(struct json *j, const char *key, bool value);
void json_null(struct json *j, const char *key);
/* @text is JSON already. */
void json_literal(struct json *j, const char *key, const char *text);

#endif
