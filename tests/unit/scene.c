// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "check.h"
#include "instance.h"
#include "scene.h"

#define POOL_PACKETS	256
#define PICKS		64

struct ticket {
	struct sender *sender;
	u64 arrival, number;
	u32 len;
};

/* What a run needs beyond its scene. The pool is one queue, and drops at its tail. */
static struct {
	struct ticket *pool[POOL_PACKETS];
	u32 pool_first, pool_count;
	u64 numbered, link_free, device_free, idle;
	u64 seed;
} run;

u64 scene_time(const struct scene *sc, u32 packets)
{
	return packets * LAP_SECOND * SCENE_FULL / sc->cfg.rate;
}

void scene_begin(struct scene *sc, u64 seed)
{
	random_seed(seed);
	run.seed = seed;
	*sc = (struct scene){
		.cfg = {
			.rate = 125000 + random_below(1000000), .full_bytes = SCENE_FULL,
			.burst_ns = LAP_DEFAULT_BURST_NS, .window_ns = LAP_DEFAULT_WINDOW_NS,
			.limit = 2048, .memlimit = U32_MAX, .rho = LAP_DEFAULT_RHO,
			.alpha = LAP_DEFAULT_ALPHA, .fallback = LAP_MG,
		},
		.warm_up = LAP_SECOND,
	};
	sc->cfg.share = (1 + random_below(random_below(2) ? 5 : 20)) * LAP_ONE;
	sc->rate_changes = random_below(2);
	sc->end = sc->warm_up + scene_time(sc, 2000 + random_below(2000));
	lap_set_guard(&sc->cfg, LAP_GUARD_BY_WINDOW);
}

struct sender *scene_add(struct scene *sc, struct sender sender)
{
	must(sc->senders == SCENE_SENDERS);
	sender.next = sender.from + random_below(scene_time(sc, 4));
	sc->sender[sc->senders] = sender;
	return &sc->sender[sc->senders++];
}

static void settle(struct scene *sc, struct ticket *t, bool sent)
{
	struct volume *v = &t->sender->volume;

	if (t->arrival >= sc->warm_up)
		*(sent ? &v->sent : &v->lost) += t->len;
	free(t);
}

static void dropped(struct lap_sched *s, const struct lap_packet *pkt, enum lap_fate fate)
{
	struct ticket *t = pkt->data;

	if (fate == LAP_FLUSHED)
		free(t);
	else
		settle((struct scene *)s, t, false);
}

static struct ticket **in_pool(u32 place)
{
	return &run.pool[(run.pool_first + place) % POOL_PACKETS];
}

static void show_pool(struct scene *sc)
{
	u32 len = run.pool_count ? run.pool[run.pool_first]->len : 0, weight = 0, i;

	for (i = 0; i < run.pool_count; i++)
		weight = lap_max32(weight, (*in_pool(i))->sender->weight);
	lap_sched_pool_next(&sc->s, len, weight, sc->now);
}

static void trim_pool(struct scene *sc)
{
	while (run.pool_count == POOL_PACKETS ||
	       (run.pool_count && !lap_sched_has_room(&sc->s, run.pool_count, 0)))
		if (run.pool_count == POOL_PACKETS ||
		    !lap_sched_yield_room(&sc->s, run.pool_count, 0))
			settle(sc, *in_pool(--run.pool_count), false);
	show_pool(sc);
}

static void offer(struct scene *sc, struct sender *from, u32 len)
{
	struct ticket *t = malloc(sizeof(*t));
	const struct lap_packet pkt = {
		.data = t, .deadline = sc->now + from->budget, .len = len, .id = LAP_NIL,
		.weight = from->light_weight && random_below(2) ? from->light_weight : from->weight,
		.hash = from->new_flows ? (u32)run.numbered + SCENE_SENDERS :
					  (u32)(from - sc->sender) + 1,
		.lane = lap_lane(from->budget), .express = from->express, .ceiling = from->ceiling,
	};

	*t = (struct ticket){ from, sc->now, ++run.numbered, len };
	if (sc->now >= sc->warm_up)
		from->volume.offered += len;
	if (lap_is_idle(&sc->s))
		run.link_free = lap_max(run.link_free, sc->now);
	if (from->budget)
		lap_sched_enqueue(&sc->s, &pkt, sc->now);
	else
		*in_pool(run.pool_count++) = t;
	if (run.pool_count)
		trim_pool(sc);
}

/* The gaps vary by a half either way. */
static void send_burst(struct scene *sc, struct sender *from)
{
	u64 bytes = 0, gap;
	u32 i, len;

	for (i = 0; i < (from->burst ?: 1); i++) {
		len = from->least + random_below(from->most - from->least + 1);
		offer(sc, from, len);
		bytes += len;
	}
	gap = from->period ?: bytes * LAP_SECOND / from->rate;
	from->next += from->period ?: gap / 2 + random_below(gap + 1);
}

static void transmit(struct scene *sc, struct ticket *t)
{
	struct sender *from = t->sender;

	CHECK_MSG(!from->budget || sc->now <= t->arrival + from->budget,
		  "Time, seed %llu: a packet is late", run.seed);
	CHECK_MSG(from->new_flows || t->number > from->last_sent,
		  "Time, seed %llu: a flow is out of order", run.seed);
	from->last_sent = t->number;
	from->longest_wait = lap_max(from->longest_wait, sc->now - t->arrival);

	run.idle += sc->now - lap_min(sc->now, lap_max(run.link_free, run.device_free));
	run.link_free = lap_max(run.link_free, sc->now) +
			lap_div_up(t->len * LAP_SECOND, sc->s.cfg.rate);
	if (sc->device_rate)
		run.device_free = sc->now + t->len * LAP_SECOND / sc->device_rate;
	if (sc->now >= sc->warm_up) {
		sc->carried += t->len;
		sc->carried_before_pool += run.pool_count ? t->len : 0;
	}
	settle(sc, t, true);
}

/* Returns when to come again. */
static u64 serve(struct scene *sc)
{
	const struct lap_packet *pkt;

	while (sc->now >= run.device_free) {
		pkt = lap_sched_dequeue(&sc->s, sc->now);
		if (!pkt)
			return sc->s.wake;
		if (!lap_sched_is_pools_turn(&sc->s, pkt)) {
			transmit(sc, pkt->data);
			continue;
		}
		lap_sched_pool_sent(&sc->s, run.pool[run.pool_first]->len);
		if (sc->s.guard && sc->s.guard->asleep) {
			sc->sleeps++;
			sc->s.guard->asleep = !sc->shadow_stays_awake;
		}
		transmit(sc, run.pool[run.pool_first]);
		run.pool_first = (run.pool_first + 1) % POOL_PACKETS;
		run.pool_count--;
		show_pool(sc);
	}
	return run.device_free;
}

static void *load(struct scene *sc)
{
	struct lap_extent size = { .capacity = lap_plan_capacity(sc->cfg.limit) };
	bool picks = sc->prediction == SCENE_PICKS;
	struct lap_guard *guard = malloc(lap_guard_bytes(&sc->s.cfg));
	struct lap_prediction *p;
	struct sender *from;
	u32 i;

	size.count = picks ? PICKS : 0;
	size.span = PICKS;
	for (i = 0; i < sc->senders && !picks; i++)
		size.streams += !!sc->sender[i].period;
	p = lap_prediction_init(malloc(lap_prediction_bytes(&size)), &size);
	for (i = 0; i < size.count; i++)
		lap_prediction_append(p, i, !random_below(4) ? 0 :
					    sc->sender[random_below(sc->senders)].weight);
	for (i = 0, from = sc->sender; i < size.streams; from++)
		if (from->period)
			p->streams[i++] = (struct lap_rhythm){
				from->period, from->period / 20, from->weight
			};
	p->period_ns = picks ? PICKS * sc->s.cfg.slot_ns : 0;
	lap_guard_init(guard);
	lap_sched_attach(&sc->s, guard);
	lap_sched_load(&sc->s, p, sc->s.cfg.slot_ns, 0);
	return p;
}

/* The slot stays as it is, so that picks outlast the change. */
static void change_rate(struct scene *sc)
{
	struct lap_config cfg = sc->s.cfg;

	cfg.rate = sc->cfg.rate + random_below(sc->cfg.rate);
	if (run.link_free > sc->now)
		run.link_free = sc->now + (run.link_free - sc->now) * sc->s.cfg.rate / cfg.rate + 1;
	lap_sched_change(&sc->s, &cfg, NULL, sc->now);
}

static struct sender *next_sender(struct scene *sc)
{
	struct sender *from, *first = sc->sender;

	for (from = first; from < sc->sender + sc->senders; from++)
		if (from->next < first->next)
			first = from;
	return first;
}

static void drive(struct scene *sc)
{
	u64 wake = LAP_NEVER, change = sc->rate_changes ? 0 : LAP_NEVER, then;
	struct sender *from;
	double room = 0;

	while (sc->now < sc->end) {
		from = next_sender(sc);
		then = sc->now;
		sc->now = lap_min(lap_min(from->next, wake), change);
		if (then >= sc->warm_up)
			room += (double)(sc->now - then) * (double)sc->s.cfg.rate / LAP_SECOND;
		if (sc->now == change) {
			change_rate(sc);
			change += scene_time(sc, 1 + random_below(200));
		} else if (sc->now == from->next) {
			send_burst(sc, from);
		}
		wake = serve(sc);
	}
	sc->room = (u64)room;
}

void scene_run(struct scene *sc)
{
	void *memory, *prediction = NULL;

	run = (typeof(run)){ .seed = run.seed };
	sc->cfg.slot_ns = lap_slot_for(sc->cfg.rate, SCENE_FULL);
	memory = malloc(lap_sched_bytes(&sc->cfg));
	lap_sched_init(&sc->s, &sc->cfg, memory, dropped);
	if (sc->prediction)
		prediction = load(sc);
	drive(sc);
	/* A hold that is under way when the rate falls lasts longer than it is counted. */
	CHECK_MSG(run.idle <= sc->s.held_ns + sc->s.held_ns / 100,
		  "Work, seed %llu: idle for %llu ns, held for %llu", run.seed, run.idle,
		  sc->s.held_ns);

	sc->locked = lap_sched_locked(&sc->s, sc->now);
	lap_sched_sync(&sc->s, sc->now);
	lap_sched_flush(&sc->s);
	while (run.pool_count--)
		free(run.pool[run.pool_first++ % POOL_PACKETS]);
	free(sc->s.guard);
	free(prediction);
	free(memory);
}
