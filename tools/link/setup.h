/* SPDX-License-Identifier: GPL-2.0 */
/* A qdisc's options, classes and rules: as a file asks for them, or as a device has them. */
#ifndef LAPCTL_SETUP_H
#define LAPCTL_SETUP_H

#include <linux/filter.h>

#include "core/base/types.h"
#include "tc-plugin/fields.h"

/*
 * In a setup every option has a value, which is its default until it is set.
 * Only those that have been set are marked as present.
 */
struct setup_class {
	u32 minor;		/* 0 for a file's own class, until it is applied */
	struct lap_values options;
	u32 line;		/* of its section; 0 if it has none */
};

struct setup_rule {
	u32 class;		/* a position in the setup's */
	char *match;
	struct sock_fprog program;
	u32 line;
};

struct setup {
	struct lap_values options;	/* with the default class's weight and deadline */
	struct setup_class *class;	/* the first are those of lap_builtins[] */
	u32 classes;
	struct setup_rule *rule;	/* the first that matches wins */
	u32 rules;
};

/* What a qdisc that was added with no options has. Call setup_free() even if this fails. */
int setup_init(struct setup *s);
void setup_free(struct setup *s);

/* NULL after a failure. It lasts until the next is added. */
struct setup_class *setup_add_class(struct setup *s);
/* Keeps a copy of @match. */
int setup_add_rule(struct setup *s, u32 class, const char *match, u32 line);

/* In either case; NULL if there is none. */
struct setup_class *setup_class_named(const struct setup *s, const char *name);
struct setup_class *setup_class_at(const struct setup *s, u32 minor);

/* Set in @to what is present in @from. */
void setup_overlay(struct lap_values *to, const struct lap_values *from);

#endif
