// SPDX-License-Identifier: GPL-2.0
/*
 * Rate mode's promises, on seeded scenes with random options, classes, sizes,
 * predictions and changes of rate. scene.c checks Time and Work in all of them.
 */
#include "check.h"
#include "instance.h"
#include "scene.h"

#define SEEDS	60

static struct scene sc;

static u32 between(u32 least, u32 most)
{
	return least + random_below(most - least + 1);
}

static double part(u64 bytes, u64 of)
{
	return (double)bytes / (double)lap_max(of, 1);
}

/* A sender of @percent of the link's least rate, with packets of one size or of many. */
static struct sender sender(u32 percent, u32 weight, u64 budget)
{
	u32 most = random_below(3) ? between(300, SCENE_FULL) : SCENE_FULL;

	return (struct sender){
		.rate = sc.cfg.rate * percent / 100, .weight = weight, .budget = budget,
		.least = random_below(2) ? most : 100, .most = most,
	};
}

/* More than the link's greatest rate. */
static struct sender flood(u32 weight, u64 budget)
{
	return sender(sc.rate_changes ? between(210, 260) : between(110, 200), weight, budget);
}

static u64 any_budget(void)
{
	return scene_time(&sc, between(8, 80));
}

static u32 any_weight(void)
{
	return between(1, 50) * LAP_ONE;
}

static void time_and_work_hold_for_any_traffic(void)
{
	struct lap_ceiling ceilings[3];
	struct sender s;
	u32 seed, i;

	for (seed = 0; seed < seed_count(2 * SEEDS); seed++) {
		scene_begin(&sc, seed);
		sc.end = scene_time(&sc, 1000);
		sc.cfg.fallback = random_below(LAP_PLAN + 1);
		sc.cfg.limit = random_below(2) ? sc.cfg.limit : between(1, 40);
		sc.prediction = random_below(SCENE_PREDICTIONS);
		sc.device_rate = random_below(4) ? 0 : sc.cfg.rate / between(1, 4);
		for (i = 0; i < ARRAY_SIZE(ceilings); i++)
			ceilings[i] = (struct lap_ceiling){
				.part = between(5, 90) * LAP_ONE, .depth_ns = any_budget()
			};
		for (i = between(1, 8); i; i--) {
			s = sender(between(2, 70), any_weight(), random_below(5) ? any_budget() : 0);
			s.light_weight = random_below(3) ? 0 : any_weight();
			s.burst = between(1, 6);
			s.express = !random_below(8);
			s.ceiling = random_below(2) ? NULL : &ceilings[random_below(3)];
			if (s.budget && !s.express && !random_below(4)) {
				s.period = scene_time(&sc, between(3, 20));
				s.budget = scene_time(&sc, 1) / between(1, 8);
			}
			scene_add(&sc, s);
		}
		scene_run(&sc);
	}
}

/* Its longest packets are worth at least eight times as much as the others' shortest. */
static void rank_a_class_loses_nothing_to_one_worth_far_less(void)
{
	struct sender s, *dear;
	u32 seed, i;

	for (seed = 0; seed < seed_count(SEEDS); seed++) {
		scene_begin(&sc, seed);
		sc.prediction = random_below(2) ? SCENE_PICKS : SCENE_UNPREDICTED;
		s = sender(between(5, 50), between(1, 20) * 1000 * LAP_ONE,
			   random_below(3) ? any_budget() : 0);
		dear = scene_add(&sc, s);
		for (i = between(1, 4); i; i--) {
			s = flood(0, dear->budget && random_below(3) == 0 ? 0 : any_budget());
			s.weight = (u64)dear->weight * s.least / SCENE_FULL / between(8, 100);
			scene_add(&sc, s);
		}
		scene_run(&sc);
		CHECK_MSG(part(dear->volume.lost, dear->volume.offered) <= 0.01,
			  "seed %u: it loses %.1f%%", seed,
			  100 * part(dear->volume.lost, dear->volume.offered));
	}
}

static bool has_share(const struct sender *s, u64 of)
{
	return (s->volume.sent + 4 * SCENE_FULL) * LAP_WHOLE >= of * sc.cfg.share / 100 * 98;
}

static void share_the_pool_gets_it_whatever_the_rate_and_the_buffer(void)
{
	struct sender *pool;
	u32 seed, i;

	for (seed = 0; seed < seed_count(SEEDS); seed++) {
		scene_begin(&sc, seed);
		/* Its queue is longer than the run, so count its packets from the start. */
		sc.warm_up = 0;
		sc.cfg.fallback = random_below(LAP_PLAN + 1);
		sc.cfg.limit = random_below(2) ? sc.cfg.limit : between(2, 30);
		sc.device_rate = random_below(2) ? 0 : sc.cfg.rate / between(2, 4);
		sc.prediction = random_below(2) ? SCENE_PICKS : SCENE_UNPREDICTED;
		pool = scene_add(&sc, flood(LAP_ONE, 0));
		for (i = between(1, 3); i; i--)
			scene_add(&sc, flood(2 * any_weight(), any_budget()));
		scene_run(&sc);
		/* With room for one packet only, it is empty now and then. */
		CHECK_MSG(has_share(pool, sc.carried_before_pool) &&
			  sc.carried_before_pool > sc.carried / 2,
			  "seed %u: %.2f%% for a share of %u%%, and packets for %.2f of the time", seed,
			  100 * part(pool->volume.sent, sc.carried_before_pool),
			  sc.cfg.share / LAP_ONE, part(sc.carried_before_pool, sc.carried));
	}
}

/* The link has room for all, but no packet of theirs fits between two of the stream's. */
static void share_every_class_gets_it_from_holds(void)
{
	struct sender s, *stream;
	u32 seed, i, holding = 0;

	for (seed = 0; seed < seed_count(SEEDS / 2); seed++) {
		scene_begin(&sc, seed);
		sc.warm_up = 0;
		sc.end = scene_time(&sc, 1000);
		sc.prediction = SCENE_STREAMS;
		sc.cfg.share = between(1, 10) * LAP_ONE;
		stream = scene_add(&sc, (struct sender){
			.weight = 10000 * LAP_ONE, .least = 60, .most = 60,
			.period = scene_time(&sc, 1) / 3, .budget = scene_time(&sc, 1) / 20,
		});
		for (i = between(1, 3); i; i--) {
			s = sender(25, any_weight() + i, i == 1 && seed % 2 ? 0 : any_budget());
			s.least = between(1300, SCENE_FULL);
			s.most = SCENE_FULL;
			scene_add(&sc, s);
		}
		scene_run(&sc);
		holding += part(stream->volume.sent, stream->volume.offered) > 0.5;
		for (i = 1; i < sc.senders; i++)
			CHECK_MSG(has_share(&sc.sender[i], sc.room),
				  "seed %u: sender %u gets %.2f%% for a share of %u%%", seed, i,
				  100 * part(sc.sender[i].volume.sent, sc.room), sc.cfg.share / LAP_ONE);
	}
	CHECK_MSG(holding > seed / 2, "holds were at work in only %u scenes", holding);
}

/* A heavy class, of a few flows or of ever new ones, offers more than the link can carry. */
static struct lap_ceiling *begin_past_ceiling(u32 seed)
{
	static struct lap_ceiling ceiling;
	u32 flows;
	struct sender s;

	scene_begin(&sc, seed);
	sc.cfg.fallback = random_below(2) ? LAP_MG : random_below(LAP_PLAN + 1);
	ceiling = (struct lap_ceiling){
		.part = between(10, 70) * LAP_ONE, .depth_ns = scene_time(&sc, between(8, 20))
	};
	for (flows = between(1, 3); flows; flows--) {
		s = flood(1000 * LAP_ONE, ceiling.depth_ns);
		s.ceiling = &ceiling;
		s.new_flows = seed % 3 == 0;
		s.express = seed % 5 == 0;
		scene_add(&sc, s);
	}
	return &ceiling;
}

static u64 sent_under(const struct lap_ceiling *ceiling)
{
	u64 sent = 0;
	u32 i;

	for (i = 0; i < sc.senders; i++)
		sent += sc.sender[i].ceiling == ceiling ? sc.sender[i].volume.sent : 0;
	return sent;
}

static void ceiling_a_class_gets_that_much_beside_a_greedy_one(void)
{
	struct lap_ceiling *ceiling;
	double got, asked;
	u32 seed;

	for (seed = 0; seed < seed_count(SEEDS); seed++) {
		ceiling = begin_past_ceiling(seed);
		scene_add(&sc, flood(LAP_ONE, random_below(2) ? any_budget() : 0));
		scene_run(&sc);
		got = part(sent_under(ceiling), sc.carried);
		asked = (double)ceiling->part / LAP_WHOLE;
		CHECK_MSG(got <= asked + 0.03 && (got >= asked - 0.03 || sc.cfg.fallback != LAP_MG),
			  "seed %u: %.3f for a ceiling of %.2f", seed, got, asked);
	}
}

static void ceiling_a_class_gets_all_that_a_modest_one_leaves(void)
{
	struct lap_ceiling *ceiling;
	struct sender *other;
	u32 seed;

	for (seed = 0; seed < seed_count(SEEDS); seed++) {
		ceiling = begin_past_ceiling(seed);
		other = scene_add(&sc, sender(between(1, (LAP_WHOLE - ceiling->part) / LAP_ONE / 2),
					      LAP_ONE, random_below(2) ? 4 * ceiling->depth_ns : 0));
		/* The first burst may take a while to be paid off. */
		sc.warm_up += 10 * ceiling->depth_ns;
		sc.end += 10 * ceiling->depth_ns;
		scene_run(&sc);
		CHECK_MSG(!other->volume.lost && sc.carried >= sc.room / 100 * 99,
			  "seed %u: the other loses %.2f%%, and %.3f of the link is used", seed,
			  100 * part(other->volume.lost, other->volume.offered),
			  part(sc.carried, sc.room));
	}
}

/* A packet may be lost by chance: what a flow has lately offered is an estimate. */
static void fairness_modest_flows_lose_nothing(void)
{
	u32 seed, i, modest, greedy, gets;
	struct lap_ceiling ceiling;
	struct sender s;
	u64 budget;

	for (seed = 0; seed < seed_count(2 * SEEDS); seed++) {
		scene_begin(&sc, seed);
		sc.cfg.fallback = random_below(2) ? LAP_MG : random_below(LAP_PLAN + 1);
		/* A heavier class could take all of a small buffer. */
		sc.cfg.limit = random_below(4) || seed % 4 == 3 ? sc.cfg.limit : between(40, 80);
		modest = between(1, random_below(4) ? 3 : 20);
		greedy = between(1, random_below(4) ? 3 : 12);
		/* What a flow offers cannot be told from a few packets a second. */
		sc.cfg.rate = lap_max(sc.cfg.rate, (modest + greedy) * 40ULL * SCENE_FULL);
		budget = scene_time(&sc, between(12, 40) + modest);
		ceiling = (struct lap_ceiling){ .part = 50 * LAP_ONE, .depth_ns = budget };
		/* The class loses to its own flows, or also to a ceiling, the pool or a heavier class. */
		gets = seed % 4 ? 50 : 100;
		for (i = 0; i < modest + greedy; i++) {
			s = i < modest ? sender(between(10, 70), 20 * LAP_ONE, budget) :
					 flood(20 * LAP_ONE, budget);
			s.rate = i < modest ? s.rate * gets / 100 / (modest + greedy) :
					      s.rate / between(1, greedy);
			s.from = (i < modest) == (seed % 3 == 0) ? LAP_SECOND : 0;
			s.ceiling = seed % 4 == 1 ? &ceiling : NULL;
			scene_add(&sc, s);
		}
		if (seed % 4 == 3)
			scene_add(&sc, sender(50, 1000 * LAP_ONE, any_budget()));
		else if (seed % 4)
			scene_add(&sc, flood(LAP_ONE, 0));
		sc.warm_up += 2 * LAP_SECOND;
		sc.end = sc.warm_up + scene_time(&sc, 2000);
		scene_run(&sc);
		for (i = 0; i < modest; i++)
			CHECK_MSG(sc.sender[i].volume.lost <= sc.sender[i].most,
				  "seed %u: flow %u of %u and %u loses %.2f%%", seed, i, modest, greedy,
				  100 * part(sc.sender[i].volume.lost, sc.sender[i].volume.offered));
	}
}

static void fairness_greedy_flows_get_equal_parts_whatever_their_sizes(void)
{
	u32 seed, i, flows;
	double got;
	u64 budget;

	for (seed = 0; seed < seed_count(SEEDS / 2); seed++) {
		scene_begin(&sc, seed);
		budget = scene_time(&sc, between(20, 60));
		for (i = flows = between(2, 5); i; i--)
			scene_add(&sc, flood(20 * LAP_ONE, budget));
		scene_run(&sc);
		for (i = 0; i < flows; i++) {
			got = part(sc.sender[i].volume.sent * flows, sc.carried);
			CHECK_MSG(got > 0.85, "seed %u: flow %u gets %.2f of its part", seed, i, got);
		}
	}
}

int main(void)
{
	RUN(time_and_work_hold_for_any_traffic);
	RUN(rank_a_class_loses_nothing_to_one_worth_far_less);
	RUN(share_the_pool_gets_it_whatever_the_rate_and_the_buffer);
	RUN(share_every_class_gets_it_from_holds);
	RUN(ceiling_a_class_gets_that_much_beside_a_greedy_one);
	RUN(ceiling_a_class_gets_all_that_a_modest_one_leaves);
	RUN(fairness_modest_flows_lose_nothing);
	RUN(fairness_greedy_flows_get_equal_parts_whatever_their_sizes);
	return check_status();
}
