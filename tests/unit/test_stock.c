// SPDX-License-Identifier: GPL-2.0
/* The stock classes' deadlines and ceilings, and which class has a DSCP. */
#include <math.h>
#include <stdlib.h>

#include "check.h"
#include "core/rate/stock.h"
#include "scene.h"

#define MS	1000000ULL

enum { EF = 46, CS4 = 32, AF41 = 34, AF43 = 38, CS6 = 48, NQB = 45 };

static struct lap_ceiling ceilings[LAP_BUILTINS];
static struct scene sc;

static u64 budget_at(u64 bits_per_s, u32 dscp)
{
	const struct lap_config cfg = { .rate = bits_per_s / 8, .full_bytes = 1500 };

	return lap_stock_budget(&cfg, lap_builtin_for(dscp));
}

static void a_deadline_grows_to_two_full_packets_or_48_and_to_a_second_at_most(void)
{
	CHECK_EQ(budget_at(1000000, EF), 50 * MS);
	CHECK_EQ(budget_at(120000, EF), 200 * MS);
	CHECK_EQ(budget_at(8000, EF), 1000 * MS);
	CHECK_EQ(budget_at(120000, 0), 200 * MS);
	CHECK_EQ(budget_at(10000000, AF41), 100 * MS);
	CHECK_EQ(budget_at(2000000, AF41), 288 * MS);
	CHECK_EQ(budget_at(500000, AF43), 1000 * MS);
}

static struct lap_class_spec claimant(u32 index)
{
	return (struct lap_class_spec){ .index = index, .dscp = 1ULL << NQB, .builtin_on = true };
}

/* Returns the index of the class that has the DSCP after both have asked for it. */
static u32 winner(u32 first, u32 second)
{
	const struct lap_class_spec a = claimant(first), b = claimant(second);
	struct lap_dscp_claims claims = { };

	CHECK_EQ(lap_class_claim(&a, &claims), a.dscp);
	return lap_class_claim(&b, &claims) ? second : first;
}

static void an_added_class_has_the_first_claim_and_non_queuing_the_last_in_any_order(void)
{
	const u32 by_strength[] = { LAP_BUILTINS, lap_builtin_for(EF), LAP_BUILTIN_NQB };
	size_t strong, weak;

	for (strong = 0; strong < ARRAY_SIZE(by_strength); strong++) {
		for (weak = strong + 1; weak < ARRAY_SIZE(by_strength); weak++) {
			CHECK_EQ(winner(by_strength[strong], by_strength[weak]), by_strength[strong]);
			CHECK_EQ(winner(by_strength[weak], by_strength[strong]), by_strength[strong]);
		}
	}
}

static struct sender *add(u32 marking, u32 percent)
{
	u32 class = lap_builtin_for(marking);

	return scene_add(&sc, (struct sender){
		.rate = sc.cfg.rate * percent / 100, .least = 500, .most = 500,
		.weight = lap_builtins[class].weight, .express = class == LAP_BUILTIN_LINK,
		.budget = lap_builtins[class].elastic ? 0 : lap_stock_budget(&sc.cfg, class),
		.ceiling = lap_stock_ceiling(ceilings, class),
	});
}

static void begin(u64 bits_per_s)
{
	scene_begin(&sc, 1);
	sc.cfg.rate = bits_per_s / 8;
	sc.cfg.share = LAP_DEFAULT_SHARE;
	sc.rate_changes = false;
	sc.warm_up = 3 * LAP_SECOND;
	sc.end = sc.warm_up + scene_time(&sc, 2000);
	memset(ceilings, 0, sizeof(ceilings));
	lap_stock_set_ceilings(ceilings, &sc.cfg);
}

static bool gets(const struct sender *s, u32 percent)
{
	double got = 100.0 * (double)s->volume.sent / (double)sc.carried;

	return CHECK_MSG(fabs(got - percent) < 2, "its part is %.1f%%, not %u%%", got, percent);
}

static void beside_the_pool(u64 bits_per_s, u32 marking, u32 percent)
{
	struct sender *flood;

	begin(bits_per_s);
	flood = add(marking, 150);
	add(0, 150);
	scene_run(&sc);
	gets(flood, percent);
}

static void each_flood_is_held_to_its_ceiling(void)
{
	beside_the_pool(10000000, EF, 25);
	beside_the_pool(10000000, CS6, 25);
	beside_the_pool(512000, EF, 50);
	beside_the_pool(10000000, AF41, 80);
	beside_the_pool(10000000, LAP_MARKING_LINK, 50);
}

static void video_has_one_ceiling_and_the_lightest_is_past_it_first(void)
{
	struct sender *heavy, *light;

	begin(10000000);
	heavy = add(AF41, 60);
	light = add(AF43, 100);
	add(0, 150);
	scene_run(&sc);
	CHECK_EQ(heavy->volume.lost, 0);
	gets(light, 20);

	begin(10000000);
	heavy = add(CS4, 150);
	light = add(AF41, 30);
	add(0, 150);
	scene_run(&sc);
	CHECK_EQ(light->volume.lost, 0);
	gets(heavy, 50);
}

static void a_flood_of_the_link_class_costs_a_call_nothing_even_as_it_begins(void)
{
	struct sender *call;

	begin(10000000);
	call = add(EF, 5);
	add(LAP_MARKING_LINK, 300)->next = sc.warm_up + 100 * MS;
	scene_run(&sc);
	CHECK_EQ(call->volume.lost, 0);
}

static void a_key_frame_passes_however_busy_the_link(void)
{
	struct sender *video;

	begin(10000000);
	video = add(AF41, 0);
	video->burst = 200;
	video->period = 500 * MS;
	add(0, 150);
	scene_run(&sc);
	CHECK(video->volume.sent && !video->volume.lost);
}

static struct sender *add_stream(u64 period)
{
	sc.prediction = SCENE_STREAMS;
	return scene_add(&sc, (struct sender){
		.weight = 1000 * LAP_ONE, .least = 100, .most = 100, .period = period,
		.budget = MS / 20,
	});
}

/* The shadow would send it all, and seem far ahead. */
static void a_flood_past_its_ceiling_does_not_stop_holds(void)
{
	struct sender *stream;

	begin(10000000);
	stream = add_stream(20 * MS);
	add(EF, 150);
	add(0, 150);
	scene_run(&sc);
	CHECK(stream->volume.sent && !stream->volume.lost);
}

/* It would get nothing without them either. */
static void a_class_that_waits_for_a_heavier_one_seldom_breaks_a_hold(void)
{
	struct sender *stream;

	begin(10000000);
	sc.cfg.fallback = LAP_GREEDY;
	stream = add_stream(20 * MS);
	add(AF41, 150)->ceiling = NULL;
	add(AF43, 150)->ceiling = NULL;
	scene_run(&sc);
	CHECK_MSG(stream->volume.lost < stream->volume.offered / 4, "it loses %llu bytes of %llu",
		  stream->volume.lost, stream->volume.offered);
}

static void a_flood_of_new_flows_does_not_unlock_a_stream(void)
{
	begin(10000000);
	add_stream(LAP_SECOND);
	add_stream(LAP_SECOND);
	add(EF, 100)->new_flows = true;
	sc.sender[2].next = 3 * LAP_SECOND;
	sc.end = 8 * LAP_SECOND;
	scene_run(&sc);
	CHECK_EQ(sc.locked, 2);
}

static u32 lost_of_flow[3];

static void count_loss(struct lap_sched *s __always_unused, const struct lap_packet *pkt,
		       enum lap_fate fate __always_unused)
{
	lost_of_flow[pkt->hash]++;
}

static const struct lap_config fast = {
	.rate = 1000000, .slot_ns = MS, .full_bytes = 1000, .limit = 200, .memlimit = U32_MAX,
};

/* Flow 1 has the @ceiling, and flow 2 none. Returns how many of the frame's packets are excess. */
static u64 offer_frame(struct lap_sched *s, struct lap_ceiling *ceiling, u32 number, u32 packets)
{
	struct lap_part part = { .stream = ceiling ? 1 : 2, .number = number, .kind = LAP_OPAQUE };
	const struct lap_packet pkt = {
		.deadline = 100 * MS, .weight = (ceiling ? 2 : 1) * LAP_ONE, .len = 1000,
		.id = LAP_NIL, .hash = part.stream, .lane = 1, .part = &part, .ceiling = ceiling,
	};
	u64 before = s->excess;

	while (packets--)
		lap_sched_enqueue(s, &pkt, 0);
	return s->excess - before;
}

/* The ceiling holds ten packets, and the deepest debt is as many. */
static void a_frame_is_past_a_ceiling_or_not_as_a_whole(void)
{
	struct lap_ceiling ceiling = { .part = LAP_WHOLE / 2, .depth_ns = 9 * MS };
	void *memory = malloc(lap_sched_bytes(&fast));
	struct lap_sched s;

	lap_sched_init(&s, &fast, memory, count_loss);
	CHECK_EQ(offer_frame(&s, &ceiling, 1, 8), 0);
	CHECK_EQ(offer_frame(&s, &ceiling, 2, 8), 0);
	CHECK_EQ(offer_frame(&s, &ceiling, 3, 4), 4);
	ceiling.quota.level = 0;
	CHECK_EQ(offer_frame(&s, &ceiling, 3, 4), 4);
	/* A frame without an end does not slip through. */
	CHECK_EQ(offer_frame(&s, &ceiling, 4, 30), 20);
	free(memory);
}

/* Of equal frames the newest would go. The link has time for 101 packets. */
static void no_frame_makes_room_for_one_that_is_past_its_ceiling(void)
{
	struct lap_ceiling ceiling = { .part = LAP_WHOLE / 2 };
	void *memory = malloc(lap_sched_bytes(&fast));
	struct lap_sched s;

	lap_sched_init(&s, &fast, memory, count_loss);
	offer_frame(&s, &ceiling, 1, 2);
	CHECK_EQ(offer_frame(&s, &ceiling, 2, 50), 50);
	offer_frame(&s, NULL, 1, 60);
	CHECK(lost_of_flow[1] == 50 && !lost_of_flow[2]);
	free(memory);
}

int main(void)
{
	RUN(a_deadline_grows_to_two_full_packets_or_48_and_to_a_second_at_most);
	RUN(an_added_class_has_the_first_claim_and_non_queuing_the_last_in_any_order);
	RUN(each_flood_is_held_to_its_ceiling);
	RUN(video_has_one_ceiling_and_the_lightest_is_past_it_first);
	RUN(a_flood_of_the_link_class_costs_a_call_nothing_even_as_it_begins);
	RUN(a_key_frame_passes_however_busy_the_link);
	RUN(a_flood_past_its_ceiling_does_not_stop_holds);
	RUN(a_class_that_waits_for_a_heavier_one_seldom_breaks_a_hold);
	RUN(a_flood_of_new_flows_does_not_unlock_a_stream);
	RUN(a_frame_is_past_a_ceiling_or_not_as_a_whole);
	RUN(no_frame_makes_room_for_one_that_is_past_its_ceiling);
	return check_status();
}
