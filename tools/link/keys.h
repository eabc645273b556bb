/* SPDX-License-Identifier: GPL-2.0 */
/* A link file's keys are tc's options. The plugin's table parses them, after a little tidying. */
#ifndef LAPCTL_KEYS_H
#define LAPCTL_KEYS_H

#include "base/nearest.h"
#include "tc-plugin/fields.h"

/* Returns the option that @key names, by its name or by a bare word such as "atm", or NULL. */
const struct lap_field *key_field(const struct lap_field *fields, const char *key);
void keys_offer(struct nearest *n, const struct lap_field *fields);

/* @text is the value, which this may modify. It is NULL for a key that stands alone. */
int key_value(const struct lap_field *f, const char *key, char *text, __u64 *value);
int key_switch(const char *key, const char *text, bool *on);

#endif
