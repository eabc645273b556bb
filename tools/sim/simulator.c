// SPDX-License-Identifier: GPL-2.0
/* The simulator's event loop and its pool, and the measurement of a prediction's error. */
#include <math.h>
#include <stdlib.h>

#include "base/fail.h"
#include "base/progress.h"
#include "classes.h"
#include "frame_parts.h"
#include "pool.h"
#include "simulator.h"
#include "solver.h"

#define PROGRESS_JOBS	16384

struct sim {
	struct lap_sched sched;		/* must be first: the core's callbacks get only this */
	const struct jobs *trace;
	const struct model *m;
	const struct sim_observer *observer;
	struct sim_result *result;
	struct sim_pool pool;
	struct frame_parts parts;
	struct sim_classes classes;
	s64 origin;
	u64 now;
};

static void tally(struct sim_tally *t, const struct job *job, enum lap_fate fate)
{
	t->jobs++;
	t->offered += job->weight;
	t->packets[fate]++;
	t->weight[fate] += job->weight;
}

static void settle(struct lap_sched *sched, const struct lap_packet *pkt, enum lap_fate fate)
{
	struct sim *sim = (struct sim *)sched;
	struct sim_event event = { .job = pkt->data, .fate = fate };

	tally(&sim->result->total, event.job, fate);
	if (sim->trace->class_count)
		tally(&sim->result->classes[event.job->class], event.job, fate);
	if (fate == LAP_SENT) {
		event.verdict = pkt->verdict;
		sim->result->verdicts[pkt->verdict]++;
	}
	if (!sim->observer)
		return;
	event.time_ns = (s64)sim->now - sim->origin;
	if (sched->predicting) {
		event.benchmark = lap_sched_benchmark(sched);
		event.sent = sched->sent;
	}
	sim->observer->event(sim->observer->context, &event);
}

static void count_frames(struct lap_sched *sched, const struct lap_packet *pkt,
			 enum lap_frame_event event)
{
	struct sim *sim = (struct sim *)sched;
	const struct job *job = pkt->data;

	sim->result->total.frames[event]++;
	if (sim->trace->class_count)
		sim->result->classes[job->class].frames[event]++;
}

static u64 clock_at(const struct sim *sim, s64 time)
{
	return sim->origin + model_ns(sim->m, sim->trace, time);
}

static bool is_fragment(const struct sim *sim, const struct job *job, struct lap_part *part)
{
	return frame_part_of(&sim->parts, job, part) && part->kind == LAP_DATAGRAM;
}

static void settle_elastic(struct sim *sim, enum lap_fate fate)
{
	const struct lap_packet pkt = { .data = sim_pool_pop(&sim->pool), .verdict = LAP_POOL };
	struct lap_part part;

	if (is_fragment(sim, pkt.data, &part))
		lap_frames_left_pool(&sim->sched, &pkt, &part, fate == LAP_SENT, sim->now);
	settle(&sim->sched, &pkt, fate);
}

/* Whether the pool's next packet is not to be sent. */
static bool pool_must_drop(struct sim *sim)
{
	const struct job *job = sim->pool.first;
	enum lap_duty duty = LAP_FREE;
	struct lap_part part;

	if (is_fragment(sim, job, &part))
		duty = lap_frames_duty(&sim->sched, &part);
	if (duty != LAP_FREE)
		return duty == LAP_MUST_DROP;
	return clock_at(sim, job->deadline) < lap_max(sim->now, sim->sched.free_at);
}

/* Expire the pool's packets, enforce the limit, and tell the scheduler what is next. */
static void show_pool(struct sim *sim)
{
	struct sim_pool *pool = &sim->pool;

	while (pool->count && pool_must_drop(sim))
		settle_elastic(sim, LAP_EXPIRED);
	while (pool->count && sim->m->limit && !lap_sched_has_room(&sim->sched, pool->count, 0))
		if (!lap_sched_yield_room(&sim->sched, pool->count, 0))
			settle_elastic(sim, LAP_EVICTED);
	if (pool->count)
		lap_sched_pool_next(&sim->sched, model_len(sim->m, pool->first),
				    pool->heaviest->weight, sim->now);
	else
		lap_sched_pool_next(&sim->sched, 0, 0, sim->now);
}

/* If the next packet has expired since it was shown, the turn is decided again. */
static void send_elastic(struct sim *sim)
{
	if (!pool_must_drop(sim)) {
		lap_sched_pool_sent(&sim->sched, model_len(sim->m, sim->pool.first));
		settle_elastic(sim, LAP_SENT);
	}
	show_pool(sim);
}

static void arrive(struct sim *sim, struct job *job)
{
	struct lap_part part;
	struct lap_packet pkt = {
		.data = job,
		.deadline = clock_at(sim, job->deadline),
		.weight = job->weight,
		.len = sim->m->rate ? model_len(sim->m, job) : job->bytes,
		.id = job->id,
		.part = frame_part_of(&sim->parts, job, &part),
	};

	sim_classes_describe(&sim->classes, job, &pkt);
	if (job->elastic && sim->m->rate)
		sim_pool_push(&sim->pool, job);
	else
		lap_sched_enqueue(&sim->sched, &pkt, sim->now);
	if (sim->pool.count)
		show_pool(sim);
}

static void drive(struct sim *sim)
{
	const struct jobs *trace = sim->trace;
	const struct lap_packet *pkt;
	u64 wake = LAP_NEVER, arrival;
	size_t next = 0;

	while (next < trace->count || wake != LAP_NEVER) {
		arrival = next < trace->count ? clock_at(sim, trace->job[next].release) : LAP_NEVER;
		sim->now = lap_min(arrival, wake);
		/*
		 * In rate mode, try to send after every arrival, as the kernel
		 * does. In slot mode, a slot sees all the arrivals on its
		 * boundary, as in the paper's model.
		 */
		while (next < trace->count && clock_at(sim, trace->job[next].release) == sim->now) {
			arrive(sim, &trace->job[next++]);
			if (next % PROGRESS_JOBS == 0)
				progress_update(next);
			if (sim->m->rate)
				break;
		}
		while ((pkt = lap_sched_dequeue(&sim->sched, sim->now))) {
			if (lap_sched_is_pools_turn(&sim->sched, pkt))
				send_elastic(sim);
			else
				settle(&sim->sched, pkt, LAP_SENT);
		}
		wake = sim->sched.wake;
	}
}

/* Returns an upper bound on the packets that can wait at once. */
static u32 most_waiting(const struct jobs *trace, const struct model *m)
{
	s64 longest = 0, slack = trace->timed ? 2 * (s64)m->slot_ns : 2;
	size_t i, oldest = 0, most = 1;

	for (i = 0; i < trace->count; i++)
		longest = (s64)lap_max(longest, trace->job[i].deadline - trace->job[i].release);
	for (i = 0; i < trace->count; i++) {
		while (trace->job[i].release - trace->job[oldest].release > longest + slack)
			oldest++;
		most = lap_max(most, i + 1 - oldest);
	}
	return most;
}

static struct lap_config configure(const struct jobs *trace, const struct model *m,
				   const struct schedule *schedule)
{
	struct lap_config cfg = {
		.rate = m->rate,
		.slot_ns = m->slot_ns,
		.burst_ns = m->rate ? LAP_DEFAULT_BURST_NS : 0,
		.window_ns = duration_ns(m->window, m->slot_ns),
		.memlimit = LAP_MEMLIMIT_MAX,
		.limit = m->limit ? lap_min(m->limit, trace->count + 1) : most_waiting(trace, m),
		.wire = m->wire,
		.full_bytes = m->full_bytes,
		.share = m->share,
		.rho = m->rho,
		.alpha = m->alpha,
		.fallback = m->fallback,
		.ids = schedule && schedule->by_id,
		.blind = m->blind,
	};

	lap_set_guard(&cfg, m->blind ? LAP_UNGUARDED : m->guard);
	return cfg;
}

static int load(struct sim *sim, const struct schedule *s, void **memory)
{
	const struct lap_extent size = {
		s->count, s->span, solve_plan_capacity(sim->trace, sim->m), s->job_count,
		s->stream_count
	};
	s64 slot_ns = (s64)sim->m->slot_ns;
	struct lap_prediction *p;
	u32 i;

	*memory = resize_array(NULL, lap_prediction_bytes(&size), 1);
	if (!*memory)
		return -1;
	p = lap_prediction_init(*memory, &size);
	for (i = 0; i < s->count; i++)
		if (!lap_prediction_append(p, s->picks[i].slot, s->picks[i].value))
			return fail("the scheduler refuses the pick for slot %u", s->picks[i].slot);
	for (i = 0; i < s->job_count; i++)
		p->jobs[i] = (struct lap_expected){
			s->jobs[i].at, s->jobs[i].jitter, s->jobs[i].slack, s->jobs[i].weight
		};
	for (i = 0; i < s->stream_count; i++)
		p->streams[i] = (struct lap_rhythm){
			s->streams[i].period, s->streams[i].jitter, s->streams[i].weight
		};
	p->by_id = s->by_id;
	p->start = s->start_ns / slot_ns;
	p->period_ns = s->period_ns;
	p->loop = s->loop;
	p->job_period_ns = s->job_period_ns;
	lap_sched_load(&sim->sched, p, slot_ns,
		       sim->origin > 0 ? sim->origin / slot_ns * slot_ns : 0);
	return 0;
}

/* The qdisc always runs the shadow, to report the gain. Here a second run can give that. */
static int attach_guard(struct sim *sim, const struct schedule *s)
{
	struct lap_guard *guard;

	if (!sim->sched.cfg.guarded && !schedule_holds(s))
		return 0;
	guard = resize_array(NULL, lap_guard_bytes(&sim->sched.cfg), 1);
	if (!guard)
		return -1;
	lap_guard_init(guard);
	lap_sched_attach(&sim->sched, guard);
	return 0;
}

static void take_counters(struct sim *sim)
{
	struct sim_result *r = sim->result;
	struct lap_sched *s = &sim->sched;

	r->guarded = s->guarded;
	r->shortcuts = s->shortcuts;
	r->holds = s->hold_count;
	r->held_ns = s->held_ns;
	r->saved = s->saved;
	if (s->guard)
		lap_sched_sync(s, sim->now);
	r->gain = (s64)s->gain;
}

int sim_run(struct sim_result *result, const struct jobs *trace, const struct model *m,
	    const struct schedule *schedule, const struct sim_observer *observer)
{
	struct sim sim = { .trace = trace, .m = m, .observer = observer, .result = result };
	const struct lap_config cfg = configure(trace, m, schedule);
	void *memory = resize_array(NULL, lap_sched_bytes(&cfg), 1), *prediction = NULL;
	int err = -1;

	*result = (struct sim_result){ };
	result->classes = alloc_array(trace->class_count, sizeof(*result->classes));
	if (memory && result->classes && !frame_parts_find(&sim.parts, trace, m) &&
	    !sim_classes_find(&sim.classes, trace, m, &cfg)) {
		sim.origin = model_origin(m, trace);
		lap_sched_init(&sim.sched, &cfg, memory, settle);
		sim.sched.count_frames = count_frames;
		err = schedule && (attach_guard(&sim, schedule) ||
				   load(&sim, schedule, &prediction)) ? -1 : 0;
	}
	if (err) {
		sim_result_free(result);
	} else {
		progress_begin("simulating", trace->count);
		drive(&sim);
		progress_end();
		take_counters(&sim);
	}
	free(sim.classes.class);
	free(sim.parts.rest);
	free(sim.sched.guard);
	free(prediction);
	free(memory);
	return err;
}

void sim_result_free(struct sim_result *result)
{
	free(result->classes);
	result->classes = NULL;
}

int sim_weight(const struct jobs *trace, const struct model *m, const struct schedule *schedule,
	       u64 *weight)
{
	struct sim_result result;

	if (sim_run(&result, trace, m, schedule, NULL))
		return -1;
	*weight = result.total.weight[LAP_SENT];
	sim_result_free(&result);
	return 0;
}

/* Computes B beside a blind run, since the scheduler's own B stops when its prediction ends. */
struct error_meter {
	const struct jobs *trace;
	const struct model *m;
	s64 origin;
	struct lap_hindsight plan;
	size_t next;
	u64 sent;
	double eta;
};

/* Measure every slot before @end in which B can grow. */
static void measure_until(struct error_meter *e, s64 end)
{
	struct job_slots span = { };

	while (e->plan.slot < end) {
		for (; e->next < e->trace->count; e->next++) {
			span = model_slots(e->m, e->trace, e->origin, &e->trace->job[e->next]);
			if (span.first > e->plan.slot)
				break;
			if (span.last >= span.first)
				lap_hindsight_add(&e->plan, span.last,
						  e->trace->job[e->next].weight, LAP_NIL);
		}
		if (e->plan.plan.count)
			lap_hindsight_advance(&e->plan, e->plan.slot + 1, U64_MAX);
		else if (e->next < e->trace->count)
			lap_hindsight_advance(&e->plan, (s64)lap_min(span.first, end), U64_MAX);
		else
			return;
		e->eta = fmax(e->eta, solve_ratio(e->plan.benchmark, e->sent));
	}
}

static void measure(void *context, const struct sim_event *event)
{
	struct error_meter *e = context;

	if (event->fate != LAP_SENT)
		return;
	measure_until(e, (e->origin + event->time_ns) / (s64)e->m->slot_ns);
	e->sent += event->job->weight;
}

int sim_eta(const struct jobs *trace, const struct model *m, const struct schedule *schedule,
	    double *eta)
{
	struct error_meter e = { trace, m, model_origin(m, trace), .eta = 1 };
	const struct sim_observer observer = { measure, &e };
	u32 capacity = solve_plan_capacity(trace, m);
	struct sim_result result;
	struct model blind = *m;
	void *memory;
	int err;

	*eta = NAN;
	if (m->rate)
		return 0;
	memory = resize_array(NULL, lap_hindsight_bytes(capacity), 1);
	if (!memory)
		return -1;
	lap_hindsight_init(&e.plan, memory, capacity, 0);
	blind.blind = true;
	blind.limit = 0;
	err = sim_run(&result, trace, &blind, schedule, &observer);
	if (!err) {
		measure_until(&e, S64_MAX);
		*eta = e.eta;
		sim_result_free(&result);
	}
	free(memory);
	return err;
}
