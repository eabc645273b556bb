// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "core/headers/builtin.h"
#include "jobs/csv.h"
#include "options.h"
#include "uapi/lap.h"

#define FORM	"'FILTER -> WEIGHT, BUDGET[, CLASS]'"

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
	if (parse_weight(csv_trim(weight), &rule->weight))
		return fail_context("weight");
	if (parse_time(csv_trim(budget), LAP_TIME_MIN, LAP_TIME_MAX, &rule->budget_ns))
		return fail_context("budget");
	rule->class = csv_trim(rest ? rest : rule->filter);
	if (strlen(rule->class) > JOBS_CLASS_NAME_MAX || !lines_is_utf8(rule->class))
		return fail("give it a class name of up to %d bytes of UTF-8, as in " FORM,
			    JOBS_CLASS_NAME_MAX);
	return 0;
}

int capture_add_rule(struct capture_options *o, const char *text)
{
	struct capture_rule rule = { };

	if (o->rules == CAPTURE_RULES_MAX)
		return fail("more than %d rules, which is the limit", CAPTURE_RULES_MAX);
	rule.filter = strdup(text);
	if (!rule.filter)
		return fail_errno("cannot keep the rule");
	if (parse_rule(&rule)) {
		free(rule.filter);
		return fail_context("'%.200s'", text);
	}
	o->rule[o->rules++] = rule;
	return 0;
}

int capture_add_frames(struct capture_options *o, const char *text)
{
	static const char *const names[] = { "off", "rtp", "h264", "h265", "ts", NULL };
	const char *equals = strrchr(text, '=');
	int payload = parse_choice(equals ? equals + 1 : text, names);

	if (payload < 0)
		return -1;
	if (o->frames_count == CAPTURE_RULES_MAX)
		return fail("it is given more than %d times, which is the limit", CAPTURE_RULES_MAX);
	o->frames[o->frames_count++] = (struct capture_frames){
		.class = equals ? text : NULL, .length = equals ? equals - text : 0,
		.payload = payload,
	};
	return 0;
}

static bool names_class(const struct capture_frames *f, const char *name)
{
	return f->class && !strncasecmp(name, f->class, f->length) && !name[f->length];
}

bool capture_detects_calls(const struct capture_options *o)
{
	const struct capture_frames *f;

	for (f = o->frames; f < o->frames + o->frames_count; f++)
		if (names_class(f, lap_builtins[LAP_BUILTIN_DEFAULT].name))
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

static int set_class(struct jobs *jobs, struct job *job, const char *name)
{
	int class = jobs_class(jobs, name);

	if (class < 0)
		return -1;
	job->class = class;
	return 0;
}

int job_set_rule(struct jobs *jobs, struct job *job, const struct capture_rule *rule)
{
	job->weight = rule->weight;
	job->deadline = job->release + rule->budget_ns;
	job->elastic = false;
	return set_class(jobs, job, rule->class);
}

static int set_builtin(struct jobs *jobs, struct job *job, const struct lap_builtin *builtin)
{
	job->weight = builtin->weight;
	job->deadline = job->release + (s64)builtin->budget_ns;
	job->elastic = builtin->elastic;
	return set_class(jobs, job, builtin->name);
}

int job_set_builtin(struct jobs *jobs, struct job *job, u32 marking)
{
	return set_builtin(jobs, job, &lap_builtins[lap_builtin_for(marking)]);
}

int job_set_call(struct jobs *jobs, struct job *job)
{
	return set_builtin(jobs, job, &lap_builtins[LAP_BUILTIN_CALL]);
}
