// SPDX-License-Identifier: GPL-2.0
/* The table of flows, where it is full or crowded. */
#include "check.h"
#include "core/buffer/flows.h"
#include "instance.h"

#define NOW		LAP_SECOND
#define PACKETS		(2 * LAP_FLOWS)

static struct lap_flows table;
static struct lap_packet packets[PACKETS];
static u32 used;

static void begin(void)
{
	lap_flows_clear(&table);
	used = 0;
}

static u32 offer(u32 hash, u32 weight, u64 now)
{
	packets[used] = (struct lap_packet){ .hash = hash, .weight = weight, .lane = 1, .seq = used };
	packets[used].flow = lap_flows_offer(&table, &packets[used], 1000, now);
	return packets[used].flow;
}

/* Returns the flow in which it waits, or 0. */
static u32 enqueue(u32 hash, u32 weight)
{
	if (!offer(hash, weight, NOW))
		return 0;
	lap_flows_join(&table, packets, used);
	return packets[used++].flow;
}

static void the_longest_idle_flow_makes_room_but_none_that_has_packets(void)
{
	u32 waiting, recent, hash;

	begin();
	waiting = enqueue(1, 1);
	offer(2, 1, NOW);
	for (hash = 3; hash < LAP_FLOWS; hash++)
		offer(hash, 1, NOW);
	recent = offer(LAP_FLOWS, 1, NOW);
	for (hash = LAP_FLOWS + 1; hash < 3 * LAP_FLOWS / 2; hash++)
		CHECK(offer(hash, 1, NOW));
	CHECK_EQ(offer(1, 1, NOW), waiting);
	CHECK_EQ(lap_flow_at(&table, offer(LAP_FLOWS, 1, NOW))->offered, 2000);
	CHECK_EQ(offer(LAP_FLOWS, 1, NOW), recent);
	CHECK_EQ(lap_flow_at(&table, offer(2, 1, NOW))->offered, 1000);
}

static void a_streams_flow_outlasts_a_flood_of_new_ones_until_it_is_silent(void)
{
	u32 hash;

	begin();
	lap_flow_at(&table, offer(1, 1, NOW))->wanted_until = NOW + 1;
	for (hash = 2; hash < 3 * LAP_FLOWS; hash++)
		CHECK(offer(hash, 1, NOW));
	CHECK_EQ(lap_flow_at(&table, offer(1, 1, NOW))->offered, 2000);
	for (; hash < 6 * LAP_FLOWS; hash++)
		offer(hash, 1, NOW + 1);
	CHECK_EQ(lap_flow_at(&table, offer(1, 1, NOW + 1))->offered, 1000);
}

static void with_every_flow_waiting_a_new_one_gets_no_place(void)
{
	u32 hash;

	begin();
	for (hash = 1; hash <= LAP_FLOWS; hash++)
		CHECK(enqueue(hash, 1));
	CHECK(!enqueue(hash, 1));
	lap_flows_leave(&table, packets, 7);
	CHECK_EQ(enqueue(hash, 1), packets[7].flow);
}

static void one_sender_has_sixteen_weights_at_a_time_and_all_in_order(void)
{
	u32 weight;

	begin();
	for (weight = 1000; weight > 16; weight--)
		CHECK(offer(1, weight, NOW));
	for (; weight; weight--)
		CHECK(enqueue(1, weight));
	CHECK(!enqueue(1, 17));
	CHECK_EQ(table.used, 16);
	CHECK_EQ(lap_flows_first(&table, packets, used - 1), 0);
}

/* Else they would share a quota against holds, and hide each other's fattest flow. */
static void sixteen_classes_have_a_place_each(void)
{
	u32 seed, class, crowded = 0;

	for (seed = 0; seed < 100; seed++) {
		begin();
		random_seed(seed);
		for (class = 0; class < 16; class++)
			enqueue(class + 1, (class + 16 * random_below(1000)) * LAP_ONE + 1);
		crowded += __builtin_popcountll(table.waiting) != 16;
	}
	CHECK_MSG(crowded <= 10, "in %u of 100 draws two classes share one", crowded);
}

int main(void)
{
	RUN(the_longest_idle_flow_makes_room_but_none_that_has_packets);
	RUN(a_streams_flow_outlasts_a_flood_of_new_ones_until_it_is_silent);
	RUN(with_every_flow_waiting_a_new_one_gets_no_place);
	RUN(one_sender_has_sixteen_weights_at_a_time_and_all_in_order);
	RUN(sixteen_classes_have_a_place_each);
	return check_status();
}
