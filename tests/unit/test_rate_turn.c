// SPDX-License-Identifier: GPL-2.0
/* Rate mode in lockstep with a plain model: the same packets are sent, and the same dropped. */
#include <stdlib.h>

#include "check.h"
#include "core/sched.h"
#include "instance.h"
#include "rate_model.h"

#define US	1000ULL
#define STEPS	1500

static struct run {
	struct lap_sched s;	/* first: the core's callback gets only this */
	struct lap_ceiling ceiling[MODEL_CEILINGS];
	struct rate_model m;
	u32 flows, pool_count;
	u64 dropped, now;
} r;

static void dropped(struct lap_sched *s __always_unused, const struct lap_packet *pkt,
		    enum lap_fate fate __always_unused)
{
	r.dropped = model_note_drop(r.dropped, (int)pkt->id);
}

/* A few classes of a few senders each. A sender may be in several, of one budget or not. */
static void draw_flows(void)
{
	const u64 budgets[] = { (500 + random_below(5000)) * US, (6000 + random_below(30000)) * US };
	u32 classes = 1 + random_below(5), weight = 0, hash;
	struct model_flow class;

	while (classes--) {
		weight += 1 + random_below(random_below(2) ? 2 : 20);
		class = (struct model_flow){
			.weight = weight * LAP_ONE, .budget = budgets[!!random_below(3)],
			.express = !random_below(10),
			.ceiling = random_below(2) ? NULL : &r.m.ceiling[random_below(MODEL_CEILINGS)],
		};
		for (hash = 1 + random_below(6); hash < 7; hash += 1 + random_below(3)) {
			class.hash = hash;
			r.m.flow[r.flows++] = class;
		}
	}
}

static void *begin(u32 seed)
{
	struct lap_config cfg = {
		.rate = LAP_SECOND / US, .slot_ns = 1514 * US, .full_bytes = 1514,
		.memlimit = U32_MAX,
		.alpha = LAP_DEFAULT_ALPHA,
	};
	void *memory;
	u32 i;

	random_seed(seed);
	cfg.fallback = random_below(2) ? LAP_MG : random_below(LAP_PLAN);
	cfg.limit = random_below(2) ? MODEL_LIMIT : 2 + random_below(MODEL_LIMIT - 2);
	cfg.share = random_below(30) * LAP_ONE;
	r = (struct run){ .m.cfg = cfg, .now = US };
	for (i = 0; i < MODEL_CEILINGS; i++) {
		r.m.ceiling[i].part = r.ceiling[i].part = (5 + random_below(60)) * LAP_ONE;
		r.m.ceiling[i].depth_ns = r.ceiling[i].depth_ns = random_below(10000) * US;
	}
	r.m.ceiling[0].lighter = &r.m.ceiling[1];
	r.ceiling[0].lighter = &r.ceiling[1];
	draw_flows();
	memory = malloc(lap_sched_bytes(&cfg));
	lap_sched_init(&r.s, &cfg, memory, dropped);
	return memory;
}

static u32 draw_len(void)
{
	return 100 + random_below(1415);
}

static void show_pool(void)
{
	u32 len = r.pool_count ? draw_len() : 0, weight = (1 + random_below(6)) * LAP_ONE;

	lap_sched_pool_next(&r.s, len, weight, r.now);
	model_pool_next(&r.m, len, weight, r.now);
}

/* The first flows offer most. */
static void arrive(int number)
{
	struct model_flow *f = &r.m.flow[random_below(1 + random_below(r.flows))];
	const struct lap_packet pkt = {
		.deadline = r.now + f->budget, .weight = f->weight, .len = draw_len(), .id = number,
		.hash = f->hash, .lane = lap_lane(f->budget), .express = f->express,
		.ceiling = f->ceiling ? &r.ceiling[f->ceiling - r.m.ceiling] : NULL,
	};

	lap_sched_enqueue(&r.s, &pkt, r.now);
	model_enqueue(&r.m, f, number, pkt.len, r.now);
}

static bool take_turn(void)
{
	const struct lap_packet *pkt = lap_sched_dequeue(&r.s, r.now);
	int turn = model_turn(&r.m, r.now);

	if (!lap_sched_is_pools_turn(&r.s, pkt))
		return turn == (pkt ? (int)pkt->id : MODEL_NOBODY);
	lap_sched_pool_sent(&r.s, pkt->len);
	r.pool_count--;
	show_pool();
	return turn == MODEL_POOL;
}

/* Returns the number of steps in which the two agreed. A timer is late now and then. */
static u32 run_in_lockstep(u32 seed)
{
	u32 gap = 400 + random_below(1600), elastic = random_below(3) * random_below(25), step;
	u64 arrival = r.now, turn;
	bool agreed = true;

	for (step = 0; step < STEPS && !r.m.undecided; step++) {
		turn = lap_is_idle(&r.s) ? LAP_NEVER : lap_max(r.now, r.s.free_at);
		if (turn < arrival) {
			r.now = random_below(16) ? turn : lap_min(turn + random_below(2000) * US, arrival);
			agreed = take_turn();
		} else {
			r.now = arrival;
			arrival += (1 + random_below(random_below(200) ? gap : 200000)) * US;
			if (random_below(100) >= elastic)
				arrive((int)step);
			else if (!r.pool_count++)
				show_pool();
		}
		if (!CHECK_MSG((agreed && r.dropped == r.m.dropped) || r.m.undecided,
			       "seed %u, step %u: %s differ", seed, step, agreed ? "drops" : "turns"))
			break;
	}
	return step;
}

static void every_turn_and_every_drop_is_the_models(void)
{
	u64 steps = 0, victims = 0, senders = 0, reordered = 0, passed = 0, cleared = 0;
	void *memory;
	u32 seed;

	for (seed = 0; seed < seed_count(400); seed++) {
		memory = begin(seed);
		steps += run_in_lockstep(seed);
		victims += r.m.fair_victims;
		senders += r.m.fair_senders;
		reordered += r.m.reordered;
		passed += r.m.passed;
		cleared += r.m.cleared;
		free(memory);
	}
	CHECK(steps > seed * STEPS * 9ULL / 10);
	CHECK(victims > seed && senders > seed && reordered > seed && passed > seed && cleared > seed);
}

int main(void)
{
	RUN(every_turn_and_every_drop_is_the_models);
	return check_status();
}
