// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdlib.h>

#include "check.h"
#include "lockstep.h"
#include "oracle.h"

#define AGREE(d, cond) CHECK_MSG(cond, "seed %llu, slot %lld: %s", (d)->run->seed, (d)->t, #cond)

struct driver {
	struct lap_sched core;		/* first: the core's callback gets only this */
	struct lockstep *run;
	struct oracle_buffer buffer;
	struct oracle_plan plan;
	s64 t;
	size_t next_job, next_pick, settled_jobs;
	bool ok;
};

/* Which of the equally light packets makes room is the core's choice. */
static void dropped(struct lap_sched *core, const struct lap_packet *pkt, enum lap_fate fate)
{
	struct driver *d = (struct driver *)core;
	const struct job *job = pkt->data;
	u32 lightest = U32_MAX;
	size_t i;

	d->settled_jobs++;
	if (fate == LAP_EXPIRED) {
		/* It may go as soon as the last slot in which it could leave is decided. */
		d->ok &= AGREE(d, job->deadline <= d->t || job->deadline <= core->slot);
		return;
	}
	for (i = 0; i < d->buffer.count; i++)
		lightest = lap_min(lightest, d->buffer.job[i]->weight);
	d->ok &= AGREE(d, d->buffer.count == d->run->m.limit + 1) &&
		 AGREE(d, job->weight == lightest) && AGREE(d, oracle_remove(&d->buffer, job));
	d->run->evictions++;
}

static void arrivals(struct driver *d)
{
	const struct jobs *trace = d->run->trace;
	struct lap_packet pkt;
	struct job *job;

	for (; d->next_job < trace->count && trace->job[d->next_job].release == d->t;
	     d->next_job++) {
		job = &trace->job[d->next_job];
		pkt = (struct lap_packet){ job, job->deadline, job->weight, .id = job->id };
		oracle_insert(&d->buffer, job);
		if (d->run->schedule)
			oracle_plan_arrival(&d->plan, job, d->t);
		lap_sched_enqueue(&d->core, &pkt, d->t);
		d->ok &= AGREE(d, !d->run->m.limit || d->buffer.count <= d->run->m.limit);
	}
	d->run->most_waiting = lap_max(d->run->most_waiting, d->buffer.count);
}

static const struct lap_packet *dequeue(struct driver *d)
{
	const struct lap_packet *pkt;

	do {
		pkt = lap_sched_dequeue(&d->core, d->t);
	} while (!pkt && d->core.wake <= (u64)d->t);
	return pkt;
}

static const struct job *predicted(struct driver *d)
{
	const struct schedule *s = d->run->schedule;

	if (!s || d->next_pick == s->count || s->picks[d->next_pick].slot != d->t)
		return NULL;
	return oracle_pick(&d->buffer, s->by_id, s->picks[d->next_pick++].value);
}

static enum lap_verdict judge(struct driver *d, const struct job *pick,
			      const struct lap_packet *sent)
{
	const struct lockstep *run = d->run;

	if (!pick)
		return run->schedule ? LAP_NO_PICK : LAP_UNPREDICTED;
	if (run->m.blind)
		return LAP_FOLLOWED;
	if (d->plan.benchmark * LAP_ONE > run->m.rho * (run->weight + pick->weight))
		return LAP_DISTRUSTED;
	/* An aged account may refuse what the paper's test passes, never the reverse. */
	if (run->m.window.value && sent && sent->verdict == LAP_DISTRUSTED)
		return LAP_DISTRUSTED;
	return LAP_FOLLOWED;
}

static void decide(struct driver *d)
{
	const struct lap_packet *sent = dequeue(d);
	const struct job *want = predicted(d);
	enum lap_verdict verdict = judge(d, want, sent);
	struct lockstep *run = d->run;

	if (verdict != LAP_FOLLOWED && !run->m.blind)
		want = oracle_fallback(&d->buffer, &run->m, d->t);
	d->ok &= AGREE(d, (sent ? sent->data : NULL) == want);
	if (!sent || !d->ok)
		return;
	d->ok &= AGREE(d, sent->verdict == verdict) && AGREE(d, !dequeue(d));
	oracle_remove(&d->buffer, want);
	d->settled_jobs++;
	run->weight += want->weight;
	run->verdicts[verdict]++;
	if (verdict == LAP_DISTRUSTED && run->first_distrust < 0)
		run->first_distrust = d->t;
}

static void check_account(struct driver *d)
{
	struct lockstep *run = d->run;

	if (d->plan.benchmark)
		run->worst_ratio = fmax(run->worst_ratio, run->weight ?
					(double)d->plan.benchmark / (double)run->weight : INFINITY);
	if (run->from_scratch)
		d->ok &= AGREE(d, d->plan.benchmark == oracle_benchmark(run->trace, d->t));
	/* With nothing waiting the core leaves the slot open until the next begins. */
	if (d->core.slot == d->t)
		lap_sched_sync(&d->core, d->t + 1);
	if (!run->m.window.value)
		d->ok &= AGREE(d, lap_sched_benchmark(&d->core) == d->plan.benchmark) &&
			 AGREE(d, d->core.sent == run->weight);
}

static void *load(struct driver *d, const struct schedule *s, s64 end)
{
	const struct lap_extent size = {
		.count = s->count, .span = lap_max(s->span, end + 2),
		.capacity = d->run->trace->count + 1,
	};
	void *memory = malloc(lap_prediction_bytes(&size));
	struct lap_prediction *p = lap_prediction_init(memory, &size);
	u32 i;

	for (i = 0; i < s->count; i++)
		d->ok &= AGREE(d, lap_prediction_append(p, s->picks[i].slot, s->picks[i].value));
	p->by_id = s->by_id;
	lap_sched_load(&d->core, p, 1, 0);
	return memory;
}

bool lockstep_run(struct lockstep *run)
{
	const struct model *m = &run->m;
	const struct lap_config cfg = {
		.slot_ns = 1, .window_ns = duration_ns(m->window, 1), .memlimit = LAP_MEMLIMIT_MAX,
		.limit = m->limit ? m->limit : run->trace->count + 1, .rho = m->rho,
		.alpha = m->alpha, .fallback = m->fallback, .blind = m->blind,
		.ids = run->schedule && run->schedule->by_id,
	};
	void *memory = malloc(lap_sched_bytes(&cfg)), *prediction = NULL;
	struct driver d = { .run = run, .ok = true };
	s64 end = instance_end(run->trace);

	*run = (struct lockstep){ run->seed, run->trace, run->schedule, *m, run->from_scratch,
				  .first_distrust = -1, .worst_ratio = 1 };
	d.buffer.job = calloc(run->trace->count + 1, sizeof(const struct job *));
	d.plan.entry = calloc(run->trace->count + 1, sizeof(*d.plan.entry));
	lap_sched_init(&d.core, &cfg, memory, dropped);
	if (run->schedule)
		prediction = load(&d, run->schedule, end);

	for (d.t = 0; d.t <= end && d.ok; d.t++) {
		oracle_expire(&d.buffer, d.t);
		arrivals(&d);
		oracle_plan_close_slot(&d.plan);
		decide(&d);
		if (run->schedule && d.ok)
			check_account(&d);
	}
	d.ok = d.ok && AGREE(&d, d.settled_jobs == run->trace->count) &&
	       AGREE(&d, !lap_sched_waiting(&d.core));
	free(d.buffer.job);
	free(d.plan.entry);
	free(prediction);
	free(memory);
	return d.ok;
}

void schedule_of(struct schedule *s, const struct jobs *prediction, bool by_id)
{
	struct model m = MODEL_DEFAULTS;

	must(model_resolve(&m, prediction, NULL));
	must(schedule_build(s, prediction, &m, &(struct schedule_options){ .by_id = by_id }));
}

void schedule_hostile(struct schedule *s, const struct jobs *trace, bool by_id, bool spiteful)
{
	struct oracle_buffer open = { calloc(trace->count, sizeof(const struct job *)), 0 };
	const struct job *job;
	size_t next = 0, i;
	u32 t;

	*s = (struct schedule){ .span = instance_end(trace), .by_id = by_id };
	s->picks = calloc(s->span, sizeof(*s->picks));
	for (t = 0; t < s->span; t++) {
		oracle_expire(&open, t);
		while (next < trace->count && trace->job[next].release == t)
			oracle_insert(&open, &trace->job[next++]);
		if (!open.count || (!spiteful && !random_below(4)))
			continue;
		job = open.job[random_below(open.count)];
		for (i = 0; spiteful && i < open.count; i++)
			if (open.job[i]->weight <= job->weight)
				job = open.job[i];
		oracle_remove(&open, job);
		s->picks[s->count++] = (struct lap_pick){ t, by_id ? job->id : job->weight };
	}
	free(open.job);
}
