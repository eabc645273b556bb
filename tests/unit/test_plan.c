// SPDX-License-Identifier: GPL-2.0
/*
 * The fallback plan, beside a plain model of its rules. Where weights tie, several
 * plans are the heaviest. So the model takes the core's, once it has checked that.
 */
#include <math.h>
#include <stdlib.h>

#include "check.h"
#include "instance.h"
#include "oracle.h"

#define JOBS		400
#define SLOTS		512
#define PHI		1.6180339887498948482L
#define NONE		(-1)

/* A job as the rules see it. ->last is its last slot. */
struct steered {
	bool waiting, planned;
	int last;
	u32 weight;
};

struct run {
	struct lap_sched core;
	struct steered job[JOBS];
	int count, t;
	u64 seed, amendments;
};

static void dropped(struct lap_sched *s, const struct lap_packet *pkt, enum lap_fate fate)
{
	(void)s, (void)pkt, (void)fate;
}

static bool is_tight(const struct run *r, int last)
{
	int i, due = 0;

	for (i = 0; i < r->count; i++)
		due += r->job[i].planned && r->job[i].last <= last;
	return due == last - r->t + 1;
}

/* SLOTS if there is none. */
static int next_tight(const struct run *r, int last)
{
	while (last < SLOTS && !is_tight(r, last))
		last += last < r->t + r->count ? 1 : SLOTS - last;
	return last;
}

static int tight_before(const struct run *r, int last)
{
	while (--last >= r->t && !is_tight(r, last))
		;
	return last;
}

static u32 least(const struct run *r, int last)
{
	int i, tight = next_tight(r, last);
	u32 weight = U32_MAX;

	for (i = 0; i < r->count; i++)
		if (r->job[i].planned && r->job[i].last <= tight)
			weight = lap_min32(weight, r->job[i].weight);
	return tight == SLOTS ? 0 : weight;
}

/* Jobs are numbered in order of arrival. */
static bool more_urgent(const struct run *r, int a, int b)
{
	if (r->job[a].last != r->job[b].last)
		return r->job[a].last < r->job[b].last;
	return r->job[a].weight != r->job[b].weight ? r->job[a].weight > r->job[b].weight : a < b;
}

static int heaviest(const struct run *r, bool planned, int after, int by)
{
	int i, best = NONE;

	for (i = 0; i < r->count; i++) {
		const struct steered *j = &r->job[i];

		if (!j->waiting || j->planned != planned || j->last <= after || j->last > by)
			continue;
		if (best == NONE || j->weight > r->job[best].weight ||
		    (j->weight == r->job[best].weight && more_urgent(r, i, best)))
			best = i;
	}
	return best;
}

/* The sign of x + phi * y, exactly. Multiplied by phi, that is y + phi * (x + y). */
static int golden_sign(s64 x, s64 y)
{
	if (x >= 0 && y >= 0)
		return x || y;
	return x <= 0 && y <= 0 ? -1 : golden_sign(y, x + y);
}

static int choose(const struct run *r, int *substitute)
{
	int i, best = NONE, before, s, sign;
	s64 other, best_other = 0;

	for (i = 0; i < r->count; i++) {
		if (!r->job[i].planned)
			continue;
		before = tight_before(r, r->job[i].last);
		s = before < r->t ? NONE : heaviest(r, false, before, SLOTS);
		other = before < r->t ? least(r, r->t) : s == NONE ? 0 : r->job[s].weight;
		sign = best == NONE ? 1 : golden_sign((s64)r->job[i].weight - r->job[best].weight,
						      other - best_other);
		if (sign > 0 || (!sign && more_urgent(r, i, best))) {
			best_other = other;
			best = i;
			*substitute = s;
		}
	}
	return best;
}

/* Every question is put to the plan as it was before. */
static void amend(struct run *r, int p, int s)
{
	int a = next_tight(r, r->job[p].last), goal = next_tight(r, r->job[s].last), h;
	struct steered after[JOBS];

	memcpy(after, r->job, sizeof(after));
	after[s].weight = lap_max32(after[s].weight, least(r, r->job[s].last));
	for (; a < goal; a = next_tight(r, r->job[h].last)) {
		h = heaviest(r, true, a, goal);
		after[h].weight = lap_max32(after[h].weight, least(r, a));
		after[h].last = a;
		r->amendments++;
	}
	memcpy(r->job, after, sizeof(after));
}

/* The weight of the heaviest set that can be on time, of the planned jobs or of all. */
static u64 best_weight(const struct run *r, bool only_planned)
{
	bool taken[SLOTS] = { }, tried[JOBS] = { };
	int i, best, slot;
	u64 sum = 0;

	for (;;) {
		for (i = 0, best = NONE; i < r->count; i++)
			if ((only_planned ? r->job[i].planned : r->job[i].waiting) && !tried[i] &&
			    (best == NONE || r->job[i].weight > r->job[best].weight))
				best = i;
		if (best == NONE)
			return sum;
		tried[best] = true;
		for (slot = r->job[best].last; slot >= r->t && taken[slot]; slot--)
			;
		if (slot >= r->t) {
			taken[slot] = true;
			sum += r->job[best].weight;
		}
	}
}

static bool adopt_plan(struct run *r)
{
	struct lap_buffer *b = &r->core.buffer;
	struct lap_place place;
	u64 weight = 0;
	struct steered *j;
	u32 ref;

	for (j = r->job; j < r->job + r->count; j++) {
		j->waiting &= j->last >= r->t;
		j->planned = false;
	}
	for (ref = 0; ref < b->used; ref++) {
		j = &r->job[b->packets[ref].id];
		if (!b->packets[ref].waiting || !j->waiting)
			continue;
		lap_buffer_find(b, ref, &place);
		if (!CHECK_MSG(place.path.item->due == j->last && place.path.item->weight == j->weight,
			       "seed %llu, slot %d: job %u is steered otherwise", r->seed, r->t,
			       b->packets[ref].id))
			return false;
		j->planned = place.tree == &b->plan;
		weight += j->planned ? j->weight : 0;
	}
	return CHECK_MSG(weight == best_weight(r, true) && weight == best_weight(r, false),
			 "seed %llu, slot %d: the plan is not the heaviest", r->seed, r->t);
}

static bool check_slot(struct run *r)
{
	const struct lap_packet *pkt;
	int want, substitute = NONE;

	if (!adopt_plan(r))
		return false;
	want = choose(r, &substitute);
	pkt = lap_sched_dequeue(&r->core, r->t);
	if (!CHECK_MSG((pkt ? (int)pkt->id : NONE) == want, "seed %llu, slot %d: not job %d",
		       r->seed, r->t, want))
		return false;
	if (substitute != NONE)
		amend(r, want, substitute);
	if (pkt)
		r->job[want].waiting = false;
	return true;
}

static void begin(struct lap_sched *s, enum lap_rule rule)
{
	const struct lap_config cfg = {
		.slot_ns = 1, .limit = JOBS, .memlimit = U32_MAX, .fallback = rule,
	};
	static void *memory;

	memory = memory ?: malloc(lap_sched_bytes(&cfg));
	lap_sched_init(s, &cfg, memory, dropped);
}

static void offer(struct lap_sched *s, const struct job *job, u32 id)
{
	const struct lap_packet pkt = { .deadline = job->deadline, .weight = job->weight, .id = id };

	lap_sched_enqueue(s, &pkt, job->release);
}

static void it_follows_its_rules(void)
{
	u64 seed, amendments = 0;
	struct shape shape;
	struct jobs trace;
	struct job *job;
	struct run r;

	for (seed = 0; seed < seed_count(3000); seed++) {
		random_seed(seed);
		shape = small_shape(seed % WEIGHT_KINDS);
		if (seed % 499 == 0)
			shape = (struct shape){ 150, 40, 1 + random_below(40), shape.weights };
		instance_make(&trace, shape);
		r = (struct run){ .seed = seed };
		begin(&r.core, LAP_PLAN);
		for (job = trace.job; r.t < instance_end(&trace); r.t++) {
			for (; r.count < (int)trace.count && job->release == r.t; job++) {
				offer(&r.core, job, r.count);
				r.job[r.count++] = (struct steered){
					true, false, (int)job->deadline - 1, job->weight
				};
			}
			if (!check_slot(&r))
				break;
		}
		CHECK_EQ(r.core.shortcuts, 0);
		amendments += r.amendments;
		jobs_free(&trace);
	}
	CHECK(amendments > 100);
}

static u64 weight_sent(const struct jobs *trace, enum lap_rule rule)
{
	s64 t, end = instance_end(trace);
	const struct lap_packet *pkt;
	struct lap_sched s;
	size_t next = 0;
	u64 weight = 0;

	begin(&s, rule);
	for (t = 0; t < end; t++) {
		for (; next < trace->count && trace->job[next].release == t; next++)
			offer(&s, &trace->job[next], next);
		pkt = lap_sched_dequeue(&s, t);
		weight += pkt ? pkt->weight : 0;
	}
	return weight;
}

/* Each segment has a heavier packet than the one before, and a substitute nearly as heavy. */
static void past_its_bound_on_work_it_chooses_as_mg_and_counts_that(void)
{
	struct jobs trace = { };
	struct lap_sched s;
	u32 i;

	for (i = 0; i < 100; i++) {
		instance_add(&trace, 0, i + 1, 1000 + i);
		instance_add(&trace, 0, i + 1, 999);
	}
	instance_add(&trace, 0, 200, 2000);
	begin(&s, LAP_PLAN);
	for (i = 0; i < trace.count; i++)
		offer(&s, &trace.job[i], i);
	/* The most urgent weighs less than the heaviest over phi. */
	CHECK_EQ(lap_sched_dequeue(&s, 0)->weight, 2000);
	CHECK_EQ(s.shortcuts, 1);
	jobs_free(&trace);
}

#define BAD_JOBS	12
#define BAD_SLOTS	8

static u32 nudged(u32 weight)
{
	s64 by = ((s64)random_below(2001) - 1000) * weight / (1000LL << random_below(8));

	return lap_min(weight + by, 100000000);
}

static void change(struct jobs *trace)
{
	struct job *job = &trace->job[random_below(BAD_JOBS)];
	u32 how = random_below(8);

	if (how < 2)
		job->release = random_below(BAD_SLOTS);
	if (how < 3)
		job->deadline = job->release + 1 + random_below(how ? BAD_SLOTS : 2);
	if (how == 0 || how == 3)
		job->weight = trace->job[random_below(BAD_JOBS)].weight + 1;
	job->weight = how == 4 ? 0 : how == 1 || how == 2 ? job->weight : nudged(job->weight);
	must(jobs_sort(trace));
}

/* Climb from random instances towards the greatest ratio of the optimum to @rule. */
static double worst_ratio(enum lap_rule rule)
{
	struct job kept[BAD_JOBS];
	double worst = 1, best, ratio;
	struct jobs trace;
	u32 step, seed;

	for (seed = 0; seed < seed_count(8); seed++) {
		random_seed(seed);
		instance_make(&trace, (struct shape){ BAD_JOBS, BAD_SLOTS, 4, WEIGHTS_DISTINCT });
		for (best = 1, step = 0; step < 12000; step++) {
			memcpy(kept, trace.job, sizeof(kept));
			do
				change(&trace);
			while (!random_below(3));
			ratio = (double)oracle_benchmark(&trace, 2LL * BAD_SLOTS) /
				(double)lap_max(weight_sent(&trace, rule), 1);
			if (ratio > PHI && ratio > worst && rule == LAP_PLAN)
				jobs_write(&trace, stdout);
			worst = fmax(worst, ratio);
			if (ratio >= best - 0.01 * random_below(12000 - step) / 12000)
				best = ratio;
			else
				memcpy(trace.job, kept, sizeof(kept));
		}
		jobs_free(&trace);
	}
	return worst;
}

static void a_search_that_takes_mg_past_phi_does_not_take_plan_there(void)
{
	double mg = worst_ratio(LAP_MG), plan = worst_ratio(LAP_PLAN);

	printf("# the worst ratios found: mg %.4f, plan %.4f\n", mg, plan);
	CHECK(mg > PHI);
	CHECK(plan <= PHI);
}

int main(void)
{
	RUN(it_follows_its_rules);
	RUN(past_its_bound_on_work_it_chooses_as_mg_and_counts_that);
	RUN(a_search_that_takes_mg_past_phi_does_not_take_plan_there);
	return check_status();
}
