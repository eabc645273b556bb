// SPDX-License-Identifier: GPL-2.0
/* The core on a link that is slower than its shaper: grants, a device's rate, and ingress. */
#include <stdlib.h>

#include "check.h"
#include "core/rate/meter.h"
#include "core/sched.h"

#define MS	1000000ULL
#define FULL	1000
/* In a millisecond the shaper sends ten full packets, and the link one. */
#define RATE	(10000ULL * FULL)
#define SLOW	(1000ULL * FULL)

static struct lap_sched s;
static void *memory;
static u64 now;
static u32 drops;

static void count_drop(struct lap_sched *sched __always_unused,
		       const struct lap_packet *pkt __always_unused,
		       enum lap_fate fate __always_unused)
{
	drops++;
}

static void begin(void)
{
	struct lap_config cfg = {
		.rate = RATE, .slot_ns = lap_slot_for(RATE, FULL), .full_bytes = FULL,
		.limit = 1000,
		.memlimit = U32_MAX, .rho = LAP_DEFAULT_RHO, .window_ns = LAP_DEFAULT_WINDOW_NS,
	};

	lap_set_guard(&cfg, LAP_GUARD_BY_WINDOW);
	free(memory);
	memory = malloc(lap_sched_bytes(&cfg));
	lap_sched_init(&s, &cfg, memory, count_drop);
	now = 1000 * MS;
	drops = 0;
}

static void offer(u32 count, u32 len, u64 budget, bool express)
{
	const struct lap_packet pkt = {
		.deadline = now + budget, .weight = LAP_ONE, .len = len, .id = LAP_NIL, .hash = len,
		.lane = lap_lane(budget), .express = express,
	};

	while (count--)
		lap_sched_enqueue(&s, &pkt, now);
}

/* Returns how many packets leave in the next @ns. */
static u32 run_for(u64 ns)
{
	const struct lap_packet *pkt;
	u64 end = now + ns;
	u32 sent = 0;

	while (now < end) {
		pkt = lap_sched_dequeue(&s, now);
		if (lap_sched_is_pools_turn(&s, pkt))
			lap_sched_pool_sent(&s, FULL);
		sent += !!pkt;
		if (!pkt)
			now = lap_is_idle(&s) ? end : lap_min(s.wake, end);
	}
	return sent;
}

static bool grant(u32 packets, u64 ramp)
{
	const struct lap_grant g = { s.carried + (u64)packets * FULL, SLOW, now + ramp, now + 500 * MS };

	return lap_sched_grant(&s, &g, now);
}

static void a_grant_paces_and_bounds_the_link_until_it_ends(void)
{
	begin();
	lap_sched_pool_next(&s, FULL, LAP_ONE, now);
	CHECK(!grant(30, 20 * MS));
	CHECK_EQ(run_for(5 * MS - MS / 2), 15);
	CHECK_EQ(run_for(95 * MS + MS / 2), 15);
	CHECK(grant(2, 0));
	CHECK_EQ(run_for(500 * MS), 2);
	CHECK(lap_grant_waited(&s, now) > 595 * MS && lap_grant_waited(&s, now) < 600 * MS);
	CHECK_EQ(run_for(10 * MS), 100);
	CHECK_EQ(s.capacity, RATE);
}

static void only_the_link_class_and_a_few_short_packets_pass_a_used_grant(void)
{
	begin();
	grant(0, 0);
	offer(1, FULL, 10 * MS, false);
	CHECK_EQ(run_for(20 * MS), 0);
	offer(20, FULL / 5, 100 * MS, false);
	CHECK_EQ(run_for(10 * MS), 8);
	offer(3, FULL, 100 * MS, true);
	CHECK_EQ(run_for(10 * MS), 3);
	CHECK_EQ(run_for(600 * MS), 0);
	CHECK_EQ(drops, 1 + 12);
}

/* Of a burst, the plan keeps what the link can start within the budget. */
static u32 kept_of_burst(void)
{
	u32 kept;

	offer(50, FULL, 10 * MS, false);
	kept = lap_sched_waiting(&s);
	lap_sched_flush(&s);
	return kept;
}

static void plans_go_by_the_slowest_rate_and_the_shaper_by_its_own(void)
{
	begin();
	CHECK_EQ(kept_of_burst(), 50);
	grant(1000, 0);
	CHECK_EQ(kept_of_burst(), 11);
	lap_sched_device_rate(&s, SLOW / 2, now + 100 * MS, now);
	CHECK_EQ(kept_of_burst(), 6);
	lap_sched_pool_next(&s, FULL, LAP_ONE, now);
	CHECK_EQ(run_for(10 * MS), 100);
	lap_sched_flush(&s);
	now += 100 * MS;
	CHECK_EQ(kept_of_burst(), 11);
	now += 400 * MS;
	CHECK_EQ(kept_of_burst(), 50);
}

static void drops_are_charged_for_a_third_of_the_rate_at_most(void)
{
	u32 ms, sent = 0;

	begin();
	lap_sched_pool_next(&s, FULL, LAP_ONE, now);
	lap_sched_charge(&s, 5 * FULL);
	CHECK_EQ(run_for(10 * MS), 95);
	for (ms = 0; ms < 30; ms++) {
		lap_sched_charge(&s, 100 * FULL);
		sent += run_for(MS);
	}
	CHECK_EQ(sent, 200);
	CHECK(run_for(10 * MS) >= 100 - 16);
}

/* A stream with a tenth of a full packet's time to spare, beside a pool that is never empty. */
static u64 holds_in_a_second(bool granted)
{
	u64 before = s.hold_count;
	u32 ms;

	for (ms = 0; ms < 1000; ms++) {
		if (granted)
			grant(1000, 0);
		offer(1, 50, MS / 100, false);
		run_for(MS);
	}
	return s.hold_count - before;
}

static void a_prediction_rests_while_the_queue_is_elsewhere(void)
{
	const struct lap_extent size = { .capacity = lap_plan_capacity(1000), .streams = 1 };
	struct lap_prediction *p = lap_prediction_init(malloc(lap_prediction_bytes(&size)), &size);
	struct lap_guard *guard;
	u64 gain;

	begin();
	guard = malloc(lap_guard_bytes(&s.cfg));
	lap_guard_init(guard);
	lap_sched_attach(&s, guard);
	p->streams[0] = (struct lap_rhythm){ MS, MS / 1000, LAP_ONE };
	lap_sched_load(&s, p, s.cfg.slot_ns, now);
	lap_sched_pool_next(&s, FULL, 1, now);
	CHECK(holds_in_a_second(false) > 400);
	gain = s.gain;
	CHECK_EQ(holds_in_a_second(true), 0);
	CHECK_EQ(s.gain, gain);
	lap_sched_grant(&s, &(struct lap_grant){ }, now);
	CHECK(holds_in_a_second(false) > 400);
	free(guard);
	free(p);
}

static struct lap_meter meter;
static u64 carried;

/* The driver wakes its queue @times, each after @bytes. Returns the last rate, in per cent of SLOW. */
static u64 wake(u32 times, u64 bytes, u64 gap)
{
	u64 rate = 0;

	while (times--) {
		carried += bytes;
		now += gap;
		rate = lap_meter_wake(&meter, carried, now);
	}
	return (100 * rate + SLOW / 2) / SLOW;
}

static void the_meter_follows_a_driver(void)
{
	CHECK_EQ(wake(3, 4ULL * FULL, 4 * MS), 0);
	CHECK_EQ(wake(1, 4ULL * FULL, 4 * MS), 100);
	CHECK_EQ(wake(100, FULL, 5 * MS), 20);
	CHECK_EQ(wake(700, FULL, MS), 100);
	/* An outage. */
	CHECK_EQ(wake(1, FULL, 5000 * MS), 50);
	CHECK_EQ(wake(3000, 5000ULL * FULL, MS), 500000);
}

static void time_in_which_the_driver_ran_dry_is_left_out(void)
{
	CHECK_EQ(wake(3000, FULL, MS), 100);
	lap_meter_ran_dry(&meter);
	CHECK_EQ(wake(1, FULL, 300 * MS), 0);
	CHECK_EQ(wake(1, FULL, MS), 100);
	/* After so long, the old rate counts for nothing. */
	lap_meter_ran_dry(&meter);
	wake(1, FULL, LAP_METER_MEMORY_NS);
	CHECK_EQ(wake(1, FULL, 20 * MS), 5);
}

int main(void)
{
	RUN(a_grant_paces_and_bounds_the_link_until_it_ends);
	RUN(only_the_link_class_and_a_few_short_packets_pass_a_used_grant);
	RUN(plans_go_by_the_slowest_rate_and_the_shaper_by_its_own);
	RUN(drops_are_charged_for_a_third_of_the_rate_at_most);
	RUN(a_prediction_rests_while_the_queue_is_elsewhere);
	RUN(the_meter_follows_a_driver);
	RUN(time_in_which_the_driver_ran_dry_is_left_out);
	free(memory);
	return check_status();
}
