// SPDX-License-Identifier: GPL-2.0
/* The core at the ends of its ranges. The sanitizer catches signed overflow; these, the rest. */
#include <stdlib.h>

#include "check.h"
#include "core/sched.h"
#include "instance.h"
#include "uapi/lap.h"

#define HOUR_NS		(3600 * LAP_SECOND)
#define YEAR_HOURS	(365 * 24)
#define CAPACITY	64
/* Here the core ages an account, whatever the window. */
#define ACCOUNT_FULL	(1ULL << 62)

struct link {
	struct lap_sched s;	/* first: the core's callback gets only this */
	void *memory;
	u64 now;
	u64 fates[LAP_FATES];
	u64 history;		/* a hash of which packet left when, and why */
	u64 origin;
};

static void dropped(struct lap_sched *s, const struct lap_packet *pkt, enum lap_fate fate)
{
	(void)pkt;
	((struct link *)s)->fates[fate]++;
}

/* @rate, or with 0 slots of @slot_ns. */
static struct lap_config config(u64 rate, u64 slot_ns, u64 window_ns)
{
	return (struct lap_config){
		.rate = rate, .slot_ns = slot_ns, .window_ns = window_ns, .limit = CAPACITY,
		.memlimit = LAP_MEMLIMIT_MAX, .rho = LAP_DEFAULT_RHO,
	};
}

static void link_open(struct link *l, struct lap_config cfg, u64 now)
{
	*l = (struct link){ .memory = malloc(lap_sched_bytes(&cfg)), .now = now, .origin = now };
	lap_sched_init(&l->s, &cfg, l->memory, dropped);
}

static void link_close(struct link *l)
{
	free(lap_sched_reclaim(&l->s, true));
	free(l->memory);
}

/* From now on the floors repeat, one to a slot. */
static void predict(struct link *l, const u32 *floors, u32 count)
{
	const struct lap_extent size = { .count = count, .span = count, .capacity = CAPACITY };
	struct lap_prediction *p = lap_prediction_init(malloc(lap_prediction_bytes(&size)), &size);
	u32 i;

	for (i = 0; i < count; i++)
		CHECK(lap_prediction_append(p, i, floors[i]));
	p->start = l->now / l->s.cfg.slot_ns;
	p->period_ns = count * l->s.cfg.slot_ns;
	lap_sched_load(&l->s, p, l->s.cfg.slot_ns, l->now);
}

static bool offer(struct link *l, u64 deadline, u32 weight, u32 len)
{
	struct lap_packet pkt = {
		.deadline = deadline, .weight = weight, .len = len, .id = LAP_NIL
	};

	return lap_sched_enqueue(&l->s, &pkt, l->now);
}

/* Dequeue with an exact timer, until @end or until nothing waits. Returns the weight sent. */
static u64 serve(struct link *l, u64 end)
{
	const struct lap_packet *pkt;
	u64 weight = 0;

	while (l->now < end && lap_sched_waiting(&l->s)) {
		pkt = lap_sched_dequeue(&l->s, l->now);
		if (!pkt) {
			if (l->s.wake != LAP_NEVER)
				l->now = lap_min(l->s.wake, end);
			continue;
		}
		CHECK(l->now <= pkt->deadline);
		weight += pkt->weight;
		l->fates[LAP_SENT]++;
		l->history = ((l->history * 31 + l->now - l->origin) * 31 + pkt->weight) * 31 +
			     pkt->verdict;
	}
	return weight;
}

/* Each slot brings a packet of the greatest weight that cannot wait, and maybe a light one. */
static void saturate(struct link *l, u32 slots, bool decoy)
{
	const struct lap_config *cfg = &l->s.cfg;
	u32 len = cfg->rate * cfg->slot_ns / LAP_SECOND;
	u64 end, deadline;

	while (slots--) {
		end = l->now + cfg->slot_ns;
		deadline = cfg->rate ? l->now : end;
		offer(l, deadline, LAP_WEIGHT_MAX, len);
		if (decoy)
			offer(l, deadline, 1, len);
		serve(l, end);
		l->now = end;
	}
}

/*
 * A year at 1 Tbit/s is 3e16 slots, and fills the account every five seconds.
 * So each hour's traffic is skipped, the account is put where that would leave
 * it at worst, just short of full, and real traffic takes it over the brink.
 */
static void year_at_full_weight(struct lap_config cfg)
{
	const u32 floor = LAP_WEIGHT_MAX, slots = 16;
	struct link l;
	u32 hour;

	cfg.rho = LAP_RHO_MIN;
	link_open(&l, cfg, 0);
	predict(&l, &floor, 1);
	for (hour = 0; hour < YEAR_HOURS; hour++) {
		u64 gain;

		l.now = hour * HOUR_NS;
		lap_sched_sync(&l.s, l.now);
		gain = ACCOUNT_FULL - (u64)slots / 2 * LAP_WEIGHT_MAX - l.s.sent;
		l.s.sent += gain;
		l.s.prediction->hindsight.benchmark += gain;
		saturate(&l, slots, true);
		CHECK(l.s.sent < ACCOUNT_FULL && lap_sched_benchmark(&l.s) == l.s.sent);
	}
	CHECK_EQ(l.s.verdicts[LAP_FOLLOWED], YEAR_HOURS * slots);
	CHECK_EQ(l.fates[LAP_SENT], YEAR_HOURS * slots);
	link_close(&l);
}

static void exact_prediction_is_followed_for_a_year(void)
{
	const u64 slot_ns = lap_slot_for(LAP_RATE_MAX, 125);

	CHECK_EQ(slot_ns, 1);
	year_at_full_weight(config(LAP_RATE_MAX, slot_ns, 0));
	year_at_full_weight(config(LAP_RATE_MAX, slot_ns, LAP_TIME_MAX));
	year_at_full_weight(config(0, LAP_SLOT_MIN, 0));
	year_at_full_weight(config(0, LAP_SLOT_MIN, LAP_DEFAULT_WINDOW_NS));
}

static enum lap_verdict verdict_at(u64 b, u64 w, u32 rho)
{
	struct lap_config cfg = config(0, LAP_SLOT_MIN, 0);
	const u32 floor = 0;
	enum lap_verdict verdict;
	struct link l;

	cfg.rho = rho;
	link_open(&l, cfg, 0);
	predict(&l, &floor, 1);
	l.s.sent = w;
	l.s.prediction->hindsight.benchmark = b;
	offer(&l, LAP_SLOT_MIN, 0, 0);
	verdict = lap_sched_dequeue(&l.s, 0)->verdict;
	link_close(&l);
	return verdict;
}

static void local_test_is_exact_in_a_full_account(void)
{
	u32 i;

	random_seed(1);
	for (i = 0; i < 2000; i++) {
		u32 rho = i % 2 ? LAP_RHO_MAX - random_below(3) : LAP_RHO_MIN + random_below(3000);
		u64 w = (ACCOUNT_FULL - 2 - random_below(U32_MAX)) / rho * LAP_ONE -
			random_below(999);
		u64 most = w / LAP_ONE * rho + w % LAP_ONE * rho / LAP_ONE;

		CHECK_EQ(verdict_at(most, w, rho), LAP_FOLLOWED);
		CHECK_EQ(verdict_at(most + 1, w, rho), LAP_DISTRUSTED);
	}
}

static void debt_outlasts_a_full_account(void)
{
	const u64 credits[] = { 0, 1, ACCOUNT_FULL / 1000, ACCOUNT_FULL / 2 };
	const u32 floor = 0;
	struct link l;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(credits); i++) {
		link_open(&l, config(0, LAP_SLOT_MIN, 0), 0);
		predict(&l, &floor, 1);
		l.s.sent = credits[i];
		l.s.prediction->hindsight.benchmark = ACCOUNT_FULL - LAP_WEIGHT_MAX;
		saturate(&l, 1000, false);
		CHECK_EQ(l.s.verdicts[LAP_DISTRUSTED], 1000);
		CHECK(lap_sched_benchmark(&l.s) <= ACCOUNT_FULL + LAP_WEIGHT_MAX);
		link_close(&l);
	}
}

/* The same overload and half-right prediction, with slots and arrivals numbered from @first. */
static u64 history_from(struct lap_config cfg, u64 first)
{
	static const u32 weights[] = { 1, 1000, 5000, 0, LAP_WEIGHT_MAX, 1000, 1 };
	struct link l;
	u32 i;

	link_open(&l, cfg, first * cfg.slot_ns);
	l.s.buffer.seq = first;
	predict(&l, weights, 7);
	random_seed(2);
	for (i = 0; i < 2000; i++) {
		u64 end = l.now + random_below(cfg.slot_ns);
		u64 deadline = l.now + random_below(20 * cfg.slot_ns);
		u32 weight = weights[random_below(7)];

		offer(&l, deadline, weight, random_below(1500));
		serve(&l, end);
		l.now = end;
	}
	CHECK(l.s.verdicts[LAP_FOLLOWED] && l.fates[LAP_EXPIRED]);
	link_close(&l);
	return l.history;
}

static void decisions_do_not_depend_on_the_slot_number(void)
{
	const struct lap_config links[] = {
		config(0, 1000, 50000), config(LAP_SECOND, 1000, 50000),
	};
	const u64 edges[] = {
		1ULL << 16, 1ULL << 31, 1ULL << 32, 1ULL << 48, TIME_MAX / 1000 - 2000,
	};
	size_t i, j;

	for (i = 0; i < ARRAY_SIZE(links); i++) {
		u64 from_zero = history_from(links[i], 0);

		for (j = 0; j < ARRAY_SIZE(edges); j++)
			CHECK_MSG(history_from(links[i], edges[j] - 500) == from_zero,
				  "link %zu, around slot %llu", i, edges[j]);
	}
}

static void deadlines_at(struct lap_config cfg, u64 now)
{
	const u64 past[] = { 0, 1, now / 2, now - 1 };
	const u32 floor = 0;
	struct link l;
	size_t i;

	link_open(&l, cfg, now);
	predict(&l, &floor, 1);
	for (i = 0; i < ARRAY_SIZE(past); i++)
		CHECK(!offer(&l, past[i], LAP_WEIGHT_MAX, 1));
	CHECK_EQ(l.fates[LAP_EXPIRED], i);

	/* The longest packets, due at the end of time. */
	for (i = 0; i < CAPACITY; i++)
		CHECK(offer(&l, TIME_MAX, LAP_WEIGHT_MAX, 1 << 24));
	CHECK_EQ(serve(&l, TIME_MAX), (u64)CAPACITY * LAP_WEIGHT_MAX);
	if (cfg.rate)
		CHECK_EQ(l.now - now, ((CAPACITY - 1ULL) << 24) * LAP_SECOND / cfg.rate);
	link_close(&l);
}

static void deadlines_in_the_past_and_at_the_end_of_time(void)
{
	const struct lap_config links[] = {
		config(0, LAP_SLOT_MIN, LAP_TIME_MIN), config(0, LAP_SLOT_MAX, LAP_TIME_MAX),
		config(LAP_RATE_MIN, lap_slot_for(LAP_RATE_MIN, LAP_QUANTUM_MAX), LAP_TIME_MIN),
		config(LAP_RATE_MAX, lap_slot_for(LAP_RATE_MAX, LAP_QUANTUM_MIN), 0),
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(links); i++) {
		deadlines_at(links[i], 2);
		deadlines_at(links[i], TIME_MAX - YEAR_HOURS * HOUR_NS);
	}
}

static void prediction_keeps_its_phase_through_an_idle_century(void)
{
	static const u32 floors[] = { LAP_WEIGHT_MAX, 0, 0, 0, 0, 0, 0 };
	u64 slot = 100ULL * YEAR_HOURS * (HOUR_NS / LAP_SLOT_MIN), end = slot + 14;
	struct link l;

	link_open(&l, config(0, LAP_SLOT_MIN, LAP_TIME_MIN), 0);
	predict(&l, floors, 7);
	saturate(&l, 7, true);
	for (; slot < end; slot++) {
		l.now = slot * LAP_SLOT_MIN;
		offer(&l, l.now + LAP_SLOT_MIN, 1, 0);
		CHECK_EQ(lap_sched_dequeue(&l.s, l.now)->verdict,
			 slot % 7 ? LAP_FOLLOWED : LAP_NO_PICK);
	}
	link_close(&l);
}

int main(void)
{
	RUN(exact_prediction_is_followed_for_a_year);
	RUN(local_test_is_exact_in_a_full_account);
	RUN(debt_outlasts_a_full_account);
	RUN(decisions_do_not_depend_on_the_slot_number);
	RUN(deadlines_in_the_past_and_at_the_end_of_time);
	RUN(prediction_keeps_its_phase_through_an_idle_century);
	return check_status();
}
