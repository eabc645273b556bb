// SPDX-License-Identifier: GPL-2.0
/* Autopilot's decisions, on a clock of the test's own. */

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
};

static struct flight take_off(s64 start, s64 tick)
{
	return (struct flight){
		.pilot.interval_ns = INTERVAL_NS,
		.history = { .name = "history", .timed = true },
		.start = start,
		.tick = tick,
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
	must(pilot_round(&f->pilot, &f->history, &model, f->now));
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
	RUN(only_a_debt_that_stays_calls_for_a_new_load);
	return check_status();
}
