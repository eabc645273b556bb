// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "core/base/config.h"
#include "core/headers/builtin.h"
#include "rule.h"
#include "setup.h"

/* These are the module's defaults that are not 0. tests/netns/apply.sh checks that they agree. */
static const struct lap_values qdisc_defaults = { .value = {
	[TCA_LAP_RHO]		= LAP_DEFAULT_RHO,
	[TCA_LAP_ALPHA]		= LAP_DEFAULT_ALPHA,
	[TCA_LAP_WINDOW]	= LAP_DEFAULT_WINDOW_NS,
	[TCA_LAP_BURST]		= LAP_DEFAULT_BURST_NS,
	[TCA_LAP_LIMIT]		= LAP_DEFAULT_LIMIT,
	[TCA_LAP_MEMLIMIT]	= LAP_DEFAULT_MEMLIMIT,
	[TCA_LAP_HORIZON]	= LAP_DEFAULT_HORIZON_NS,
	[TCA_LAP_BUILTIN]	= true,
	[TCA_LAP_SHARE]		= LAP_DEFAULT_SHARE,
	[TCA_LAP_GUARD]		= LAP_GUARD_AUTO,
} };

struct setup_class *setup_add_class(struct setup *s)
{
	struct setup_class *grown = resize_array(s->class, s->classes + 1, sizeof(*grown));

	if (!grown)
		return NULL;
	s->class = grown;
	grown[s->classes] = (struct setup_class){ .options.value[TCA_LAP_CLASS_CEIL] = LAP_CEIL_AUTO };
	return &grown[s->classes++];
}

int setup_init(struct setup *s)
{
	u32 i;

	*s = (struct setup){ .options = qdisc_defaults };
	s->options.value[TCA_LAP_WEIGHT] = lap_builtins[LAP_BUILTIN_DEFAULT].weight;
	s->options.value[TCA_LAP_DEADLINE] = lap_builtins[LAP_BUILTIN_DEFAULT].budget_ns;
	for (i = 0; i < LAP_BUILTINS; i++) {
		struct setup_class *c = setup_add_class(s);

		if (!c)
			return -1;
		c->minor = LAP_BUILTIN_MINOR + i;
		c->options.value[TCA_LAP_CLASS_WEIGHT] = lap_builtins[i].weight;
		c->options.value[TCA_LAP_CLASS_DEADLINE] = lap_builtins[i].budget_ns;
		c->options.value[TCA_LAP_CLASS_DSCP] = lap_builtins[i].dscp;
		memcpy(c->options.name, lap_builtins[i].name, strlen(lap_builtins[i].name));
	}
	return 0;
}

void setup_free(struct setup *s)
{
	while (s->rules) {
		free(s->rule[--s->rules].match);
		free(s->rule[s->rules].program.filter);
	}
	free(s->rule);
	free(s->class);
	*s = (struct setup){ };
}

int setup_add_rule(struct setup *s, u32 class, const char *match, u32 line)
{
	struct setup_rule *r = resize_array(s->rule, s->rules + 1, sizeof(*r));

	if (!r)
		return -1;
	s->rule = r;
	r += s->rules++;
	*r = (struct setup_rule){ .class = class, .match = strdup(match), .line = line };
	return r->match ? rule_compile(&r->program, r->match) : fail("out of memory");
}

struct setup_class *setup_class_named(const struct setup *s, const char *name)
{
	u32 i;

	for (i = 0; i < s->classes; i++)
		if (!strcasecmp(s->class[i].options.name, name))
			return &s->class[i];
	return NULL;
}

struct setup_class *setup_class_at(const struct setup *s, u32 minor)
{
	u32 i;

	for (i = 0; i < s->classes; i++)
		if (s->class[i].minor == minor)
			return &s->class[i];
	return NULL;
}

void setup_overlay(struct lap_values *to, const struct lap_values *from)
{
	u32 attr;

	for (attr = 0; attr < LAP_VALUES_MAX; attr++)
		if (lap_has(from, attr))
			lap_set(to, attr, from->value[attr]);
}
