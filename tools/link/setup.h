/* SPDX-License-Identifier: GPL-2.0 */
/* A setup is a qdisc's options, classes and rules, as a file asks for them or a device has them. */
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
	u32 line;		/* where its section begins, or 0 if it has none */
};

struct setup_rule {
	u32 class;		/* a position among the setup's classes */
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

/* Make the setup of a qdisc with no options. Call setup_free() even if this fails. */
int setup_init(struct setup *s);
void setup_free(struct setup *s);

/* Returns NULL after a failure. The pointer is good until the next class is added. */
struct setup_class *setup_add_class(struct setup *s);
/* The setup keeps a copy of @match. */
int setup_add_rule(struct setup *s, u32 class, const char *match, u32 line);

/* These return NULL if there is no such class. A name may be in upper or lower case. */
struct setup_class *setup_class_named(const struct setup *s, const char *name);
struct setup_class *setup_class_at(const struct setup *s, u32 minor);

/* Set in @to what is present in @from. */
void setup_overlay(struct lap_values *to, const struct lap_values *from);

#endif
