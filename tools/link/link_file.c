// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "base/units.h"
#include "core/headers/builtin.h"
#include "ini.h"
#include "keys.h"
#include "link_file.h"
#include "tc-plugin/value.h"

enum section { SECTION_NONE, SECTION_LINK, SECTION_CLASS, SECTION_ANY };

struct reader {
	struct link_file *file;
	struct setup *setup;
	u32 line;		/* the line to blame, or 0 for the file as a whole */
	enum section section;
	u32 class;		/* in SECTION_CLASS, the class's position in the setup */

	/* These are the lines on which each thing was given, or 0. */
	u32 link_line, version_line, autorate_line, autopilot_line;
	u32 option_line[LAP_VALUES_MAX], class_option_line[LAP_VALUES_MAX];
};

static int once(const struct reader *r, u32 *line, const char *what)
{
	if (*line)
		return fail("%s has been given on line %u already", what, *line);
	*line = r->line;
	return 0;
}

static int take_version(struct reader *r, char *text)
{
	u32 version;

	if (once(r, &r->version_line, "version"))
		return -1;
	if (parse_u32(text, 1, U32_MAX, &version))
		return fail("version must be %d; not '%.64s'", LINK_FILE_VERSION, text);
	if (version > LINK_FILE_VERSION)
		return fail("the file has version %u, and this lapctl reads up to %d: upgrade it",
			    version, LINK_FILE_VERSION);
	return 0;
}

static int take_autorate(struct reader *r, char *text)
{
	struct link_file *f = r->file;
	struct probes probes = { };
	char *word;
	bool on;

	if (once(r, &r->autorate_line, "autorate"))
		return -1;
	if (!key_switch("autorate", text, &on) && !on)
		return 0;
	while ((word = strsep(&text, ", "))) {
		if (!*word)
			continue;
		if (probes_add(word, &probes))
			return fail_context("autorate takes off, or hosts that answer ping");
		snprintf(f->reflector[f->reflectors++], sizeof(*f->reflector), "%s", word);
	}
	return f->reflectors ? 0 : fail("autorate needs a value");
}

static int take_autopilot(struct reader *r, char *text)
{
	return once(r, &r->autopilot_line, "autopilot") ?:
	       key_switch("autopilot", text, &r->file->autopilot);
}

static int take_match(struct reader *r, char *text)
{
	char *c;

	if (r->setup->rules == LINK_FILE_RULES_MAX)
		return fail("more than %d matches, which is the limit", LINK_FILE_RULES_MAX);
	for (c = text; *c; c++)
		*c = (char)tolower((u8)*c);
	if (setup_add_rule(r->setup, r->class, text, r->line))
		return fail_context("match '%.200s'", text);
	return 0;
}

/* These keys are not options of tc. */
static const struct key {
	const char *name;
	enum section section;
	int (*take)(struct reader *r, char *text);
} own_keys[] = {
	{ "version", SECTION_ANY, take_version },
	{ "autorate", SECTION_LINK, take_autorate },
	{ "autopilot", SECTION_LINK, take_autopilot },
	{ "match", SECTION_CLASS, take_match },
	{ }
};

static bool suits(const struct key *k, enum section section)
{
	return k->section == section || k->section == SECTION_ANY;
}

static const struct key *own_key(enum section section, const char *name)
{
	const struct key *k;

	for (k = own_keys; k->name; k++)
		if (suits(k, section) && !strcasecmp(k->name, name))
			return k;
	return NULL;
}

static const struct lap_field *fields_of(enum section section)
{
	return section == SECTION_CLASS ? lap_class_fields : lap_qdisc_fields;
}

static bool has_key(enum section section, const char *key)
{
	return own_key(section, key) || key_field(fields_of(section), key);
}

static int refuse_key(const struct reader *r, char *key)
{
	enum section other = r->section == SECTION_LINK ? SECTION_CLASS : SECTION_LINK;
	struct nearest n = { .typed = key };
	char *rest = key + strcspn(key, " ");
	const struct key *k;

	if (*rest)
		*rest++ = '\0';
	if (r->section == SECTION_NONE)
		return fail("'%.64s' is in no section: begin with [link] or [class NAME]", key);
	if (has_key(r->section, key))
		return fail("'=' is missing: write '%s = %.64s'", key, rest);
	if (has_key(other, key))
		return fail("%s belongs in %s", key, other == SECTION_LINK ? "[link]" : "a [class NAME]");
	keys_offer(&n, fields_of(r->section));
	for (k = own_keys; k->name; k++)
		if (suits(k, r->section))
			nearest_offer(&n, k->name);
	return fail("unknown key '%.64s': the nearest is '%s'", key, n.word);
}

/* The qdisc's options exclude each other as they do for tc. */
static int check_options(const struct reader *r)
{
	const struct lap_values *v = &r->setup->options;
	const struct lap_field *f;

	for (f = lap_qdisc_fields; f->name; f++)
		if (f->needs_rate && lap_has(v, f->attr) && lap_has(v, TCA_LAP_SLOT))
			return fail("%s and slot exclude each other: with slot, one packet of any size leaves in each slot",
				    f->bare ? lap_value_text(f, v->value[f->attr]).s : f->name);
	if (v->value[TCA_LAP_MARKWEIGHT] & v->value[TCA_LAP_MARKID])
		return fail("markweight and markid must not share bits");
	if (r->file->reflectors && lap_has(v, TCA_LAP_SLOT))
		return fail("autorate and slot exclude each other: autorate needs a rate");
	return 0;
}

static int set_qdisc_option(struct reader *r, u32 attr, const char *name, u64 value)
{
	lap_set(&r->setup->options, attr, value);
	return once(r, &r->option_line[attr], name);
}

/*
 * As in the module, a class that the file adds may have a DSCP that a built-in class has
 * too. Two added classes may not share one, nor may two built-in ones. So a built-in class
 * gives up a DSCP that another is given, unless the file gives it to both.
 */
static int claim_dscps(struct reader *r, u64 dscps)
{
	u32 i;

	for (i = 0; i < r->setup->classes; i++) {
		struct lap_values *other = &r->setup->class[i].options;
		u64 shared = other->value[TCA_LAP_CLASS_DSCP] & dscps;

		if (!shared || i == r->class || (i < LAP_BUILTINS) != (r->class < LAP_BUILTINS))
			continue;
		if (lap_has(other, TCA_LAP_CLASS_DSCP))
			return fail("the class %s has DSCP %d too", other->name,
				    __builtin_ctzll(shared));
		other->value[TCA_LAP_CLASS_DSCP] &= ~shared;
	}
	return 0;
}

static int set_class_option(struct reader *r, const struct lap_field *f, u64 value)
{
	if (once(r, &r->class_option_line[f->attr], f->name))
		return -1;
	if (r->class == LAP_BUILTIN_DEFAULT && f->attr == TCA_LAP_CLASS_WEIGHT)
		return set_qdisc_option(r, TCA_LAP_WEIGHT, "the default class's weight", value);
	if (r->class == LAP_BUILTIN_DEFAULT && f->attr == TCA_LAP_CLASS_DEADLINE)
		return set_qdisc_option(r, TCA_LAP_DEADLINE, "the default class's deadline", value);
	lap_set(&r->setup->class[r->class].options, f->attr, value);
	return f->attr == TCA_LAP_CLASS_DSCP ? claim_dscps(r, value) : 0;
}

static int take_option(struct reader *r, const struct lap_field *f, const struct ini_entry *e)
{
	__u64 value;

	if (key_value(f, e->key, e->value, &value))
		return -1;
	if (f->kind == LAP_KIND_RATE && strcasestr(e->value, "bps"))
		notice("%s:%u: as in tc, bps is bytes a second, so this is %s", r->file->path,
		       r->line, lap_value_text(f, value).s);
	if (r->section == SECTION_CLASS)
		return set_class_option(r, f, value);
	return set_qdisc_option(r, f->attr, f->bare ? e->key : f->name, value);
}

static int take_key(struct reader *r, const struct ini_entry *e)
{
	const struct lap_field *f = key_field(fields_of(r->section), e->key);
	const struct key *k = own_key(r->section, e->key);

	if (k && (!e->value || !*e->value))
		return fail("%s needs a value", k->name);
	if (!k && (!f || r->section == SECTION_NONE))
		return refuse_key(r, e->key);
	return (k ? k->take(r, e->value) : take_option(r, f, e)) ?: check_options(r);
}

static int end_section(struct reader *r)
{
	const struct setup_class *c = &r->setup->class[r->class];
	struct nearest n = { .typed = c->options.name };
	u32 i;

	if (r->section != SECTION_CLASS || r->class < LAP_BUILTINS ||
	    (lap_has(&c->options, TCA_LAP_CLASS_WEIGHT) &&
	     lap_has(&c->options, TCA_LAP_CLASS_DEADLINE)))
		return 0;
	for (i = 0; i < LAP_BUILTINS; i++)
		nearest_offer(&n, lap_builtins[i].name);
	r->line = c->line;
	fail("the class %s needs a weight and a deadline", c->options.name);
	return n.distance > 2 ? -1 : fail("%s, unless the built-in '%s' is meant", fail_message(),
					  n.word);
}

static int begin_class(struct reader *r, const char *name)
{
	struct setup_class *c = setup_class_named(r->setup, name);

	if (!*name || name[lap_name_length(name, strlen(name))])
		return fail("a class's name must be 1 to %d ASCII characters, with no blank; not '%.64s'",
			    LAP_CLASS_NAME_SIZE - 1, name);
	if (!c && r->setup->classes == LAP_BUILTINS + LINK_FILE_CLASSES_MAX)
		return fail("more than %d classes, which is the limit", LINK_FILE_CLASSES_MAX);
	if (!c) {
		c = setup_add_class(r->setup);
		if (!c)
			return -1;
		memcpy(c->options.name, name, strlen(name));
	}
	r->section = SECTION_CLASS;
	r->class = c - r->setup->class;
	memset(r->class_option_line, 0, sizeof(r->class_option_line));
	return once(r, &c->line, "that class");
}

static int take_section(struct reader *r, char *text)
{
	char *rest = text + strcspn(text, " ");
	struct nearest n = { .typed = text };

	if (end_section(r))
		return -1;
	if (*rest)
		*rest++ = '\0';
	if (!strcasecmp(text, "class"))
		return begin_class(r, ini_unquote(rest));
	r->section = SECTION_LINK;
	if (!strcasecmp(text, "link") && *rest)
		return fail("[link] takes no name: the device is named where the file is applied");
	if (!strcasecmp(text, "link"))
		return once(r, &r->link_line, "[link]");
	nearest_offer(&n, "link");
	return fail("unknown section '%.64s': the nearest is %s", text,
		    !*rest && n.distance <= 2 ? "[link]" : "[class NAME]");
}

static int read_entries(struct reader *r, struct ini *in)
{
	struct ini_entry e;
	int got;

	for (;;) {
		got = ini_next(in, &e);
		r->line = got ? in->line : 0;
		if (got <= 0)
			break;
		if (e.section ? take_section(r, e.section) : take_key(r, &e))
			return -1;
	}
	/* More likely than a wish for the defaults is a file that has not been written yet. */
	if (!got && r->section == SECTION_NONE)
		return fail("it has no section: for a qdisc with no options, write [link]");
	return got ?: end_section(r);
}

int link_file_read_stream(struct link_file *f, FILE *file, const char *name)
{
	struct reader r = { .file = f, .setup = &f->setup };
	struct ini in;
	int err;

	*f = (struct link_file){ .path = strdup(name) };
	if (!f->path)
		return fail("out of memory");
	err = ini_open(&in, file) || setup_init(&f->setup) || read_entries(&r, &in);
	ini_close(&in);
	if (!err)
		return 0;
	link_file_free(f);
	return r.line ? fail_context("%s:%u", name, r.line) : fail_context("%s", name);
}

int link_file_read(struct link_file *f, const char *path, const char *dev)
{
	char usual[sizeof(LINK_FILE_FOLDER) + 128];
	FILE *file;
	int err;

	if (!path) {
		snprintf(usual, sizeof(usual), LINK_FILE_FOLDER "/%.100s.conf", dev);
		path = usual;
	}
	if (!strcmp(path, "-"))
		return link_file_read_stream(f, stdin, "standard input");
	file = fopen(path, "re");
	if (!file)
		return fail_errno("cannot read %s", path);
	err = link_file_read_stream(f, file, path);
	fclose(file);
	return err;
}

void link_file_free(struct link_file *f)
{
	setup_free(&f->setup);
	free(f->path);
	f->path = NULL;
}
