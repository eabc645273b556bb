// SPDX-License-Identifier: GPL-2.0
/* What follows from the options is worked out as in kmod/resolve.c. */
#include <string.h>

#include "core/rate/stock.h"
#include "sim/settings.h"
#include "trial.h"

static u64 class_option(const struct setup *s, u32 class, u32 attr)
{
	if (class == LAP_BUILTIN_DEFAULT && attr == TCA_LAP_CLASS_WEIGHT)
		return s->options.value[TCA_LAP_WEIGHT];
	if (class == LAP_BUILTIN_DEFAULT && attr == TCA_LAP_CLASS_DEADLINE)
		return s->options.value[TCA_LAP_DEADLINE];
	return s->class[class].options.value[attr];
}

static bool is_stock(const struct setup *s, u32 class)
{
	return class < LAP_BUILTINS &&
	       class_option(s, class, TCA_LAP_CLASS_WEIGHT) == lap_builtins[class].weight &&
	       class_option(s, class, TCA_LAP_CLASS_DEADLINE) == lap_builtins[class].budget_ns &&
	       (s->options.value[TCA_LAP_BUILTIN] || class != LAP_BUILTIN_DEFAULT);
}

static bool is_elastic(const struct setup *s, u32 class)
{
	u64 elasticity = class_option(s, class, TCA_LAP_CLASS_ELASTIC);

	if (s->options.value[TCA_LAP_SLOT] || class_option(s, class, TCA_LAP_CLASS_FRAMES))
		return false;
	if (elasticity != LAP_ELASTIC_AUTO)
		return elasticity == LAP_ELASTIC_ON;
	return is_stock(s, class) && lap_builtins[class].elastic;
}

static bool detects_calls(const struct setup *s)
{
	const __u64 *option = s->options.value;

	if (option[TCA_LAP_SLOT] || option[TCA_LAP_DETECT] != LAP_DETECT_AUTO)
		return option[TCA_LAP_DETECT] == LAP_DETECT_ON;
	return is_stock(s, LAP_BUILTIN_DEFAULT) && is_elastic(s, LAP_BUILTIN_DEFAULT);
}

/* The device's speed and MTU are not known here: it is taken for a fast Ethernet. */
static u64 stock_budget(const struct setup *s, u32 class)
{
	const __u64 *option = s->options.value;
	const struct lap_wire wire = {
		.overhead = (s32)option[TCA_LAP_OVERHEAD],
		.mpu = option[TCA_LAP_MPU],
		.framing = (enum lap_framing)option[TCA_LAP_FRAMING],
	};
	const struct lap_config cfg = {
		.rate = option[TCA_LAP_RATE] ?: LAP_RATE_MAX,
		.frame = lap_wire_len(&wire, MODEL_QUANTUM),
	};

	return lap_stock_budget(&cfg, class);
}

static struct capture_class resolve(const struct setup *s, u32 class)
{
	bool elastic = is_elastic(s, class);
	bool timed_unasked = !s->options.value[TCA_LAP_SLOT] && !elastic && is_stock(s, class) &&
			     class_option(s, class, TCA_LAP_CLASS_ELASTIC) == LAP_ELASTIC_AUTO;

	return (struct capture_class){
		.name = s->class[class].options.name,
		.weight = class_option(s, class, TCA_LAP_CLASS_WEIGHT),
		.budget_ns = (s64)(timed_unasked ? stock_budget(s, class) :
						   class_option(s, class, TCA_LAP_CLASS_DEADLINE)),
		.elastic = elastic,
		.pools_tcp = timed_unasked && class != LAP_BUILTIN_LINK,
	};
}

static bool claims(const struct setup *s, u32 class, u32 dscp)
{
	if (class < LAP_BUILTINS && !s->options.value[TCA_LAP_BUILTIN])
		return false;
	if (s->options.value[TCA_LAP_SLOT] && is_stock(s, class) && class >= LAP_BUILTIN_NQB)
		return false;
	return class_option(s, class, TCA_LAP_CLASS_DSCP) >> dscp & 1;
}

/* The file's own classes come last in the setup, and have the first claim. */
static u32 class_for(const struct setup *s, u32 marking)
{
	u32 class = s->classes;

	if (marking >= LAP_MARKING_LINK)
		return lap_builtin_for(marking);
	while (class--)
		if (claims(s, class, marking))
			return class;
	return LAP_BUILTIN_DEFAULT;
}

int trial_set_classes(struct capture_options *o, const struct setup *s)
{
	u32 i;

	for (i = 0; i < LAP_MARKINGS; i++)
		o->by_marking[i] = resolve(s, class_for(s, i));
	o->call = resolve(s, LAP_BUILTIN_CALL);
	o->pooled_tcp = resolve(s, LAP_BUILTIN_TRANSACTIONS);
	o->detects = detects_calls(s);
	for (i = 0; i < s->rules; i++)
		if (capture_add_match(o, s->rule[i].match, resolve(s, s->rule[i].class)))
			return -1;
	for (i = 0; i < s->classes && !s->options.value[TCA_LAP_SLOT]; i++) {
		const char *name = s->class[i].options.name;
		u64 payload = class_option(s, i, TCA_LAP_CLASS_FRAMES);

		if (payload && capture_set_frames(o, name, strlen(name), payload))
			return -1;
	}
	return 0;
}

void trial_describe_link(struct jobs *jobs, const struct setup *s)
{
	const __u64 *option = s->options.value;

	jobs->slot_ns = option[TCA_LAP_SLOT];
	jobs->rate = option[TCA_LAP_RATE];
	jobs->quantum = option[TCA_LAP_QUANTUM];
	jobs->overhead = (s32)option[TCA_LAP_OVERHEAD];
	jobs->mpu = option[TCA_LAP_MPU];
	jobs->framing = (enum lap_framing)option[TCA_LAP_FRAMING];
}
