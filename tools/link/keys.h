/* SPDX-License-Identifier: GPL-2.0 */
/* tc's options as the keys of a file: the plugin's table reads them, after a little tidying. */
#ifndef LAPCTL_KEYS_H
#define LAPCTL_KEYS_H

#include "base/nearest.h"
#include "tc-plugin/fields.h"

/* The option that @key names, by its name or by a word that stands alone for it; or NULL. */
const struct lap_field *key_field(const struct lap_field *fields, const char *key);
void keys_offer(struct nearest *n, const struct lap_field *fields);

/* @text is NULL for a key that stands alone. It is changed. */
int key_value(const struct lap_field *f, const char *key, char *text, __u64 *value);
int key_switch(const char *key, const char *text, bool *on);

#endif
