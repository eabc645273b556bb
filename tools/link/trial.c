// SPDX-License-Identifier: GPL-2.0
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

static struct lap_class_spec spec_of(const struct setup *s, u32 class)
{
	return (struct lap_class_spec){
		.index = class,
		.weight = class_option(s, class, TCA_LAP_CLASS_WEIGHT),
		.budget_ns = class_option(s, class, TCA_LAP_CLASS_DEADLINE),
		.dscp = class_option(s, class, TCA_LAP_CLASS_DSCP),
		.elastic = (enum lap_wish)class_option(s, class, TCA_LAP_CLASS_ELASTIC),
		.frames = class_option(s, class, TCA_LAP_CLASS_FRAMES),
		.slot_mode = s->options.value[TCA_LAP_SLOT],
		.builtin_on = s->options.value[TCA_LAP_BUILTIN],
	};
}

/* The device's speed and MTU are not known here, so it is taken for a fast Ethernet. */
static struct lap_config link_of(const struct setup *s)
{
	const __u64 *option = s->options.value;
	const struct lap_wire wire = {
		.overhead = (s32)option[TCA_LAP_OVERHEAD],
		.mpu = option[TCA_LAP_MPU],
		.framing = (enum lap_framing)option[TCA_LAP_FRAMING],
	};

	return (struct lap_config){
		.rate = option[TCA_LAP_RATE] ?: LAP_RATE_MAX,
		.full_bytes = lap_wire_len(&wire, MODEL_QUANTUM),
	};
}

static struct capture_class resolve(const struct setup *s, u32 class)
{
	const struct lap_class_spec spec = spec_of(s, class);
	const struct lap_config cfg = link_of(s);

	return (struct capture_class){
		.name = s->class[class].options.name,
		.weight = spec.weight,
		.budget_ns = (s64)lap_class_budget(&spec, &cfg),
		.elastic = lap_class_is_elastic(&spec),
		.pools_tcp = lap_class_pools_tcp(&spec),
	};
}

static void map_markings(struct capture_options *o, const struct setup *s)
{
	struct lap_dscp_claims claims = { };
	u64 dscps;
	u32 i;

	for (i = 0; i < LAP_MARKINGS; i++)
		o->by_marking[i] = resolve(s, LAP_BUILTIN_DEFAULT);
	o->by_marking[LAP_MARKING_LINK] = resolve(s, LAP_BUILTIN_LINK);
	for (i = 0; i < s->classes; i++) {
		const struct lap_class_spec spec = spec_of(s, i);

		for (dscps = lap_class_claim(&spec, &claims); dscps; dscps &= dscps - 1)
			o->by_marking[__builtin_ctzll(dscps)] = resolve(s, i);
	}
}

int trial_set_classes(struct capture_options *o, const struct setup *s)
{
	const struct lap_class_spec default_class = spec_of(s, LAP_BUILTIN_DEFAULT);
	u32 i;

	map_markings(o, s);
	o->call = resolve(s, LAP_BUILTIN_CALL);
	o->pooled_tcp = resolve(s, LAP_BUILTIN_TRANSACTIONS);
	o->detects = lap_detects_calls(&default_class,
				       (enum lap_wish)s->options.value[TCA_LAP_DETECT]);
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
