// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <string.h>

#include "base/fail.h"
#include "core/base/types.h"
#include "keys.h"
#include "tc-plugin/value.h"

const struct lap_field *key_field(const struct lap_field *f, const char *key)
{
	__u64 value;

	for (; f->name; f++)
		if (!strcasecmp(f->name, key) || (f->bare && lap_value_parse(f, key, &value)))
			return f;
	return NULL;
}

void keys_offer(struct nearest *n, const struct lap_field *f)
{
	const struct lap_word *word;

	for (; f->name; f++) {
		nearest_offer(n, f->name);
		for (word = f->bare ? f->words : NULL; word && word->name; word++)
			nearest_offer(n, word->name);
	}
}

/* Returns "on" or "off" for any word that means one of them, and otherwise @text. */
static const char *plain_switch(const char *text)
{
	static const char *const words[] = { "off", "on", "no", "yes", "false", "true", "0", "1" };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(words); i++)
		if (!strcasecmp(text, words[i]))
			return words[i % 2];
	return text;
}

int key_switch(const char *key, const char *text, bool *on)
{
	text = plain_switch(text ?: "on");
	*on = !strcmp(text, "on");
	if (!*on && strcmp(text, "off"))
		return fail("%s must be on or off; not '%.64s'", key, text);
	return 0;
}

/* "atm" and "atm = on" choose that word. "atm = off" chooses the default, which is 0. */
static int bare_value(const struct lap_field *f, const char *key, const char *text, __u64 *value)
{
	bool on;

	lap_value_parse(f, key, value);
	if (key_switch(key, text, &on))
		return -1;
	if (!on && !*value)
		return fail("%s is the default: in its place, choose from %s", key,
			    lap_value_range(f).s);
	*value = on ? *value : 0;
	return 0;
}

static bool begins_unit(char before, char after)
{
	return isdigit((u8)before) && !isdigit((u8)after) && after != '.';
}

/* A file has no shell to split its words, so "20 Mbit/s" and "ef, af41" may be written. */
static void tidy(const struct lap_field *f, char *text)
{
	char *to = text, *from;

	for (from = text; *from; from++) {
		if (*from != ' ')
			*to++ = *from;
		else if (f->kind == LAP_KIND_DSCP && isalnum((u8)to[-1]) && isalnum((u8)from[1]))
			*to++ = ',';
		else if (f->kind != LAP_KIND_DSCP && !begins_unit(to[-1], from[1]))
			*to++ = ' ';
	}
	*to = '\0';
	if (f->kind == LAP_KIND_RATE && to - text > 5 && !strcasecmp(to - 5, "bit/s"))
		to[-2] = '\0';
}

int key_value(const struct lap_field *f, const char *key, char *text, __u64 *value)
{
	if (f->bare && lap_value_parse(f, key, value))
		return bare_value(f, key, text, value);
	if (!text || !*text)
		return fail("%s needs a value: %s", f->name, lap_value_range(f).s);
	tidy(f, text);
	/* Where a number is wanted, 0 and 1 are no switch. */
	if (lap_value_parse(f, f->kind == LAP_KIND_SWITCH || !isdigit((u8)*text) ?
			    plain_switch(text) : text, value))
		return 0;
	return fail("%s must be %s; not '%.64s'", f->name, lap_value_range(f).s, text);
}
