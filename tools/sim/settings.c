// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "settings.h"
#include "uapi/lap.h"

const char *const fallback_names[] = { "mg", "greedy", "edf", "edf-alpha", "plan", NULL };
const char *const match_names[] = { "floor", "id", NULL };

static bool needs_slot_length(const struct jobs *jobs)
{
	return jobs && (jobs->timed || (jobs->period.value && !jobs->period.in_slots) ||
			(jobs->origin.value && !jobs->origin.in_slots));
}

static void adopt_link(struct model *m, const struct jobs *jobs)
{
	if (!jobs || m->slot_ns || m->rate)
		return;
	if (!jobs->rate) {
		m->slot_ns = jobs->slot_ns;
		return;
	}
	m->rate = jobs->rate;
	if (!m->quantum)
		m->quantum = jobs->quantum;
	if (!m->wire.overhead)
		m->wire.overhead = jobs->overhead;
	if (!m->wire.mpu)
		m->wire.mpu = jobs->mpu;
	if (m->wire.framing == LAP_PLAIN)
		m->wire.framing = jobs->framing;
}

void model_describe_link(const struct model *m, struct jobs *jobs)
{
	jobs->slot_ns = m->rate || m->nominal ? 0 : m->slot_ns;
	jobs->rate = m->rate;
	jobs->quantum = m->quantum;
	jobs->overhead = m->wire.overhead;
	jobs->mpu = m->wire.mpu;
	jobs->framing = m->wire.framing;
}

u32 model_slot_len(const struct model *m)
{
	u32 bytes = m->quantum;

	if (m->wire.framing == LAP_ATM)
		bytes = bytes / 53 * 48;
	else if (m->wire.framing == LAP_PTM)
		bytes -= (bytes + 64) / 65;
	return (u32)lap_later((s64)bytes - m->wire.overhead, 1);
}

static s64 last_deadline(const struct jobs *jobs)
{
	s64 last = 0;
	size_t i;

	for (i = 0; jobs && i < jobs->count; i++)
		last = (s64)lap_max(last, jobs->job[i].deadline);
	return last;
}

/* As long as it can be, up to SLOT_PARTS, so that fractions of a slot stay exact. */
static u64 nominal_slot(const struct jobs *trace, s64 last)
{
	u64 reach = last + llabs(trace->origin.value) / SLOT_PARTS + 2, slot_ns = SLOT_PARTS;

	while (slot_ns > 1 && reach > TIME_MAX / 2 / slot_ns)
		slot_ns /= 10;
	return slot_ns;
}

static int choose_nominal(struct model *m, const struct jobs *trace,
			  const struct jobs *prediction, s64 last)
{
	if (needs_slot_length(trace) || needs_slot_length(prediction))
		return fail_usage("%s is in time units: give --slot TIME or --rate RATE",
				  (needs_slot_length(trace) ? trace : prediction)->name);
	if (m->window.value && !m->window.in_slots)
		return fail_usage("--window is a time: give it in slots, or give --slot TIME");
	m->slot_ns = nominal_slot(trace, (s64)lap_max(last, last_deadline(prediction)));
	m->nominal = true;
	return 0;
}

static int check_clock_range(const struct model *m, const struct jobs *trace, s64 last)
{
	u64 end = mul_div(last, trace->timed ? 1 : m->slot_ns, 1);
	s64 origin = model_origin(m, trace);

	if (end > TIME_MAX || (s64)end + origin > TIME_MAX - (s64)m->slot_ns)
		return fail("%s: its last deadline lies past the end of the clock (146 years)",
			    trace->name);
	if (trace->count && origin + model_ns(m, trace, trace->job[0].release) < 0)
		return fail("%s: its origin puts the first release before time 0", trace->name);
	return 0;
}

int model_resolve(struct model *m, const struct jobs *trace, const struct jobs *prediction)
{
	s64 last = last_deadline(trace);

	if (m->slot_ns && m->rate)
		return fail_usage("give either --slot or --rate, not both");
	if (trace->stream_count)
		return fail("%s has rows with a period, which only a prediction may have",
			    trace->name);
	adopt_link(m, prediction);
	adopt_link(m, trace);
	if (m->rate) {
		if (m->blind)
			return fail_usage("--blind needs one packet to a slot: give --slot TIME");
		jobs_notice_size_column(trace);
		if (prediction && prediction != trace)
			jobs_notice_size_column(prediction);
		m->full_bytes = lap_max32(lap_wire_len(&m->wire, MODEL_QUANTUM), m->quantum);
		if (!m->quantum)
			m->quantum = m->full_bytes;
		if ((s32)m->quantum <= m->wire.overhead)
			return fail_usage("--quantum must be above --overhead");
		m->slot_ns = lap_slot_for(m->rate, m->quantum);
	} else if (m->quantum || m->wire.overhead) {
		return fail_usage("--quantum and --overhead need --rate");
	} else if (m->wire.mpu || m->wire.framing != LAP_PLAIN) {
		return fail_usage("--mpu, --atm and --ptm need --rate");
	} else if (!m->slot_ns && choose_nominal(m, trace, prediction, last)) {
		return -1;
	}
	return check_clock_range(m, trace, last);
}

struct job_slots model_slots(const struct model *m, const struct jobs *jobs, s64 origin_ns,
			     const struct job *job)
{
	/* In rate mode a packet need only start by its deadline. */
	s64 to_finish = !m->rate, slot_ns = (s64)m->slot_ns;

	if (!jobs->timed && !origin_ns)
		return (struct job_slots){ job->release, job->deadline - to_finish };
	return (struct job_slots){
		(origin_ns + model_ns(m, jobs, job->release) + slot_ns - 1) / slot_ns,
		(origin_ns + model_ns(m, jobs, job->deadline)) / slot_ns - to_finish,
	};
}

static int set_framing(enum lap_framing *to, enum lap_framing framing)
{
	if (*to != LAP_PLAIN)
		return fail("give either --atm or --ptm, not both");
	*to = framing;
	return 0;
}

int arg_atm(const char *text, void *to)
{
	(void)text;
	return set_framing(to, LAP_ATM);
}

int arg_ptm(const char *text, void *to)
{
	(void)text;
	return set_framing(to, LAP_PTM);
}

int arg_percent(const char *text, void *to)
{
	size_t len = strlen(text);
	char number[32];

	snprintf(number, sizeof(number), "%.*s", (int)(len - (len && text[len - 1] == '%')), text);
	if (len >= sizeof(number) || parse_thousandths(number, 0, LAP_PERCENT_MAX, to))
		return fail("'%s' is not a percentage from 0%% to 100%%, with at most three decimals",
			    text);
	return 0;
}

int arg_guard(const char *text, void *to)
{
	if (!strcmp(text, "off") || !strcmp(text, "auto")) {
		*(u32 *)to = *text == 'o' ? LAP_UNGUARDED : LAP_GUARD_BY_WINDOW;
		return 0;
	}
	return arg_percent(text, to) ? fail("%s, off or auto", fail_message()) : 0;
}

int arg_limit(const char *text, void *to)
{
	return parse_u32(text, 1, JOBS_MAX, to);
}

int arg_fallback(const char *text, void *to)
{
	int rule = parse_choice(text, fallback_names);

	if (rule < 0)
		return -1;
	*(enum lap_rule *)to = rule;
	return 0;
}

int arg_match(const char *text, void *to)
{
	int match = parse_choice(text, match_names);

	if (match < 0)
		return -1;
	*(bool *)to = match == LAP_MATCH_ID;
	return 0;
}

int arg_rho(const char *text, void *to)
{
	return parse_thousandths(text, LAP_RHO_MIN, LAP_RHO_MAX, to);
}

int arg_alpha(const char *text, void *to)
{
	return parse_thousandths(text, 0, LAP_ALPHA_MAX, to);
}

int arg_window(const char *text, void *to)
{
	if (strcmp(text, "off"))
		return arg_duration(text, to);
	*(struct duration *)to = (struct duration){ };
	return 0;
}
