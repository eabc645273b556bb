// SPDX-License-Identifier: GPL-2.0
/* Holds and streams in the simulator, beside bulk that would fill the link. */
#include <math.h>

#include "base/fail.h"
#include "check.h"
#include "instance.h"
#include "sim/simulator.h"

#define US		NS_PER_US
#define MS		NS_PER_MS
#define RATE		1250000		/* a full frame takes 1.2 ms */
#define RUN_NS		(6 * NS_PER_S)

enum { STREAM, BULK };

struct source {
	s64 period, budget;
	s64 jitter, from, until;
	u32 weight, burst, flow;
};

struct scene {
	struct jobs trace, prediction;
	struct model m;
	struct sim_result with, without;
	s64 idle_after;		/* the end of the last gap in what was sent */
	s64 free_at;
};

static const struct source control = { 5 * MS, 300 * US, .weight = 20 };

static void begin(struct scene *sc, u64 rate, bool elastic)
{
	s64 t, gap = 1514 * NS_PER_S / (s64)rate * 9 / 10;

	*sc = (struct scene){
		.trace = { .name = "trace", .timed = true }, .m = MODEL_DEFAULTS,
		.prediction = { .name = "prediction", .timed = true },
	};
	sc->m.rate = rate;
	sc->m.window.value = NS_PER_S;
	random_seed(1);
	jobs_class(&sc->trace, "stream");
	jobs_class(&sc->trace, "bulk");
	for (t = 0; t < RUN_NS; t += gap / 2 + random_below(gap))
		must(jobs_add(&sc->trace, &(struct job){
			t, t + 100 * MS, LAP_ONE, .bytes = 1514, .class = BULK, .elastic = elastic
		}));
}

static void add_jobs(struct jobs *jobs, struct source s)
{
	s64 t, at;
	u32 i;

	for (t = s.from; t < (s.until ?: RUN_NS); t += s.period) {
		at = t + random_below(s.jitter + 1);
		for (i = 0; i < (s.burst ?: 1); i++, at += 5 * US)
			must(jobs_add(jobs, &(struct job){
				at, at + s.budget, s.weight * LAP_ONE, .bytes = 100, .flow = s.flow
			}));
	}
}

static void add_stream(struct scene *sc, struct source s)
{
	must(jobs_add_stream(&sc->prediction, &(struct job_stream){
		{ .deadline = s.budget, .weight = s.weight * LAP_ONE }, s.period, s.jitter
	}));
}

static void watch_link(void *context, const struct sim_event *event)
{
	struct scene *sc = context;

	if (event->fate != LAP_SENT)
		return;
	if (event->time_ns > sc->free_at + US)
		sc->idle_after = event->time_ns;
	sc->free_at = lap_later(sc->free_at, event->time_ns) +
		      event->job->bytes * NS_PER_S / (s64)sc->m.rate;
}

/* Afterwards only the results are left, which end() frees. */
static void run(struct scene *sc)
{
	struct schedule s;

	must(jobs_sort(&sc->trace) || jobs_sort(&sc->prediction) ||
	     model_resolve(&sc->m, &sc->trace, NULL) ||
	     schedule_build(&s, &sc->prediction, &sc->m, &(struct schedule_options){ }) ||
	     sim_run(&sc->without, &sc->trace, &sc->m, NULL, NULL) ||
	     sim_run(&sc->with, &sc->trace, &sc->m, &s, &(struct sim_observer){ watch_link, sc }));
	schedule_free(&s);
	jobs_free(&sc->trace);
	jobs_free(&sc->prediction);
}

static void end(struct scene *sc)
{
	sim_result_free(&sc->with);
	sim_result_free(&sc->without);
}

static double on_time(const struct sim_result *r)
{
	return (double)r->classes[STREAM].packets[LAP_SENT] / (double)r->classes[STREAM].jobs;
}

static double bulk_kept(const struct scene *sc)
{
	return (double)sc->with.classes[BULK].packets[LAP_SENT] /
	       (double)sc->without.classes[BULK].packets[LAP_SENT];
}

static void expect_protected(struct scene *sc, const char *what, double bulk)
{
	run(sc);
	CHECK_MSG(on_time(&sc->without) < 0.8 && on_time(&sc->with) >= 0.95 && bulk_kept(sc) >= bulk,
		  "%s: %.3f of the stream (%.3f unaided), and %.3f of the bulk", what,
		  on_time(&sc->with), on_time(&sc->without), bulk_kept(sc));
	end(sc);
}

static void expect_harmless(struct scene *sc, const char *what, u32 weight)
{
	double kept;

	run(sc);
	kept = (double)sc->with.total.weight[LAP_SENT] / (double)sc->without.total.weight[LAP_SENT];
	CHECK_MSG(kept >= 0.985 && bulk_kept(sc) >= 0.97,
		  "%s, weight %u: %.3f of the weight and %.3f of the bulk", what, weight, kept,
		  bulk_kept(sc));
	end(sc);
}

static void predicted_jobs_are_all_on_time_and_counted(void)
{
	struct scene sc;
	u64 late;

	begin(&sc, RATE, true);
	add_jobs(&sc.trace, control);
	add_jobs(&sc.prediction, control);
	run(&sc);
	late = sc.without.classes[STREAM].packets[LAP_EXPIRED];
	CHECK(late > sc.with.classes[STREAM].jobs / 2);
	CHECK(sc.with.classes[STREAM].packets[LAP_EXPIRED] <= 1);
	CHECK(sc.with.holds > 0 && sc.with.saved == sc.with.holds);
	/* What was held is what the bulk has lost. */
	CHECK(fabs((double)sc.with.held_ns / RUN_NS + bulk_kept(&sc) - 1) < 0.03);
	end(&sc);
}

static void repeating_jobs_hold_the_link_in_every_period(void)
{
	struct source once = control;
	struct scene sc;

	begin(&sc, RATE, true);
	add_jobs(&sc.trace, control);
	once.until = 1;
	add_jobs(&sc.prediction, once);
	sc.prediction.period.value = control.period;
	expect_protected(&sc, "repeated", 0.7);
}

static void a_stream_takes_its_phase_from_the_traffic(void)
{
	struct source s = control, row = control;
	struct scene sc;
	int elastic;

	row.jitter = 100 * US;
	for (elastic = 0; elastic < 2; elastic++) {
		begin(&sc, RATE, elastic);
		/* Its clock is 200 ppm slow, and it pauses and comes back at another phase. */
		s = control;
		s.period += US;
		s.jitter = 100 * US;
		s.until = 2 * NS_PER_S;
		add_jobs(&sc.trace, s);
		s.from = s.until + 502 * MS;
		s.until = 0;
		add_jobs(&sc.trace, s);
		add_stream(&sc, row);
		expect_protected(&sc, "drift and silence", 0.7);
	}
}

static void a_hold_protects_a_whole_burst(void)
{
	struct source s = { 10 * MS, 400 * US, .weight = 20, .burst = 5 };
	struct scene sc;

	begin(&sc, RATE, true);
	add_jobs(&sc.trace, s);
	add_stream(&sc, s);
	expect_protected(&sc, "bursts", 0.8);
}

static void streams_of_one_weight_are_told_apart(void)
{
	static const s64 unrelated[] = { 7 * MS, 11300 * US, 17 * MS };
	struct source s = { 20 * MS, 300 * US, 20 * US, .weight = 20 };
	struct scene sc;

	begin(&sc, RATE, true);
	for (s.flow = 1; s.flow <= 10; s.flow++) {
		s.from = s.flow * s.flow * 1700 * US % s.period;
		add_jobs(&sc.trace, s);
		add_stream(&sc, s);
	}
	expect_protected(&sc, "ten calls", 0.5);
	begin(&sc, RATE, true);
	for (s.flow = 0; s.flow < 3; s.flow++) {
		s.period = unrelated[s.flow];
		add_jobs(&sc.trace, s);
		add_stream(&sc, s);
	}
	expect_protected(&sc, "three periods", 0.7);
}

/* Whether such a packet is lost is luck, and the shadow may have had more of it. */
static void stray_packets_seldom_make_the_guard_stop_holds(void)
{
	const struct source row = { 20 * MS, 5 * MS, MS / 2, .weight = 50 };
	u32 seed, stopped = 0;
	struct scene sc;

	for (seed = 1; seed <= 500; seed++) {
		struct source s = row;

		begin(&sc, RATE / 10, true);
		random_seed(seed);
		for (s.from = random_below(s.period); s.from < RUN_NS / 2; s.from += s.period) {
			s.jitter = random_below(100) < 15 ? 8 * MS : MS;
			s.until = s.from + 1;
			add_jobs(&sc.trace, s);
		}
		add_stream(&sc, row);
		run(&sc);
		stopped += sc.with.guarded > 10;
		end(&sc);
	}
	CHECK_MSG(stopped <= 5, "%u of 500 runs had over ten holds refused", stopped);
}

static void the_link_is_given_back_within_three_periods(void)
{
	struct source s = control;
	struct scene sc;

	begin(&sc, RATE, true);
	s.until = 2 * NS_PER_S + 1;
	add_jobs(&sc.trace, s);
	add_stream(&sc, s);
	run(&sc);
	CHECK(sc.idle_after > s.until && sc.idle_after <= s.until + 3 * s.period + MS);
	end(&sc);
}

static void needless_and_wrong_holds_cost_little_however_heavy_the_stream(void)
{
	struct source s, wrong;
	struct scene sc;
	u32 weight;

	for (weight = 2; weight <= 1000000; weight *= 26) {
		s = (struct source){ 5 * MS, 3 * MS, .weight = weight };
		wrong = s;
		wrong.budget = 100 * US;
		begin(&sc, RATE, weight % 8);
		add_jobs(&sc.trace, s);
		add_jobs(&sc.prediction, wrong);
		expect_harmless(&sc, "a budget that needs no hold", weight);

		s.budget = 300 * US;
		wrong.from = 2500 * US;
		begin(&sc, RATE, weight % 8);
		add_jobs(&sc.trace, s);
		add_jobs(&sc.prediction, wrong);
		run(&sc);
		CHECK_MSG(bulk_kept(&sc) >= 0.97, "the wrong phase, weight %u: %.3f of the bulk",
			  weight, bulk_kept(&sc));
		end(&sc);

		begin(&sc, RATE, weight % 8);
		add_jobs(&sc.trace, (struct source){ 5 * MS, 3 * MS, .weight = weight });
		wrong.weight++;
		add_jobs(&sc.prediction, wrong);
		expect_harmless(&sc, "jobs that never come", weight);

		begin(&sc, RATE, weight % 8);
		add_jobs(&sc.trace, s);
		s.period = 3 * MS;
		add_stream(&sc, s);
		expect_harmless(&sc, "the wrong period", weight);
	}
}

/* The prediction says throughout that the budget is short, which is true of the first half. */
static void holds_stop_soon_once_they_save_nothing(void)
{
	struct source s = { 5600 * US, 300 * US, .weight = 100000 };
	struct scene sc;

	begin(&sc, RATE, true);
	add_jobs(&sc.prediction, s);
	s.until = 500 * s.period;
	add_jobs(&sc.trace, s);
	s.from = s.until;
	s.until = 0;
	s.budget = 3 * MS;
	add_jobs(&sc.trace, s);
	run(&sc);
	CHECK_MSG(sc.with.holds < sc.with.saved * 5 / 4, "%llu holds have saved %llu packets",
		  sc.with.holds, sc.with.saved);
	end(&sc);
}

static void needless_holds_idle_the_link_for_the_guards_part_of_the_time(void)
{
	struct source s = { 5600 * US, 300 * US, .weight = 100000 };
	struct scene sc;

	begin(&sc, RATE, true);
	sc.m.guard = 2 * LAP_ONE;
	add_jobs(&sc.prediction, s);
	s.budget = 3 * MS;
	add_jobs(&sc.trace, s);
	run(&sc);
	CHECK(fabs((double)sc.with.held_ns / RUN_NS - 0.02) < 0.003);
	end(&sc);
}

/* There one hold lasts as long as dozens of packets, and longer if its packet is missing. */
static void holds_last_on_a_fast_link_too(void)
{
	const struct source row = { 40 * MS, 20 * US, 3 * MS, .weight = 1000 };
	struct source s = row;
	struct scene sc;

	begin(&sc, 10ULL * RATE, true);
	for (s.from = 0; s.from < RUN_NS; s.from += s.period) {
		s.until = s.from + 1;
		if (s.from / s.period % 10 != 9)
			add_jobs(&sc.trace, s);
	}
	add_stream(&sc, row);
	expect_protected(&sc, "100 Mbit/s", 0.8);
}

/* No full frame fits between two of the stream's packets. */
static void the_pool_gets_its_share_whatever_is_predicted(void)
{
	const struct source s = { 600 * US, 100 * US, .weight = 1000 };
	struct scene sc;
	u32 share;

	for (share = 5; share <= 40; share *= 8) {
		begin(&sc, RATE, true);
		sc.m.share = share * LAP_ONE;
		add_jobs(&sc.trace, s);
		add_stream(&sc, s);
		run(&sc);
		CHECK(on_time(&sc.with) > 1.5 * on_time(&sc.without));
		CHECK(sc.with.classes[BULK].packets[LAP_SENT] * 1514 >=
		      RUN_NS / NS_PER_S * RATE * share / 100);
		end(&sc);
	}
}

/* Strict priority sends a packet if the frame that is on the wire ends within its budget. */
static void short_budgets_do_as_well_as_under_strict_priority(void)
{
	struct source s = { 997 * US, .weight = 20, .jitter = 500 * US, .until = RUN_NS / 2 };
	const double full_ns = 1514.0 * NS_PER_S / (4 * RATE);
	struct scene sc;

	for (s.budget = 20 * US; s.budget < 700 * US; s.budget *= 2) {
		begin(&sc, 4ULL * RATE, true);
		add_jobs(&sc.trace, s);
		run(&sc);
		CHECK_MSG(on_time(&sc.without) >= 0.95 * fmin((double)s.budget / full_ns, 1),
			  "%lld ns: %.3f", s.budget, on_time(&sc.without));
		end(&sc);
	}
}

int main(void)
{
	RUN(predicted_jobs_are_all_on_time_and_counted);
	RUN(repeating_jobs_hold_the_link_in_every_period);
	RUN(a_stream_takes_its_phase_from_the_traffic);
	RUN(a_hold_protects_a_whole_burst);
	RUN(streams_of_one_weight_are_told_apart);
	RUN(stray_packets_seldom_make_the_guard_stop_holds);
	RUN(the_link_is_given_back_within_three_periods);
	RUN(needless_and_wrong_holds_cost_little_however_heavy_the_stream);
	RUN(holds_stop_soon_once_they_save_nothing);
	RUN(needless_holds_idle_the_link_for_the_guards_part_of_the_time);
	RUN(holds_last_on_a_fast_link_too);
	RUN(the_pool_gets_its_share_whatever_is_predicted);
	RUN(short_budgets_do_as_well_as_under_strict_priority);
	return check_status();
}
