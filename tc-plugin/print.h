/* SPDX-License-Identifier: GPL-2.0 */
/* Options and statistics as tc shows them. */
#ifndef LAP_TC_PRINT_H
#define LAP_TC_PRINT_H

#include <stdio.h>

#include "fields.h"

/* Words that the parser accepts, each followed by a space. */
void lap_print_options(FILE *out, const struct lap_field *fields, const struct lap_values *v);

/* Indented lines, with @newline between them and none at the end. */
void lap_print_stats(FILE *out, const struct lap_values *v, const char *newline);

/* Hand each JSON member to @member; @value is ready to be written as it is. */
typedef void lap_member_fn(void *writer, const char *key, const char *value);
void lap_print_json(lap_member_fn *member, void *writer, const struct lap_field *fields,
		    const struct lap_values *v);

#endif
