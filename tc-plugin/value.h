/* SPDX-License-Identifier: GPL-2.0 */
/* One value as text, in tc's units. Both directions are exact: there is no floating point. */
#ifndef LAP_TC_VALUE_H
#define LAP_TC_VALUE_H

#include "fields.h"

/* Enough for the longest, which is a list of DSCPs in JSON. */
#define LAP_VALUE_SIZE 256

struct lap_text {
	char s[LAP_VALUE_SIZE];
};

/* Show rates in Kibit and Mibit, as tc -iec does. */
extern bool lap_binary_rates;

/* False if @word is not of the field's kind, or is out of its range. */
bool lap_value_parse(const struct lap_field *f, const char *word, __u64 *value);

/* What lap_value_parse() accepts, to follow "must be". */
struct lap_text lap_value_range(const struct lap_field *f);

/* As lap_value_parse() reads it. */
struct lap_text lap_value_text(const struct lap_field *f, __u64 value);

/* The field's key, and its value as JSON. */
struct lap_text lap_value_key(const struct lap_field *f);
struct lap_text lap_value_json(const struct lap_field *f, __u64 value);

#endif
