// SPDX-License-Identifier: GPL-2.0
/* Parses an import's rules and frames options, and sets up its classes. */
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "jobs/csv.h"
#include "options.h"
#include "uapi/lap.h"

#define FORM	"'FILTER -> WEIGHT, BUDGET[, CLASS]'"

static struct capture_class stock_class(u32 index)
{
	const struct lap_builtin *builtin = &lap_builtins[index];

	return (struct capture_class){
		.name = builtin->name, .weight = builtin->weight,
		.budget_ns = (s64)builtin->budget_ns, .elastic = builtin->elastic,
		.pools_tcp = !builtin->elastic && index != LAP_BUILTIN_LINK,
	};
}

void capture_options_init(struct capture_options *o)
{
	u32 marking;

	*o = (struct capture_options){
		.call = stock_class(LAP_BUILTIN_CALL),
		.pooled_tcp = stock_class(LAP_BUILTIN_TRANSACTIONS),
		.detects = true,
	};
	for (marking = 0; marking < LAP_MARKINGS; marking++)
		o->by_marking[marking] = stock_class(lap_builtin_for(marking));
}

/* Cuts @text at its arrow, and returns what follows; or NULL. */
static char *cut_at_arrow(char *text)
{
	static const char *const arrows[] = { "->", "→", "=>", NULL };
	const char *const *arrow;
	char *at;

	for (arrow = arrows; *arrow; arrow++) {
		at = strstr(text, *arrow);
		if (at) {
			*at = '\0';
			return at + strlen(*arrow);
		}
	}
	return NULL;
}

static int parse_rule(struct capture_rule *rule)
{
	char *rest = cut_at_arrow(rule->filter), *weight = strsep(&rest, ",");
	char *budget = strsep(&rest, ",");

	if (!budget)
		return fail("write it as " FORM);
	if (parse_weight(csv_trim(weight), &rule->class.weight))
		return fail_context("weight");
	if (parse_time(csv_trim(budget), LAP_TIME_MIN, LAP_TIME_MAX, &rule->class.budget_ns))
		return fail_context("budget");
	rule->class.name = csv_trim(rest ? rest : rule->filter);
	if (strlen(rule->class.name) > JOBS_CLASS_NAME_MAX || !lines_is_utf8(rule->class.name))
		return fail("give it a class name of up to %d bytes of UTF-8, as in " FORM,
			    JOBS_CLASS_NAME_MAX);
	return 0;
}

int capture_add_match(struct capture_options *o, const char *filter, struct capture_class class)
{
	if (o->rules == CAPTURE_RULES_MAX)
		return fail("more than %d rules, which is the limit", CAPTURE_RULES_MAX);
	o->rule[o->rules] = (struct capture_rule){ .filter = strdup(filter), .class = class };
	if (!o->rule[o->rules].filter)
		return fail_errno("cannot keep the rule");
	o->rules++;
	return 0;
}

int capture_add_rule(struct capture_options *o, const char *text)
{
	if (capture_add_match(o, text, (struct capture_class){ }))
		return -1;
	if (!parse_rule(&o->rule[o->rules - 1]))
		return 0;
	free(o->rule[--o->rules].filter);
	return fail_context("'%.200s'", text);
}

int capture_set_frames(struct capture_options *o, const char *class, size_t length,
		       enum lap_payload payload)
{
	if (o->frames_count == CAPTURE_RULES_MAX)
		return fail("it is given more than %d times, which is the limit", CAPTURE_RULES_MAX);
	o->frames[o->frames_count++] = (struct capture_frames){
		.class = class, .length = length, .payload = payload,
	};
	return 0;
}

int capture_add_frames(struct capture_options *o, const char *text)
{
	static const char *const names[] = { "off", "rtp", "h264", "h265", "ts", NULL };
	const char *equals = strrchr(text, '=');
	int payload = parse_choice(equals ? equals + 1 : text, names);

	if (payload < 0)
		return -1;
	return capture_set_frames(o, equals ? text : NULL, equals ? equals - text : 0, payload);
}

static bool names_class(const struct capture_frames *f, const char *name)
{
	return f->class && !strncasecmp(name, f->class, f->length) && !name[f->length];
}

bool capture_detects_calls(const struct capture_options *o, const struct capture_class *class)
{
	const struct capture_frames *f;

	if (!o->detects || strcmp(class->name, lap_builtins[LAP_BUILTIN_DEFAULT].name))
		return false;
	for (f = o->frames; f < o->frames + o->frames_count; f++)
		if (names_class(f, class->name))
			return !f->payload;
	return true;
}

struct capture_frames *capture_frames_of(struct capture_options *o, const struct jobs *jobs,
					 const struct job *job)
{
	const char *name = jobs->classes[job->class];
	struct capture_frames *f;

	for (f = o->frames; f < o->frames + o->frames_count; f++)
		if (f->class ? names_class(f, name) : !job->elastic)
			return f;
	return NULL;
}

void capture_options_free(struct capture_options *o)
{
	while (o->rules)
		free(o->rule[--o->rules].filter);
}

int job_set_class(struct jobs *jobs, struct job *job, const struct capture_class *class)
{
	int position = jobs_class(jobs, class->name);

	if (position < 0)
		return -1;
	job->class = position;
	job->weight = class->weight;
	job->deadline = job->release + class->budget_ns;
	job->elastic = class->elastic;
	return 0;
}
