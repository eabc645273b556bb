// SPDX-License-Identifier: GPL-2.0
/*
 * A cycle is as many periods as come closest to a whole number of slots. Many
 * cycles are planned in a row, from an empty buffer. Far enough from both ends
 * the plan repeats, and what comes before that is the lead-in.
 */
#include <stdlib.h>

#include "base/fail.h"
#include "periodic.h"

/* A cycle of several periods stays within these. */
#define CYCLE_PERIODS_MAX	4096
#define CYCLE_JOBS_MAX		16384
#define CYCLE_SLOTS_MAX		65536
/* The search for a steady state doubles the cycles up to about so many jobs. */
#define SEARCH_JOBS_MAX		(1 << 20)
#define CYCLES_MIN		4
#define REPEAT_CYCLES_MAX	64
#define SAMPLE_JOBS		8192
#define SAMPLE_PERIODS		64

struct cycle {
	u64 periods, slots, jobs;
};

/*
 * The scheduler finds its place in a cycle by rounding down, so a cycle should
 * fall just short of its last slot's end. Choose the one that drifts least.
 */
static struct cycle choose_cycle(u64 jobs, u64 period_ns, u64 slot_ns)
{
	u64 least = lap_div_up(slot_ns, period_ns), best = least, best_gap = slot_ns, n, gap;

	for (n = least; n < least + CYCLE_PERIODS_MAX; n++) {
		if (n > least &&
		    (n * jobs > CYCLE_JOBS_MAX || n * period_ns / slot_ns > CYCLE_SLOTS_MAX))
			break;
		gap = (slot_ns - n * period_ns % slot_ns) % slot_ns;
		if (gap * best < best_gap * n) {
			best = n;
			best_gap = gap;
		}
		if (!gap)
			break;
	}
	return (struct cycle){ best, lap_div_up(best * period_ns, slot_ns), best * jobs };
}

static int unroll(struct jobs *to, const struct jobs *from, const struct model *m,
		  u64 period_ns, const struct cycle *c, u64 cycles)
{
	u64 period, cycle_ns = c->slots * m->slot_ns;
	s64 origin = model_origin(m, from), shift;
	struct job job;
	size_t i;

	if (cycles * c->jobs > JOBS_MAX || mul_div(cycles, cycle_ns, 1) > TIME_MAX / 2)
		return fail("%s: too many jobs, or too long a period, to repeat", from->name);
	to->count = 0;
	for (period = 0; period < cycles * c->periods; period++) {
		shift = origin +
			(s64)(period / c->periods * cycle_ns + period % c->periods * period_ns);
		for (i = 0; i < from->count; i++) {
			job = from->job[i];
			job.release = shift + model_ns(m, from, job.release);
			job.deadline = (s64)lap_min(shift + model_ns(m, from, job.deadline),
						    TIME_MAX);
			job.class = 0;
			if (jobs_add(to, &job))
				return -1;
		}
	}
	return 0;
}

int periodic_sample(struct jobs *to, const struct jobs *prediction, u64 period_ns,
		    const struct model *m)
{
	u64 periods = lap_min(SAMPLE_JOBS / prediction->count, SAMPLE_PERIODS) + 2;
	const struct cycle c = {
		periods, mul_div(periods, period_ns, m->slot_ns), periods * prediction->count
	};

	*to = (struct jobs){ .name = prediction->name, .timed = true };
	return unroll(to, prediction, m, period_ns, &c, 1);
}

/* The number of openings before @slot. */
static size_t count_before(const struct openings *o, u64 slot)
{
	size_t low = 0, high = o->count, middle;

	while (low < high) {
		middle = low + (high - low) / 2;
		if ((u64)o->at[middle].slot < slot)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* Whether cycles @first to @end - 1 send the same jobs as those @step later. */
static bool repeats(const struct openings *o, const struct cycle *c, u64 first, u64 end, u64 step)
{
	size_t a = count_before(o, first * c->slots), a_end = count_before(o, end * c->slots);
	size_t b = count_before(o, (first + step) * c->slots);

	if (count_before(o, (end + step) * c->slots) - b != a_end - a)
		return false;
	for (; a < a_end; a++, b++)
		if ((u64)(o->at[b].slot - o->at[a].slot) != step * c->slots ||
		    o->at[b].job != o->at[a].job + step * c->jobs)
			return false;
	return true;
}

/* The cycles after which the middle of the plan repeats, or 0. */
static u64 find_step(const struct openings *o, const struct cycle *c, u64 cycles)
{
	u64 step;

	for (step = 1; step <= lap_min(cycles / 8, REPEAT_CYCLES_MAX); step++)
		if (repeats(o, c, cycles / 4, cycles / 2, step))
			return step;
	return 0;
}

/* Enough that no job's window reaches over a quarter of them. */
static u64 first_cycles(const struct jobs *jobs, const struct model *m, const struct cycle *c)
{
	u64 longest = 0, most = lap_max(SEARCH_JOBS_MAX / c->jobs, CYCLES_MIN);
	size_t i;

	for (i = 0; i < jobs->count; i++)
		longest = lap_max(longest, model_ns(m, jobs, jobs->job[i].deadline));
	return lap_min(4 * lap_min(longest / m->slot_ns / c->slots + 2, most), most);
}

int periodic_plan(struct periodic *p, const struct jobs *prediction, u64 period_ns,
		  const struct model *m, enum planner planner)
{
	const struct cycle c = choose_cycle(prediction->count, period_ns, m->slot_ns);
	u64 cycles = first_cycles(prediction, m, &c), step, lead;

	*p = (struct periodic){ .jobs = { .name = prediction->name, .timed = true } };
	for (;; cycles *= 2) {
		struct openings o;
		int err;

		if (unroll(&p->jobs, prediction, m, period_ns, &c, cycles))
			return -1;
		free(p->openings.at);
		err = plan_openings(&o, &p->jobs, m, planner);
		p->openings = o;
		if (err)
			return -1;
		step = find_step(&p->openings, &c, cycles);
		if (step || 2 * cycles * c.jobs > SEARCH_JOBS_MAX)
			break;
	}
	/* Without a steady state, one cycle from the middle is the best guess. */
	step = lap_max(step, 1);
	for (lead = cycles / 4; lead && repeats(&p->openings, &c, lead - 1, lead, step);)
		lead--;

	p->loop = (s64)(lead * c.slots);
	p->span = (s64)((lead + step) * c.slots);
	p->period_ns = step * c.periods * period_ns;
	p->openings.count = count_before(&p->openings, p->span);
	return 0;
}

void periodic_free(struct periodic *p)
{
	jobs_free(&p->jobs);
	free(p->openings.at);
}
