// SPDX-License-Identifier: GPL-2.0
/* The order in which mg sends packets of mixed sizes, at a byte a microsecond. */
#include <stdlib.h>

#include "check.h"
#include "core/sched.h"

#define US		1000ULL
#define MS		1000000ULL
#define BUSY_BYTES	1000
#define PACKETS_MAX	64

/* @copies of a packet. All arrive at once, just after the link has become busy. */
struct offer {
	char name;
	u32 weight, bytes;
	u64 deadline;
	u32 copies;
};

static void dropped(struct lap_sched *s, const struct lap_packet *pkt, enum lap_fate fate)
{
	(void)s, (void)pkt, (void)fate;
}

static void enqueue(struct lap_sched *s, const struct offer *o)
{
	const struct lap_packet pkt = {
		.deadline = o->deadline, .weight = o->weight * LAP_ONE, .len = o->bytes,
		.id = (u8)o->name,
	};
	u32 i;

	for (i = 0; i < o->copies; i++)
		lap_sched_enqueue(s, &pkt, 0);
}

/* The names of those sent, in order. */
static const char *order_of(const struct offer *offers)
{
	static char names[PACKETS_MAX + 1];
	const struct lap_config cfg = {
		.rate = LAP_SECOND / US, .slot_ns = MS, .burst_ns = LAP_DEFAULT_BURST_NS,
		.limit = PACKETS_MAX, .memlimit = U32_MAX, .fallback = LAP_MG,
	};
	void *memory = malloc(lap_sched_bytes(&cfg));
	const struct lap_packet *pkt;
	struct lap_sched s;
	char *name = names;

	lap_sched_init(&s, &cfg, memory, dropped);
	enqueue(&s, &(struct offer){ '-', 1, BUSY_BYTES, MS, 1 });
	CHECK(lap_sched_dequeue(&s, 0));
	for (; offers->name; offers++)
		enqueue(&s, offers);
	while (lap_sched_waiting(&s)) {
		pkt = lap_sched_dequeue(&s, s.free_at);
		if (pkt)
			*name++ = (char)pkt->id;
	}
	*name = '\0';
	free(memory);
	return names;
}

#define ORDER_OF(...) order_of((const struct offer[]){ __VA_ARGS__, { } })

static void the_urgent_one_goes_if_it_is_nearly_as_good_for_its_bytes(void)
{
	CHECK_STR(ORDER_OF({ 'e', 1, 161, 50 * MS, 1 }, { 'h', 10, 1000, 60 * MS, 1 }), "eh");
	CHECK_STR(ORDER_OF({ 'e', 1, 162, 50 * MS, 1 }, { 'h', 10, 1000, 60 * MS, 1 }), "he");
}

static void a_light_short_packet_passes_a_heavy_long_one(void)
{
	CHECK_STR(ORDER_OF({ 'l', 7, 1200, 50 * MS, 2 }, { 's', 6, 128, 60 * MS, 1 }), "sll");
}

static void a_heavy_packet_is_found_at_any_depth(void)
{
	CHECK_STR(ORDER_OF({ 'a', 1, 100, 50 * MS, 20 }, { 'b', 2, 200, 55 * MS, 1 },
			   { 'h', 9, 100, 60 * MS, 1 }), "haaaaaaaaaaaaaaaaaaaab");
}

static void packets_of_one_weight_keep_their_order(void)
{
	CHECK_STR(ORDER_OF({ 'a', 5, 1500, 50 * MS, 1 }, { 'b', 5, 60, 50 * MS, 1 },
			   { 'z', 1, 1500, 90 * MS, 1 }), "abz");
}

static void the_best_waits_for_a_shorter_budget_while_cheaper_packets_wait(void)
{
	const struct offer h = { 'h', 9, 1000, 90 * MS, 1 }, e = { 'e', 4, 1000, 30 * MS, 1 };
	const struct offer cheap = { 'c', 1, 1000, 20 * MS, 1 };

	CHECK_STR(ORDER_OF(cheap, h, e), "ehc");
	CHECK_STR(ORDER_OF(h, e), "he");
	/* Having come first, e need not have the shorter budget. */
	CHECK_STR(ORDER_OF(cheap, e, h), "hec");
}

static void and_for_one_that_it_would_make_late_if_it_can_outlast_a_late_timer(void)
{
	const struct offer e = { 'e', 4, 1000, 1500 * US, 1 }, cheap = { 'c', 1, 1000, 90 * MS, 1 };

	CHECK_STR(ORDER_OF(cheap, e, { 'h', 9, 1000, 7001 * US, 1 }), "ehc");
	CHECK_STR(ORDER_OF(cheap, e, { 'h', 9, 1000, 7000 * US, 1 }), "hc");
}

/* The pick is a heavy packet. Returns the verdict on what goes, and its weight. */
static enum lap_verdict verdict_behind(u32 light_hash, u32 *weight)
{
	const struct lap_config cfg = {
		.rate = LAP_SECOND / US, .slot_ns = MS, .limit = PACKETS_MAX, .memlimit = U32_MAX,
		.rho = 1000 * LAP_ONE,
	};
	const struct lap_extent size = { .count = 1, .span = 1, .capacity = PACKETS_MAX };
	struct lap_packet pkt = { .deadline = 50 * MS, .weight = 1, .len = 100, .lane = 1 };
	struct lap_prediction *p = lap_prediction_init(malloc(lap_prediction_bytes(&size)), &size);
	void *memory = malloc(lap_sched_bytes(&cfg));
	struct lap_sched s;

	lap_sched_init(&s, &cfg, memory, dropped);
	lap_prediction_append(p, 0, 9);
	lap_sched_load(&s, p, MS, 0);
	pkt.hash = light_hash;
	lap_sched_enqueue(&s, &pkt, 0);
	pkt.hash = 1;
	pkt.weight = 9;
	lap_sched_enqueue(&s, &pkt, 0);
	pkt = *lap_sched_dequeue(&s, 0);
	free(memory);
	free(p);
	*weight = pkt.weight;
	return pkt.verdict;
}

static void a_pick_that_must_let_its_flows_older_packet_go_was_not_followed(void)
{
	u32 weight;

	CHECK(verdict_behind(2, &weight) == LAP_FOLLOWED && weight == 9);
	CHECK(verdict_behind(1, &weight) == LAP_NO_PICK && weight == 1);
}

int main(void)
{
	RUN(the_urgent_one_goes_if_it_is_nearly_as_good_for_its_bytes);
	RUN(a_light_short_packet_passes_a_heavy_long_one);
	RUN(a_heavy_packet_is_found_at_any_depth);
	RUN(packets_of_one_weight_keep_their_order);
	RUN(the_best_waits_for_a_shorter_budget_while_cheaper_packets_wait);
	RUN(and_for_one_that_it_would_make_late_if_it_can_outlast_a_late_timer);
	RUN(a_pick_that_must_let_its_flows_older_packet_go_was_not_followed);
	return check_status();
}
