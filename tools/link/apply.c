// SPDX-License-Identifier: GPL-2.0
/*
 * Netlink has no transactions. So all that the kernel could refuse comes first,
 * and is taken back if it does. Only then are the old rules and classes deleted.
 */
#include <errno.h>
#include <linux/pkt_sched.h>
#include <stdlib.h>
#include <string.h>

#include "apply.h"
#include "base/fail.h"
#include "core/headers/builtin.h"
#include "live/qdisc.h"
#include "live/tc.h"

#define USUAL_HANDLE	0x10000

/* The setup that a device has now. Its rules are in ->filters, and not in ->setup. */
struct state {
	struct setup setup;
	struct tc_filters filters;
};

struct applier {
	struct tc tc;
	u32 line;		/* the file's line that is being applied, or 0 for the qdisc */
};

s64 link_root(u32 ifindex)
{
	struct tc_objects all;
	u32 handle = 0;
	size_t i;

	if (rtnl_qdiscs(&all, ifindex))
		return -1;
	for (i = 0; i < all.count; i++)
		if (all.object[i].parent == TC_H_ROOT)
			handle = all.object[i].handle;
	free(all.object);
	return handle;
}

static int take_class(struct setup *s, const struct tc_object *class)
{
	u32 minor = TC_H_MIN(class->handle);
	struct setup_class *c = setup_class_at(s, minor);

	/* A newer module may have built-in classes that no file can name. */
	if (!c && minor >= LAP_BUILTIN_MINOR)
		return 0;
	c = c ?: setup_add_class(s);
	if (!c)
		return -1;
	c->minor = minor;
	setup_overlay(&c->options, &class->options);
	memcpy(c->options.name, class->options.name, sizeof(c->options.name));
	return 0;
}

static int read_options(const struct tc *tc, struct lap_values *options)
{
	const struct qdisc_address root = { .dev = tc->dev, .parent = TC_H_ROOT };
	struct qdisc_state state;
	struct qdisc q;
	int err;

	if (qdisc_open(&q, &root))
		return -1;
	err = qdisc_get(&q, &state);
	qdisc_close(&q);
	setup_overlay(options, &state.options);
	return err;
}

/* Without a handle, this reads what a new qdisc would have. Call free_state() even if it fails. */
static int read_state(struct tc *tc, struct state *s)
{
	struct tc_objects classes;
	int err;
	size_t i;

	*s = (struct state){ };
	err = setup_init(&s->setup);
	if (err || !tc->handle)
		return err;
	if (read_options(tc, &s->setup.options) ||
	    rtnl_classes(&classes, tc->ifindex, tc->handle, TC_H_ROOT))
		return -1;
	for (i = 0; !err && i < classes.count; i++)
		err = take_class(&s->setup, &classes.object[i]);
	free(classes.object);
	return err ?: tc_filters_read(tc, &s->filters);
}

static void free_state(struct state *s)
{
	setup_free(&s->setup);
	tc_filters_free(&s->filters);
}

/* A class that stays keeps its id, and so its packets and counters. No id changes its meaning. */
static void give_minors(struct setup *want, const struct setup *have)
{
	u32 i, next = 1;

	for (i = LAP_BUILTINS; i < want->classes; i++) {
		const char *name = want->class[i].options.name;
		const struct setup_class *old = setup_class_named(have, name);

		while (setup_class_at(have, next))
			next++;
		want->class[i].minor = old ? old->minor : next++;
	}
}

static bool is_empty(const struct lap_values *v)
{
	return !v->name[0] && !memchr(v->present, true, sizeof(v->present));
}

static struct lap_values qdisc_changes(const struct lap_values *want, const struct lap_values *have)
{
	bool slots = want->value[TCA_LAP_SLOT], had_slots = have->value[TCA_LAP_SLOT];
	struct lap_values changes = { };
	const struct lap_field *f;

	for (f = lap_qdisc_fields; f->name; f++) {
		if (slots ? f->needs_rate : f->attr == TCA_LAP_SLOT)
			continue;
		/* In slot mode the qdisc keeps the options of a rate, but does not show them. */
		if (want->value[f->attr] != have->value[f->attr] || (f->needs_rate && had_slots))
			lap_set(&changes, f->attr, want->value[f->attr]);
	}
	return changes;
}

/* @have is NULL for a class that does not exist yet. */
static struct lap_values class_changes(const struct setup_class *want,
				       const struct setup_class *have)
{
	const struct lap_values *v = &want->options;
	struct lap_values changes = { };
	const struct lap_field *f;

	if (!have || strcmp(v->name, have->options.name))
		memcpy(changes.name, v->name, sizeof(v->name));
	for (f = lap_class_fields; f->name; f++)
		if (have ? v->value[f->attr] != have->options.value[f->attr] : lap_has(v, f->attr))
			lap_set(&changes, f->attr, v->value[f->attr]);
	/* These two are among the qdisc's options. */
	if (want->minor == LAP_BUILTIN_MINOR + LAP_BUILTIN_DEFAULT) {
		changes.present[TCA_LAP_CLASS_WEIGHT] = false;
		changes.present[TCA_LAP_CLASS_DEADLINE] = false;
	}
	return changes;
}

static int add_qdisc(struct tc *tc, const struct lap_values *options)
{
	tc->handle = USUAL_HANDLE;
	if (!tc_qdisc_add(tc, options))
		return 0;
	if (tc->nl.error != EEXIST)
		return -1;
	/* The old qdisc, or a child of it, has that handle. One with any other displaces them. */
	tc->handle = 0;
	if (tc_qdisc_add(tc, options))
		return -1;
	tc->handle = USUAL_HANDLE;
	return tc_qdisc_add(tc, options);
}

static int set_qdisc(struct tc *tc, const struct setup *want, const struct setup *have)
{
	const struct lap_values changes = qdisc_changes(&want->options, &have->options);

	if (!tc->handle)
		return add_qdisc(tc, &changes);
	return is_empty(&changes) ? 0 : tc_qdisc_change(tc, &changes);
}

/* Returns those of @old's DSCPs that no other class of its kind, built-in or added, is to have. */
static u64 unclaimed_dscps(const struct setup *want, const struct setup_class *old)
{
	u64 dscps = old->options.value[TCA_LAP_CLASS_DSCP];
	u32 i;

	for (i = 0; i < want->classes; i++)
		if (want->class[i].minor != old->minor &&
		    (i < LAP_BUILTINS) == (old->minor >= LAP_BUILTIN_MINOR))
			dscps &= ~want->class[i].options.value[TCA_LAP_CLASS_DSCP];
	return dscps;
}

/* The module gives a class no DSCP that another of its kind still has. */
static int release_dscps(struct tc *tc, const struct setup *want, const struct setup_class *old)
{
	struct lap_values changes = { };

	lap_set(&changes, TCA_LAP_CLASS_DSCP, unclaimed_dscps(want, old));
	if (changes.value[TCA_LAP_CLASS_DSCP] == old->options.value[TCA_LAP_CLASS_DSCP])
		return 0;
	return tc_class_change(tc, old->minor, &changes);
}

static int set_class(struct tc *tc, const struct setup *want, const struct setup_class *c,
		     const struct setup_class *old)
{
	struct setup_class released;
	struct lap_values changes;

	if (!old) {
		changes = class_changes(c, NULL);
		return tc_class_add(tc, c->minor, &changes);
	}
	released = *old;
	released.options.value[TCA_LAP_CLASS_DSCP] = unclaimed_dscps(want, old);
	changes = class_changes(c, &released);
	return is_empty(&changes) ? 0 : tc_class_change(tc, c->minor, &changes);
}

static int set_options(struct applier *a, const struct setup *want, const struct setup *have)
{
	const struct setup_class *c;

	if (set_qdisc(&a->tc, want, have))
		return -1;
	for (c = have->class; c < have->class + have->classes; c++)
		if (release_dscps(&a->tc, want, c))
			return -1;
	for (c = want->class; c < want->class + want->classes; c++) {
		a->line = c->line;
		if (set_class(&a->tc, want, c, setup_class_at(have, c->minor)))
			return -1;
	}
	return 0;
}

static struct tc_filter filter_for(const struct tc *tc, const struct setup *s, u32 rule)
{
	return (struct tc_filter){
		.classid = tc->handle | s->class[s->rule[rule].class].minor,
		.program = s->rule[rule].program,
	};
}

static bool has_rules(const struct tc *tc, const struct setup *want, const struct tc_filters *have)
{
	u32 i;

	for (i = 0; have->count == want->rules && i < want->rules; i++) {
		const struct tc_filter f = filter_for(tc, want, i), *old = &have->filter[i];

		if (old->chain || old->classid != f.classid || old->program.len != f.program.len ||
		    memcmp(old->program.filter, f.program.filter,
			   f.program.len * sizeof(*f.program.filter)))
			return false;
	}
	return have->count == want->rules;
}

/*
 * The new rules are added first to last, all ahead of the old ones or all behind,
 * and the old ones go last to first. So a packet has its old class or its new one.
 */
static int add_rules(struct applier *a, const struct setup *want, const struct tc_filters *have)
{
	u32 first = 1, i;

	for (i = 0; i < have->count; i++)
		if (!have->filter[i].chain && have->filter[i].priority < first + want->rules)
			first = lap_max32(first, have->filter[i].priority + 1);
	for (i = 0; i < want->rules; i++) {
		struct tc_filter f = filter_for(&a->tc, want, i);

		f.priority = first + i;
		a->line = want->rule[i].line;
		if (tc_filter_add(&a->tc, &f))
			return -1;
	}
	return 0;
}

static bool is_among(const struct tc_filter *f, const struct tc_filters *list)
{
	size_t i;

	for (i = 0; i < list->count; i++)
		if (list->filter[i].chain == f->chain && list->filter[i].priority == f->priority)
			return true;
	return false;
}

/* Delete what @have has beyond these @classes and @filters. */
static int prune(struct tc *tc, const struct state *have, const struct setup *classes,
		 const struct tc_filters *filters)
{
	size_t i;

	for (i = have->filters.count; i--;)
		if (!is_among(&have->filters.filter[i], filters) &&
		    tc_filter_delete(tc, &have->filters.filter[i]))
			return -1;
	for (i = LAP_BUILTINS; i < have->setup.classes; i++)
		if (!setup_class_at(classes, have->setup.class[i].minor) &&
		    tc_class_delete(tc, have->setup.class[i].minor))
			return -1;
	return 0;
}

static int restore(struct applier *a, const struct state *before)
{
	struct state now;
	int err = read_state(&a->tc, &now) ?: set_options(a, &before->setup, &now.setup) ?:
		  prune(&a->tc, &now, &before->setup, &before->filters);

	free_state(&now);
	return err;
}

/* Undo the changes, and keep the failure's message. @before is NULL if the qdisc is new. */
static int take_back(struct applier *a, const struct state *before)
{
	const char *why = strdupa(fail_message());

	if (a->tc.changes && (before ? restore(a, before) : tc_qdisc_delete(&a->tc)))
		return fail("%s; nor could the changes before that be taken back: %s", why,
			    fail_message());
	return fail("%s", why);
}

static int reconcile_with(struct applier *a, struct link_file *f, const struct state *have)
{
	const struct state *before = a->tc.handle ? have : NULL;
	const struct tc_filters none = { };
	struct setup *want = &f->setup;
	bool same_rules;

	give_minors(want, &have->setup);
	same_rules = has_rules(&a->tc, want, &have->filters);
	if (!set_options(a, want, &have->setup) &&
	    (same_rules || !add_rules(a, want, &have->filters)))
		return prune(&a->tc, have, want, same_rules ? &have->filters : &none);
	if (a->line && a->tc.nl.error != EPERM)
		fail_context("%s:%u", f->path, a->line);
	else
		fail_context("%s", f->path);
	return take_back(a, before);
}

static int reconcile(struct applier *a, struct link_file *f)
{
	struct state have;
	int err = read_state(&a->tc, &have) ?: reconcile_with(a, f, &have);

	free_state(&have);
	return err;
}

int link_apply(struct link_file *f, const char *dev)
{
	struct applier a = { };
	s64 root;
	int err;

	if (tc_open(&a.tc, dev))
		return -1;
	root = link_root(a.tc.ifindex);
	a.tc.handle = root;
	err = root < 0 ? -1 : reconcile(&a, f);
	tc_close(&a.tc);
	return err ?: (int)a.tc.changes;
}

int link_print(struct link_file *f, const char *dev, FILE *out)
{
	struct applier a = { .tc.dev = dev };
	char *script = NULL;
	size_t size;
	int err;

	/* Half a script is worse than none. */
	a.tc.script = open_memstream(&script, &size);
	if (!a.tc.script)
		return fail("out of memory");
	err = reconcile(&a, f);
	if (fclose(a.tc.script))
		err = fail("out of memory");
	if (!err)
		fputs(script, out);
	free(script);
	return err;
}

void link_report(const struct link_file *f, const char *dev, int changes)
{
	if (changes)
		printf("%s: applied %s, in %d change%s\n", dev, f->path, changes,
		       changes > 1 ? "s" : "");
	else
		printf("%s: matches %s already\n", dev, f->path);
	fflush(stdout);
}
