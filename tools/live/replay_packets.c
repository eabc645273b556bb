// SPDX-License-Identifier: GPL-2.0
/*
 * Turns a trace's jobs into packets for lapctl replay. The deadline travels by
 * SO_TXTIME, and the id in the mark. The weight travels in the mark if it fits
 * there, and otherwise in the priority, as the id of a class of that weight.
 */
#include <linux/pkt_sched.h>
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "core/headers/builtin.h"
#include "replay_packets.h"

#define LENGTH_MAX (365 * 86400 * NS_PER_S)

struct maker {
	struct carrier *c;
	struct model m;
	const __u64 *options;
	const struct tc_object **named;	/* for each of the trace's classes, or NULL */
	size_t padded, without_id;
};

/* Whether @value fits the bits of @mask; if so it is put there. */
static bool put_in_mark(u32 *mark, u32 mask, u32 value)
{
	if (!mask || value > mask >> __builtin_ctz(mask))
		return false;
	*mark |= value << __builtin_ctz(mask);
	return true;
}

static const struct tc_object *class_called(const struct tc_objects *classes, const char *name)
{
	size_t i;

	for (i = 0; name[0] && i < classes->count; i++)
		if (!strcmp(name, classes->object[i].options.name) ||
		    !strcmp(name, format_handle(classes->object[i].handle).text))
			return &classes->object[i];
	return NULL;
}

/* The link class is never chosen, since its packets go ahead of the others. */
static const struct tc_object *class_weighing(const struct tc_objects *classes, u32 weight)
{
	size_t i;

	for (i = 0; i < classes->count; i++)
		if (classes->object[i].options.value[TCA_LAP_CLASS_WEIGHT] == weight &&
		    TC_H_MIN(classes->object[i].handle) != LAP_BUILTIN_MINOR + LAP_BUILTIN_LINK)
			return &classes->object[i];
	return NULL;
}

static int carry_weight(const struct maker *k, const struct job *job, struct wire_packet *p)
{
	const struct tc_object *class = k->c->trace->class_count ? k->named[job->class] : NULL;
	bool whole = job->weight && !(job->weight % LAP_SCALE);
	struct formatted weight;

	p->priority = class ? class->handle : 0;
	if (whole && put_in_mark(&p->mark, k->options[TCA_LAP_MARKWEIGHT], job->weight / LAP_SCALE))
		return 0;
	if (!class || class->options.value[TCA_LAP_CLASS_WEIGHT] != job->weight)
		class = class_weighing(&k->c->qdisc->classes, job->weight);
	if (class) {
		p->priority = class->handle;
		return 0;
	}
	weight = format_thousandths(job->weight);
	if (!whole)
		return fail("no mark can carry its weight %s: add a class of that weight",
			    weight.text);
	return fail("no class has its weight %s, and it does not fit the mark: give the qdisc a markweight with enough bits, such as 0xfffff",
		    weight.text);
}

static int carry_id(struct maker *k, const struct job *job, struct wire_packet *p)
{
	u32 mask = k->options[TCA_LAP_MARKID];

	if (job->id != LAP_NIL && put_in_mark(&p->mark, mask, job->id))
		return 0;
	/* With markid every packet has an id. Use the greatest, the least likely to be picked. */
	p->mark |= mask;
	if (job->id == LAP_NIL)
		return 0;
	if (k->c->needs_ids)
		return fail("its id %u does not fit the mark: give the qdisc a markid with enough bits",
			    job->id);
	k->without_id += !!mask;
	return 0;
}

static int carry_size(struct maker *k, const struct job *job, struct wire_packet *p)
{
	const struct wire *w = k->c->wire;

	p->bytes = job->bytes;
	if (!k->m.rate)
		p->bytes = lap_min(p->bytes, w->max_bytes);
	else if (!p->bytes)
		p->bytes = model_slot_len(&k->m);
	if (p->bytes > w->max_bytes)
		return fail("%s %u bytes, and %s takes %u at most: raise the MTU%s",
			    job->bytes ? "it has" : "without a size it fills a slot of", p->bytes,
			    w->dev, w->max_bytes, job->bytes ? "" : " or lower quantum");
	k->padded += k->m.rate && p->bytes < w->min_bytes;
	p->bytes = lap_max(p->bytes, w->min_bytes);
	return 0;
}

static s64 clock_at(const struct maker *k, s64 time)
{
	return model_origin(&k->m, k->c->trace) + model_ns(&k->m, k->c->trace, time);
}

static int carry_times(const struct maker *k, const struct job *job, struct wire_packet *p)
{
	s64 slot = (s64)k->m.slot_ns;

	p->send_at = clock_at(k, job->release) - k->c->base_ns;
	p->deadline = clock_at(k, job->deadline) - k->c->base_ns;
	if (p->deadline - p->send_at > (s64)k->options[TCA_LAP_HORIZON])
		return fail("it may wait %s, which is beyond the qdisc's horizon: raise that",
			    format_time(p->deadline - p->send_at).text);
	/*
	 * Any time in the slot before the release will do. An early one leaves
	 * room for many packets.
	 */
	if (!k->m.rate)
		p->send_at = ((s64)lap_div_up(p->send_at, slot) - 1) * slot + slot / 8;
	return 0;
}

static int check_length(const struct maker *k)
{
	const struct jobs *trace = k->c->trace;
	s64 unit = model_ns(&k->m, trace, 1), first = trace->job[0].release;
	size_t i;

	if (first > (TIME_MAX - LENGTH_MAX) / unit)
		return fail("%s: its first release lies past the end of the clock", trace->name);
	for (i = 0; i < trace->count; i++)
		if (trace->job[i].deadline - first > LENGTH_MAX / unit)
			return fail("%s would take more than a year to replay", trace->name);
	return 0;
}

static int make_packets(struct maker *k, struct wire_packet *packets)
{
	const struct jobs *trace = k->c->trace;
	s64 slot = (s64)k->m.slot_ns;
	size_t i;

	for (i = 0; i < trace->class_count; i++)
		k->named[i] = class_called(&k->c->qdisc->classes, trace->classes[i]);
	k->c->base_ns = (clock_at(k, trace->job[0].release) / slot - 1) * slot;

	for (i = 0; i < trace->count; i++) {
		const struct job *job = &trace->job[i];

		if (carry_times(k, job, &packets[i]) || carry_size(k, job, &packets[i]) ||
		    carry_weight(k, job, &packets[i]) || carry_id(k, job, &packets[i]))
			return fail_context("%s: job %zu", trace->name, i + 1);
	}
	if (k->padded)
		notice("%zu jobs grow to %u bytes, the least that can be sent", k->padded,
		       k->c->wire->min_bytes);
	if (k->without_id)
		notice("%zu jobs lose their ids, which do not fit markid", k->without_id);
	return 0;
}

struct wire_packet *carrier_make_packets(struct carrier *c)
{
	struct wire_packet *packets = alloc_array(c->trace->count, sizeof(*packets));
	struct maker k = {
		.c = c,
		.m = qdisc_model(&c->qdisc->state),
		.options = c->qdisc->state.options.value,
		.named = alloc_array(c->trace->class_count, sizeof(void *)),
	};

	if (!packets || !k.named || check_length(&k) || make_packets(&k, packets)) {
		free(packets);
		packets = NULL;
	}
	free(k.named);
	return packets;
}
