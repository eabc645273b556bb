// SPDX-License-Identifier: GPL-2.0
/*
 * With a deep backlog the hindsight plan is most of a run's work, yet its steps
 * follow from the arrivals alone, unless it is settled. So each step is logged
 * with its outcome. A run reads the log for as long as it asks for the same
 * steps, and from the first other one it writes the log anew.
 */
#include <stdlib.h>

#include "base/fail.h"
#include "hindsight_log.h"

enum step_kind { STEP_ADD, STEP_CLOSE, STEP_SETTLE };

struct step {
	enum step_kind kind;
	u32 weight;		/* of the job that is added */
	s64 slot, due;

	/* The outcome. */
	u32 effort, count;
	u64 gain, planned;
};

struct hindsight_log {
	struct lap_stand_in stand_in;	/* first: the core has only this */
	struct lap_hindsight plan;	/* as it is after the last step */
	size_t jobs;
	size_t count;
	size_t next, added;		/* how far the present run has come */
	struct step step[];
};

static void work_out(struct hindsight_log *log, struct step *step, bool more_jobs)
{
	struct lap_hindsight *plan = &log->plan;

	plan->slot = step->slot;
	plan->benchmark = 0;
	if (step->kind == STEP_ADD)
		lap_hindsight_add(plan, step->due, step->weight, LAP_NIL);
	else if (step->kind == STEP_CLOSE)
		step->effort = lap_hindsight_close(plan, more_jobs);
	else
		lap_hindsight_advance(plan, plan->slot + plan->plan.count, U64_MAX);
	step->count = plan->plan.count;
	step->gain = plan->benchmark;
	step->planned = plan->planned;
}

/* Forget the steps that the present run has not taken. */
static void cut_off(struct hindsight_log *log)
{
	size_t i = log->next;

	while (i && log->step[i - 1].count)
		i--;
	lap_hindsight_init(&log->plan, log->plan.memory, log->plan.capacity, 0);
	for (; i < log->next; i++)
		work_out(log, &log->step[i], true);
	log->count = log->next;
}

static bool same_step(const struct step *a, const struct step *b)
{
	return a->kind == b->kind && a->slot == b->slot && a->due == b->due &&
	       a->weight == b->weight;
}

/* Returns the effort. */
static u32 take(struct lap_hindsight *h, struct step wanted)
{
	struct hindsight_log *log = h->memory;
	struct step *step = &log->step[log->next];

	if (log->next < log->count && !same_step(step, &wanted))
		cut_off(log);
	if (log->next++ == log->count) {
		log->step[log->count++] = wanted;
		work_out(log, step, log->added < log->jobs);
	}
	h->benchmark += step->gain;
	h->planned = step->planned;
	h->plan.count = step->count;
	return step->effort;
}

static void add(struct lap_hindsight *h, s64 due, u32 weight)
{
	struct hindsight_log *log = h->memory;

	log->added++;
	take(h, (struct step){ STEP_ADD, weight, h->slot, .due = due });
}

/*
 * Runs close the same slots in different strides, so each slot is a step. After
 * the last arrival a run closes one slot at a time, and the effort is of no account.
 */
static void advance(struct lap_hindsight *h, s64 slot, u64 effort)
{
	bool all = slot - h->slot >= h->plan.count;
	u64 spent = 0;

	for (; h->slot < slot && h->plan.count; h->slot++) {
		if (all || spent < effort) {
			spent += take(h, (struct step){ STEP_CLOSE, .slot = h->slot });
		} else {
			take(h, (struct step){ STEP_SETTLE, .slot = h->slot });
			h->settled++;
		}
	}
	h->slot = slot;
}

struct hindsight_log *hindsight_log_new(size_t jobs, u32 capacity)
{
	/* A job is added once, and every other step takes a job out. */
	size_t bytes = sizeof(struct hindsight_log) + 2 * jobs * sizeof(struct step);
	struct hindsight_log *log = resize_array(NULL, bytes + lap_hindsight_bytes(capacity), 1);

	if (!log)
		return NULL;
	*log = (struct hindsight_log){ .stand_in = { add, advance }, .jobs = jobs };
	lap_hindsight_init(&log->plan, &log->step[2 * jobs], capacity, 0);
	return log;
}

void hindsight_log_free(struct hindsight_log *log)
{
	free(log);
}

void hindsight_log_attach(struct hindsight_log *log, struct lap_hindsight *h)
{
	log->next = 0;
	log->added = 0;
	lap_hindsight_init(h, log, 0, h->slot);
}
