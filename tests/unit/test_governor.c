// SPDX-License-Identifier: GPL-2.0
/* This runs the governor, which is the rule of lapctl autorate, against a made-up modem. */
#include <stdlib.h>

#include "check.h"
#include "made_up_link.h"

#define SEEDS		3
#define TRACE_MS	40000

#define AT_LEAST(got, least) \
	CHECK_MSG((got) >= (least), "%s is %.2f, under %s", #got, (double)(got), #least)
#define AT_MOST(got, most) \
	CHECK_MSG((got) <= (most), "%s is %.2f, over %s", #got, (double)(got), #most)

static struct made_up_link *l;
static u64 seed;

/* The link gets a call, video of a fifth of its rate, and bulk that takes all that it can. */
static void load_link(u32 kbit, u32 round_trip_ms, u32 reflectors)
{
	free(l);
	l = link_new(kbit, round_trip_ms, reflectors, seed);
	l->call = true;
	l->bulk = true;
	l->video_kbit = kbit / 5;
}

static void settle_link(u32 reflectors)
{
	load_link(5000, 40, reflectors);
	link_run(l, 4000 + link_random(l, 1000));
}

static u64 modem_ms(void)
{
	return l->tally.modem_ms / l->tally.steps;
}

static double probes_percent(void)
{
	const u64 *sent = l->tally.sent;

	return 100.0 * (double)sent[LINK_PROBE] /
	       (double)(sent[LINK_CALL] + sent[LINK_VIDEO] + sent[LINK_BULK]);
}

/* The last few packets of a run are still under way. */
static void expect_good_link(u32 ms)
{
	link_run(l, ms);
	CHECK_EQ(l->governor.state, GOVERNOR_FOLLOWING);
	AT_LEAST(link_on_time(l, LINK_CALL), 98.5);
	AT_LEAST(link_on_time(l, LINK_VIDEO), 98.5);
	AT_LEAST(link_used(l), 95);
	AT_MOST(modem_ms(), 45);
}

static void steady_links_are_filled_and_no_more(void)
{
	static const u32 links[][2] = {
		{ 1000, 2 }, { 1000, 120 }, { 5000, 40 }, { 5000, 120 }, { 5000, 600 }, { 18000, 40 },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(links); i++) {
		load_link(links[i][0], links[i][1], 1);
		link_run(l, 8000);
		expect_good_link(10000);
		AT_LEAST(l->governor.capacity.estimate / 125, 0.9 * links[i][0]);
		AT_MOST(l->governor.capacity.estimate / 125, 1.1 * links[i][0]);
	}
}

static void the_target_sets_the_queue(void)
{
	load_link(5000, 40, 1);
	l->governor.target = 80 * NS_PER_MS;
	link_run(l, 4000);
	link_run(l, 10000);
	AT_LEAST(modem_ms(), 60);
	AT_MOST(modem_ms(), 90);
}

static void rate_is_the_most(void)
{
	load_link(50000, 40, 1);
	l->video_kbit = 1000;
	link_run(l, 5000);
	AT_LEAST(link_used(l), 39);
	CHECK_EQ((u64)l->governor.capacity.estimate, l->reading.rate);
}

static void min_is_the_least(void)
{
	load_link(1000, 40, 1);
	l->governor.capacity.least = 250000;
	link_run(l, 10000);
	CHECK_EQ((u64)l->governor.capacity.estimate, 250000);
}

/* Every 50 to 500 ms the capacity changes by up to a half, between 2 and 12 Mbit/s. */
static void a_link_that_wanders_is_followed(void)
{
	static u32 trace[TRACE_MS];
	u32 ms, until = 0, bytes = 600;

	load_link(0, 40, 1);
	for (ms = 0; ms < TRACE_MS; ms++) {
		if (ms == until) {
			until += 50 + link_random(l, 451);
			bytes = bytes * (60 + link_random(l, 91)) / 100;
			bytes = lap_min32(lap_max32(bytes, 250), 1500);
		}
		trace[ms] = bytes;
	}
	l->trace = trace;
	l->trace_ms = TRACE_MS;
	l->video_kbit = 1000;
	link_run(l, 4000);
	link_run(l, 30000);
	AT_LEAST(link_on_time(l, LINK_CALL), 98.5);
	AT_LEAST(link_on_time(l, LINK_VIDEO), 97);
	AT_LEAST(link_used(l), 92);
}

static void a_round_trip_may_change_for_good(void)
{
	u32 reflectors, i;

	for (reflectors = 1; reflectors <= 3; reflectors += 2) {
		settle_link(reflectors);
		for (i = 0; i < reflectors; i++)
			l->reflector[i].back_ms += 70;
		link_run(l, 3000);
		AT_LEAST(link_used(l), 75);
		expect_good_link(5000);
		for (i = 0; i < reflectors; i++)
			l->reflector[i].back_ms -= 70;
		link_run(l, 4000);
		expect_good_link(5000);
	}
}

/* The reflectors are first heard while the modem fills, and their replies overtake each other. */
static void each_reflector_has_its_own_base(void)
{
	u32 i;

	load_link(5000, 40, 3);
	for (i = 0; i < 3; i++) {
		l->reflector[i].back_ms += 25 * i;
		l->reflector[i].jitter_ms = 10;
	}
	link_run(l, 4000);
	expect_good_link(10000);
	for (i = 1; i < 3; i++)
		AT_LEAST(l->reflector[i].asked, 0.8 * l->reflector[0].asked);
}

static void replies_may_be_lost_and_reordered(void)
{
	settle_link(1);
	l->reflector[0].loss = 20;
	l->reflector[0].jitter_ms = 25;
	link_run(l, 20000);
	AT_LEAST(link_on_time(l, LINK_CALL), 97);
	AT_LEAST(link_used(l), 88);
}

static void a_dead_reflector_is_left_out(void)
{
	settle_link(2);
	l->reflector[1].loss = 100;
	link_run(l, 3000);
	AT_LEAST(link_used(l), 90);
	CHECK(l->governor.reflector[1].poor && !l->governor.reflector[0].poor);
	l->reflector[1].asked = 0;
	expect_good_link(10000);
	AT_MOST(l->reflector[1].asked, 11);
	l->reflector[1].loss = 0;
	link_run(l, 20000);
	CHECK(!l->governor.reflector[1].poor);
}

static void silence_leaves_the_plain_rate(void)
{
	settle_link(2);
	l->reflector[0].loss = 100;
	l->reflector[1].loss = 100;
	link_run(l, 3000);
	CHECK_EQ(l->governor.state, GOVERNOR_UNANSWERED);
	link_run(l, 20000);
	CHECK_EQ(l->tally.longest_stop_ms, 0);
	l->reflector[1].loss = 0;
	link_run(l, 5000);
	expect_good_link(5000);
}

static void one_that_never_answers_holds_nothing(void)
{
	load_link(5000, 40, 1);
	l->reflector[0].loss = 100;
	link_run(l, 3000);
	CHECK_EQ(l->governor.state, GOVERNOR_UNANSWERED);
	CHECK_EQ(l->reading.waited_ns, 0);
}

static void limited_replies_do_not_shut_the_link(void)
{
	u32 gap;

	for (gap = 50; gap <= 6400; gap *= 2) {
		settle_link(1);
		l->reflector[0].min_gap_ms = gap;
		link_run(l, 5000);
		AT_MOST(l->tally.longest_stop_ms, 3000);
		link_run(l, 20000);
		AT_MOST(l->tally.longest_stop_ms, 3000);
		AT_LEAST(link_used(l), 85);
		CHECK(gap < 400 || l->governor.state != GOVERNOR_FOLLOWING ||
		      l->governor.reflector[0].poor);
	}
}

static void a_governor_that_hangs_leaves_the_plain_rate(void)
{
	settle_link(1);
	l->turn_ms = U32_MAX;
	link_run(l, 1000);
	link_run(l, 1000);
	CHECK_EQ(l->tally.longest_stop_ms, 0);
	l->turn_ms = 0;
	link_run(l, 4000);
	expect_good_link(5000);
}

static void one_that_is_short_of_cpu_does_not_throttle_the_link(void)
{
	u32 ms;

	for (ms = 30; ms < 1000; ms += ms / 2) {
		settle_link(1);
		l->turn_ms = ms;
		link_run(l, 2000);
		link_run(l, 10000);
		CHECK_MSG(link_used(l) >= 80, "with a turn in %u ms, %.0f%% is used", ms, link_used(l));
		CHECK(ms < 300 || !l->tally.longest_stop_ms);
	}
}

/* The modem keeps its packets through the outage, or loses them. */
static void the_link_is_full_again_after_an_outage(void)
{
	u32 ms, loses;

	for (ms = 300; ms < 20000; ms *= 4) {
		for (loses = 0; loses < 2; loses++) {
			settle_link(1);
			l->kbit = loses ? 5000 : 0;
			l->loses_all = loses;
			link_run(l, ms);
			l->kbit = 5000;
			l->loses_all = false;
			link_run(l, 1500);
			link_run(l, 500);
			AT_LEAST(link_used(l), 90);
		}
	}
}

static void a_short_outage_leaves_no_queue(void)
{
	settle_link(1);
	l->kbit = 0;
	link_run(l, 2000);
	AT_MOST(l->modem.bytes, 5000 / 8 * 100);
}

static void a_download_does_not_shut_the_uplink(void)
{
	u32 kbit;

	for (kbit = 5000; kbit <= 20000; kbit *= 4) {
		load_link(5000, 40, 1);
		l->reflector[0].clock = GOOD_CLOCK;
		/* Its midnight comes during the download. */
		l->reflector[0].clock_ms = 86400000 - 10000;
		link_run(l, 4000);
		l->download_kbit = kbit;
		link_run(l, 20000);
		AT_LEAST(link_on_time(l, LINK_CALL), 98);
		AT_LEAST(link_used(l), 93);
		CHECK_EQ(l->governor.reflector[0].clock, CLOCK_IN_USE);
	}
}

static void nor_does_it_without_timestamps(void)
{
	u32 kbit;

	for (kbit = 5000; kbit <= 20000; kbit *= 4) {
		settle_link(1);
		l->download_kbit = kbit;
		link_run(l, 20000);
		AT_LEAST(link_on_time(l, LINK_CALL), 97);
		AT_LEAST(link_used(l), 75);
		l->download_kbit = 0;
		link_run(l, 3000);
		expect_good_link(5000);

		/* It was there first. The capacity is a guess, and the modem may keep a queue. */
		load_link(5000, 40, 1);
		l->download_kbit = kbit;
		link_run(l, 15000);
		link_run(l, 15000);
		AT_LEAST(link_used(l), 60);
	}
}

static void bad_clocks_are_not_used(void)
{
	int clock;

	for (clock = STOPPED_CLOCK; clock <= SWAPPED_CLOCK; clock++) {
		load_link(5000, 40, 1);
		l->reflector[0].clock = clock;
		link_run(l, 8000);
		CHECK_EQ(l->governor.reflector[0].clock, CLOCK_UNUSABLE);
		expect_good_link(5000);
	}
}

static void a_clock_may_be_set_or_filtered(void)
{
	load_link(5000, 40, 1);
	l->reflector[0].clock = GOOD_CLOCK;
	link_run(l, 4000);
	l->reflector[0].clock_ms += 3600000;
	expect_good_link(5000);
	CHECK_EQ(l->governor.reflector[0].clock, CLOCK_IN_USE);
	l->reflector[0].clock = NO_CLOCK;
	link_run(l, 10000);
	expect_good_link(5000);
}

static void probes_take_little(void)
{
	u32 kbit;

	for (kbit = 128; kbit < 20000; kbit *= 4) {
		load_link(kbit, 40, 2);
		l->reading.rate = 2ULL * 125 * kbit;
		l->call = false;
		link_run(l, 30000);
		AT_MOST(probes_percent(), 2);
	}
	l->bulk = false;
	l->video_kbit = 0;
	link_run(l, 3000);
	link_run(l, 60000);
	/* Once a minute, what was saved pays for asking each reflector for the time. */
	AT_MOST(l->tally.offered[LINK_PROBE], 30 + 2);
}

static void a_burst_after_a_quiet_time_goes_at_once(void)
{
	settle_link(1);
	l->call = false;
	l->bulk = false;
	l->video_kbit = 0;
	link_run(l, 60000 + link_random(l, 2000));
	l->bulk = true;
	link_run(l, 500);
	AT_LEAST(link_used(l), 90);
	AT_MOST(modem_ms(), 45);
}

/* In the fade no frame fits, so that lap sends nothing from which to learn of its end. */
static void video_alone_comes_back_after_a_fade(void)
{
	load_link(5000, 40, 1);
	l->call = false;
	l->bulk = false;
	l->video_kbit = 2000;
	l->whole_frames = true;
	link_run(l, 4000);
	l->kbit = 500;
	link_run(l, 3000);
	AT_MOST(modem_ms(), 500);
	l->kbit = 5000;
	link_run(l, 1000);
	link_run(l, 3000);
	AT_LEAST(link_on_time(l, LINK_VIDEO), 98);
}

/* ICMP's sequence numbers have 16 bits, and so wrap in this time. */
static void it_is_the_same_after_half_an_hour(void)
{
	load_link(1500, 40, 1);
	link_run(l, 1800000);
	AT_LEAST(l->governor.log.sent, 70000);
	expect_good_link(5000);
}

/* The case that is running. */
static void (*seeded_case)(void);

static void with_each_seed(void)
{
	for (seed = 1; seed <= SEEDS; seed++)
		seeded_case();
}

#define RUN_SEEDED(fn) (seeded_case = fn, check_run(with_each_seed, #fn))

int main(void)
{
	RUN_SEEDED(steady_links_are_filled_and_no_more);
	RUN_SEEDED(the_target_sets_the_queue);
	RUN_SEEDED(rate_is_the_most);
	RUN_SEEDED(min_is_the_least);
	RUN_SEEDED(a_link_that_wanders_is_followed);
	RUN_SEEDED(a_round_trip_may_change_for_good);
	RUN_SEEDED(each_reflector_has_its_own_base);
	RUN_SEEDED(replies_may_be_lost_and_reordered);
	RUN_SEEDED(a_dead_reflector_is_left_out);
	RUN_SEEDED(silence_leaves_the_plain_rate);
	RUN_SEEDED(one_that_never_answers_holds_nothing);
	RUN_SEEDED(limited_replies_do_not_shut_the_link);
	RUN_SEEDED(a_governor_that_hangs_leaves_the_plain_rate);
	RUN_SEEDED(one_that_is_short_of_cpu_does_not_throttle_the_link);
	RUN_SEEDED(the_link_is_full_again_after_an_outage);
	RUN_SEEDED(a_short_outage_leaves_no_queue);
	RUN_SEEDED(a_download_does_not_shut_the_uplink);
	RUN_SEEDED(nor_does_it_without_timestamps);
	RUN_SEEDED(bad_clocks_are_not_used);
	RUN_SEEDED(a_clock_may_be_set_or_filtered);
	RUN_SEEDED(probes_take_little);
	RUN_SEEDED(a_burst_after_a_quiet_time_goes_at_once);
	RUN_SEEDED(video_alone_comes_back_after_a_fade);
	RUN(it_is_the_same_after_half_an_hour);
	free(l);
	return check_status();
}
