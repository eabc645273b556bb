// SPDX-License-Identifier: GPL-2.0
/* Autopilot's decisions, on a clock of the test's own. */

#include <math.h>

#include "check.h"
#include "instance.h"
#include "learn/autopilot.h"

#define SLOT_NS		(2 * NS_PER_MS)
#define INTERVAL_NS	(100 * SLOT_NS)

struct pattern {
	u32 period, count;
	struct {
		u32 release, deadline, weight;
	} job[6];
};

/* mg sends 27 of a possible 35, 111 of 143, and all of the third. */
static const struct pattern cycle = {
	4, 5, { { 0, 1, 5 }, { 0, 2, 10 }, { 2, 3, 7 }, { 2, 4, 10 }, { 3, 4, 10 } }
};

static const struct pattern other = {
	5, 6, { { 0, 1, 3 }, { 1, 2, 20 }, { 1, 3, 40 }, { 3, 4, 28 }, { 3, 5, 40 }, { 4, 5, 40 } }
};

static const struct pattern light = { 4, 1, { { 0, 2, 10 } } };

static const struct model model = {
	.slot_ns = SLOT_NS, .fallback = LAP_MG, .rho = LAP_DEFAULT_RHO,
};

struct flight {
	struct pilot pilot;
	struct jobs history;
	s64 now, start;
	s64 tick;		/* the sender's idea of a slot */
	double measured;	/* the qdisc's gain in each round */
};

static struct flight take_off(s64 start, s64 tick)
{
	return (struct flight){
		.pilot.interval_ns = INTERVAL_NS,
		.history = { .name = "history", .timed = true },
		.start = start,
		.tick = tick,
		.measured = NAN,
	};
}

static void land(struct flight *f)
{
	pilot_free(&f->pilot);
	jobs_free(&f->history);
}

/* An interval of @p, or of silence, and then a round. */
static enum pilot_state fly(struct flight *f, const struct pattern *p)
{
	s64 at, from = f->now;
	struct job job = { .id = LAP_NIL };
	u32 i;

	f->now += INTERVAL_NS;
	for (at = f->start; p && at < f->now + SLOT_NS; at += p->period * f->tick) {
		for (i = 0; i < p->count; i++) {
			job.release = at + p->job[i].release * f->tick - f->tick * 3 / 4;
			job.deadline = at + p->job[i].deadline * f->tick;
			job.weight = p->job[i].weight * LAP_ONE;
			if (job.release >= from && job.release < f->now)
				must(jobs_add(&f->history, &job));
		}
	}
	must(pilot_round(&f->pilot, &f->history, &model, f->now, f->measured));
	return f->pilot.state;
}

static void it_tries_before_it_locks(void)
{
	struct flight f = take_off(0, SLOT_NS);

	CHECK_EQ(fly(&f, NULL), PILOT_IDLE);
	CHECK_EQ(fly(&f, &light), PILOT_IDLE);
	CHECK_EQ(fly(&f, &cycle), PILOT_TRYING);
	CHECK_EQ(f.pilot.method, METHOD_NONE);
	CHECK_EQ(fly(&f, &cycle), PILOT_LOCKED);
	CHECK(f.pilot.gain > 0.28);
	CHECK_EQ(fly(&f, NULL), PILOT_IDLE);
	CHECK_EQ(f.pilot.method, METHOD_NONE);
	land(&f);
}

static void it_recovers_after_a_change(void)
{
	struct flight f = take_off(0, SLOT_NS);
	int round;

	for (round = 0; round < 6; round++)
		fly(&f, &cycle);
	CHECK_EQ(f.pilot.period_ns, 4 * SLOT_NS);
	fly(&f, &other);
	fly(&f, &other);
	CHECK_EQ(fly(&f, &other), PILOT_LOCKED);
	CHECK_EQ(f.pilot.period_ns, 5 * SLOT_NS);
	CHECK(f.pilot.gain > 0.27);
	land(&f);
}

static void its_patience_ends(void)
{
	struct flight f = take_off(0, SLOT_NS);
	int round;

	fly(&f, &cycle);
	CHECK_EQ(fly(&f, &cycle), PILOT_LOCKED);
	for (round = 0; round < PILOT_PATIENCE; round++)
		CHECK_EQ(fly(&f, &light), PILOT_LOCKED);
	CHECK_EQ(fly(&f, &light), PILOT_IDLE);
	land(&f);
}

/* In 125 of every 500 slots the packets lie so that mg is as good as the optimum. */
static void a_lock_holds_through_every_phase_of_a_drift(void)
{
	int start, round, barren = 0;

	for (start = 0; start < 100; start += 12) {
		struct flight f = take_off(-start * SLOT_NS, SLOT_NS + SLOT_NS / 500);

		fly(&f, &cycle);
		for (round = 0; round < 9; round++) {
			CHECK_EQ(fly(&f, &cycle), PILOT_LOCKED);
			barren += f.pilot.gain <= 0;
		}
		land(&f);
	}
	CHECK(barren > 0);
}

static void a_loss_that_the_qdisc_measures_ends_a_lock(void)
{
	struct flight f = take_off(0, SLOT_NS);

	fly(&f, &cycle);
	fly(&f, &cycle);
	f.measured = 0.125;
	CHECK_EQ(fly(&f, &cycle), PILOT_LOCKED);
	CHECK(f.pilot.gain == 0.125);
	/* The forecast is the one in force, and a backtest would still speak for it. */
	CHECK_EQ(f.pilot.method, METHOD_FORECAST);
	f.measured = -0.01;
	fly(&f, &cycle);
	CHECK(f.pilot.method != METHOD_FORECAST);
	land(&f);
}

static void add_job(struct flight *f, s64 release, s64 budget, u32 weight, u32 bytes, u16 flow)
{
	const struct job job = {
		release, release + budget, weight * LAP_ONE, LAP_NIL, bytes, flow,
		.elastic = weight == 1,
	};

	must(jobs_add(&f->history, &job));
}

/* A round at about 1 Mbit/s, with a call for each bit of @calls, and with or without @bulk. */
static enum pilot_state fly_calls(struct flight *f, u32 calls, bool bulk)
{
	static const s64 periods[] = { 20 * NS_PER_MS, 33 * NS_PER_MS, 47 * NS_PER_MS };
	struct model m = MODEL_DEFAULTS;
	s64 from = f->now, at;
	u32 i;

	/* Never the same twice, as under a daemon that follows the link. */
	m.rate = 125000 + f->now / NS_PER_S;
	m.quantum = MODEL_QUANTUM;
	m.full_bytes = MODEL_QUANTUM;
	m.slot_ns = lap_slot_for(m.rate, m.quantum);
	f->pilot.interval_ns = 2 * NS_PER_S;
	f->history.has_bytes = true;
	f->now += f->pilot.interval_ns;
	for (i = 0; i < ARRAY_SIZE(periods); i++)
		for (at = from - from % periods[i]; calls >> i & 1 && at < f->now; at += periods[i])
			if (at >= from)
				add_job(f, at + at * 7 / NS_PER_MS % 500 * 1000, (5 - i) * NS_PER_MS,
					50, 214, i + 1);
	for (at = from; bulk && at < f->now; at += 11 * NS_PER_MS)
		add_job(f, at, 100 * NS_PER_MS, 1, 1514, 9);
	must(jobs_sort(&f->history));
	must(pilot_round(&f->pilot, &f->history, &m, f->now, f->measured));
	return f->pilot.state;
}

static u64 period_ms(const struct flight *f, u32 place)
{
	const struct schedule *s = &f->pilot.schedules[METHOD_STREAMS];

	return place < s->stream_count ? (s->streams[place].period + NS_PER_MS / 2) / NS_PER_MS : 0;
}

static void streams_lock_in_the_round_in_which_the_link_fills(void)
{
	struct flight f = take_off(0, 0);

	CHECK_EQ(fly_calls(&f, 1, false), PILOT_IDLE);
	CHECK_EQ(fly_calls(&f, 1, true), PILOT_LOCKED);
	CHECK_EQ(f.pilot.method, METHOD_STREAMS);
	CHECK_EQ(f.pilot.streams, 1);
	CHECK_EQ(period_ms(&f, 0), 20);
	land(&f);
}

static void a_later_stream_leaves_the_others_their_places(void)
{
	struct flight f = take_off(0, 0);

	CHECK_EQ(fly_calls(&f, 1, true), PILOT_TRYING);
	CHECK_EQ(fly_calls(&f, 1, true), PILOT_LOCKED);
	f.measured = 0.5;
	fly_calls(&f, 3, true);
	CHECK_EQ(fly_calls(&f, 7, true), PILOT_LOCKED);
	CHECK_EQ(period_ms(&f, 0), 20);
	CHECK_EQ(period_ms(&f, 1), 33);
	CHECK_EQ(period_ms(&f, 2), 47);
	land(&f);
}

static void streams_stay_while_they_run_and_lose_nothing(void)
{
	struct flight f = take_off(0, 0);
	int round;

	fly_calls(&f, 1, true);
	fly_calls(&f, 1, true);
	f.measured = 0;
	for (round = 0; round < 2 * PILOT_HISTORY; round++)
		CHECK_EQ(fly_calls(&f, 1, false), PILOT_LOCKED);
	for (round = 0; round < PILOT_HISTORY; round++)
		fly_calls(&f, 0, true);
	CHECK_EQ(f.pilot.method, METHOD_NONE);
	land(&f);
}

static void streams_that_go_on_losing_are_unloaded(void)
{
	struct flight f = take_off(0, 0);

	fly_calls(&f, 1, true);
	fly_calls(&f, 1, true);
	f.measured = -0.02;
	fly_calls(&f, 1, true);
	CHECK_EQ(f.pilot.method, METHOD_STREAMS);
	fly_calls(&f, 1, true);
	CHECK(f.pilot.method != METHOD_STREAMS);
	land(&f);
}

static void only_a_debt_that_stays_calls_for_a_new_load(void)
{
	struct pilot p = { };

	CHECK(!pilot_is_stuck(&p, &model, 1100, 1000));
	CHECK(!pilot_is_stuck(&p, &model, 2200, 2000));
	/* Debts of 100, 50 and 60. */
	CHECK(!pilot_is_stuck(&p, &model, 3400, 3000));
	CHECK(!pilot_is_stuck(&p, &model, 4450, 4000));
	CHECK(pilot_is_stuck(&p, &model, 5560, 5000));
	/* The new account gets two looks as well. */
	CHECK(!pilot_is_stuck(&p, &model, 1300, 1000));
	CHECK(pilot_is_stuck(&p, &model, 1300, 1000));
}

int main(void)
{
	RUN(it_tries_before_it_locks);
	RUN(it_recovers_after_a_change);
	RUN(its_patience_ends);
	RUN(a_lock_holds_through_every_phase_of_a_drift);
	RUN(a_loss_that_the_qdisc_measures_ends_a_lock);
	RUN(streams_lock_in_the_round_in_which_the_link_fills);
	RUN(a_later_stream_leaves_the_others_their_places);
	RUN(streams_stay_while_they_run_and_lose_nothing);
	RUN(streams_that_go_on_losing_are_unloaded);
	RUN(only_a_debt_that_stays_calls_for_a_new_load);
	return check_status();
}
