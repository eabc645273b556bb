// SPDX-License-Identifier: GPL-2.0
/* Who goes while a packet is expected, at a byte a microsecond. */
#include <stdlib.h>

#include "check.h"
#include "core/sched.h"

#define US		1000ULL
#define MS		1000000ULL
#define EXPECTED_AT	(500 * US)
#define LONG		1000
#define SHORT		400

struct offer {
	char name;		/* 'p' is the pool's, and 'l' the link class's */
	u32 weight, bytes;
	u64 deadline;
};

static void dropped(struct lap_sched *s, const struct lap_packet *pkt, enum lap_fate fate)
{
	(void)s, (void)pkt, (void)fate;
}

static void enqueue(struct lap_sched *s, const struct offer *o)
{
	const struct lap_packet pkt = {
		.deadline = o->deadline, .weight = o->weight * LAP_ONE, .len = o->bytes,
		.id = (u8)o->name, .hash = (u8)o->name, .express = o->name == 'l',
	};

	if (o->name == 'p')
		lap_sched_pool_next(s, o->bytes, pkt.weight, 0);
	else
		lap_sched_enqueue(s, &pkt, 0);
}

/* The name of the first to go, or '-' if the link is held for the expected packet. */
static char first_of(enum lap_rule fallback, u32 share, const struct offer *offers)
{
	const struct lap_config cfg = {
		.rate = LAP_SECOND / US, .slot_ns = MS, .full_bytes = LONG, .limit = 8,
		.memlimit = U32_MAX,
		.rho = LAP_DEFAULT_RHO, .fallback = fallback, .share = share,
	};
	const struct lap_extent size = { .jobs = 1 };
	struct lap_prediction *p = lap_prediction_init(malloc(lap_prediction_bytes(&size)), &size);
	struct lap_guard *guard = malloc(lap_guard_bytes(&cfg));
	void *memory = malloc(lap_sched_bytes(&cfg));
	const struct lap_packet *pkt;
	struct lap_sched s;
	char name;

	lap_sched_init(&s, &cfg, memory, dropped);
	lap_guard_init(guard);
	lap_sched_attach(&s, guard);
	lap_prediction_expect(p, &(struct lap_expected){ EXPECTED_AT, .weight = 1000 * LAP_ONE });
	lap_sched_load(&s, p, MS, 0);
	for (; offers->name; offers++)
		enqueue(&s, offers);
	pkt = lap_sched_dequeue(&s, 0);
	if (pkt)
		name = lap_sched_is_pools_turn(&s, pkt) ? 'p' : (char)pkt->id;
	else
		name = s.wake >= EXPECTED_AT ? '-' : '?';
	free(memory);
	free(guard);
	free(p);
	return name;
}

#define FIRST_OF(fallback, share, ...) \
	first_of(fallback, share, (const struct offer[]){ __VA_ARGS__, { } })

static void a_shorter_packet_goes_in_the_place_of_one_that_would_block(void)
{
	CHECK_EQ(FIRST_OF(LAP_EDF, 0, { 'a', 1, LONG, 10 * MS }, { 'h', 5, SHORT, 20 * MS }), 'h');
	CHECK_EQ(FIRST_OF(LAP_GREEDY, 0, { 'a', 1, SHORT, 10 * MS }, { 'h', 5, LONG, 20 * MS }), 'a');
	CHECK_EQ(FIRST_OF(LAP_MG, 0, { 'h', 5, LONG, 10 * MS }, { 'p', 1, SHORT, 0 }), 'p');
	CHECK_EQ(FIRST_OF(LAP_MG, 0, { 'h', 5, LONG, 10 * MS }, { 'p', 1, LONG, 0 }), '-');
}

static void the_link_class_is_never_held(void)
{
	CHECK_EQ(FIRST_OF(LAP_MG, 0, { 'l', 5, LONG, 10 * MS }), 'l');
}

static void a_class_that_has_been_quiet_is_not_owed_its_share_at_once(void)
{
	CHECK_EQ(FIRST_OF(LAP_MG, 50 * LAP_ONE, { 'a', 1, LONG, 10 * MS }), '-');
}

int main(void)
{
	RUN(a_shorter_packet_goes_in_the_place_of_one_that_would_block);
	RUN(the_link_class_is_never_held);
	RUN(a_class_that_has_been_quiet_is_not_owed_its_share_at_once);
	return check_status();
}
