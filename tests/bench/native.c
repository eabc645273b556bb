// SPDX-License-Identifier: GPL-2.0
/*
 * usage: native [PATTERN SPAN heap|fallback|predicted [PACKETS]]
 *
 * The core beside an earliest-deadline queue in a binary heap, on this
 * processor and its caches. Both shape the same packets, offered at twice
 * their rate on a simulated clock. With arguments, one run for a profiler.
 */
#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "core/sched.h"
#include "pattern.h"

#define RATE		1250000000ULL
#define QUANTUM		1514
#define PACKET_NS	(PACKET_BYTES * LAP_SECOND / RATE)
#define ARRIVAL_NS	(PACKET_NS / 2)
#define PACKETS		1000000
#define ROUNDS		5

enum queue { HEAP, FALLBACK, PREDICTED, QUEUES };

static const char *const queue_names[QUEUES] = { "heap", "fallback", "predicted" };

struct run {
	struct source source;
	u64 packets;
	u64 sent, dropped, waited, left;
};

struct entry {
	u64 deadline;
	void *data;
};

struct heap {
	struct entry *entry;
	size_t count;
};

static void heap_add(struct heap *h, struct entry e)
{
	size_t at = h->count++;

	for (; at && h->entry[(at - 1) / 2].deadline > e.deadline; at = (at - 1) / 2)
		h->entry[at] = h->entry[(at - 1) / 2];
	h->entry[at] = e;
}

static struct entry heap_take(struct heap *h)
{
	struct entry first = h->entry[0], last = h->entry[--h->count];
	size_t at = 0, kid;

	for (; (kid = 2 * at + 1) < h->count; at = kid) {
		kid += h->entry[kid + 1].deadline < h->entry[kid].deadline;
		if (last.deadline <= h->entry[kid].deadline)
			break;
		h->entry[at] = h->entry[kid];
	}
	h->entry[at] = last;
	return first;
}

static void *allocate(size_t bytes)
{
	void *memory = malloc(bytes);

	if (!memory)
		err(1, "%zu bytes", bytes);
	return memory;
}

static void run_heap(struct run *r)
{
	struct heap h = { allocate((r->packets + 1) * sizeof(struct entry)), 0 };
	u64 now, free_at = 0;

	for (now = 0; now < r->packets * ARRIVAL_NS; now += ARRIVAL_NS) {
		source_next(&r->source, now);
		heap_add(&h, (struct entry){ r->source.deadline, r });
		while (h.count && free_at <= now) {
			if (heap_take(&h).deadline < now) {
				r->dropped++;
			} else {
				r->sent++;
				free_at = now + PACKET_NS;
			}
		}
		r->waited += h.count;
	}
	r->left = h.count;
	free(h.entry);
}

static void count_drop(struct lap_sched *s, const struct lap_packet *pkt, enum lap_fate fate)
{
	(void)s;
	(void)fate;
	((struct run *)pkt->data)->dropped++;
}

/* Every slot asks for a packet of the heavier half. */
static struct lap_prediction *predict(struct lap_sched *s, enum pattern pattern)
{
	const struct lap_extent size = {
		.count = 1, .span = 1, .capacity = lap_plan_capacity(s->cfg.limit)
	};
	u32 top = pattern == USUAL || pattern == EQUAL ? CLASSES : WEIGHTS;
	struct lap_prediction *p;

	p = lap_prediction_init(allocate(lap_prediction_bytes(&size)), &size);
	lap_prediction_append(p, 0, (top / 2 + 1) * LAP_ONE);
	p->period_ns = s->cfg.slot_ns;
	lap_sched_load(s, p, s->cfg.slot_ns, 0);
	return p;
}

static void run_core(struct run *r, bool predicted)
{
	const struct lap_config cfg = {
		.rate = RATE, .slot_ns = lap_slot_for(RATE, QUANTUM), .memlimit = U64_MAX,
		.burst_ns = LAP_DEFAULT_BURST_NS, .window_ns = LAP_DEFAULT_WINDOW_NS,
		.limit = 2 * LAP_DEFAULT_LIMIT, .rho = LAP_DEFAULT_RHO, .fallback = LAP_MG,
		.guarded = true, .guard = LAP_DEFAULT_GUARD,
		.full_bytes = QUANTUM, .share = LAP_DEFAULT_SHARE,
	};
	struct lap_packet pkt = { .data = r, .len = PACKET_BYTES, .id = LAP_NIL };
	void *memory = allocate(lap_sched_bytes(&cfg));
	struct lap_guard *guard = allocate(lap_guard_bytes(&cfg));
	struct lap_prediction *p;
	struct lap_sched s;
	u64 now;

	lap_sched_init(&s, &cfg, memory, count_drop);
	lap_guard_init(guard);
	lap_sched_attach(&s, guard);
	p = predicted ? predict(&s, r->source.pattern) : NULL;
	for (now = 0; now < r->packets * ARRIVAL_NS; now += ARRIVAL_NS) {
		source_next(&r->source, now);
		pkt.weight = r->source.weight * LAP_ONE;
		pkt.deadline = r->source.deadline;
		pkt.hash = r->source.weight % CLASSES + 1;
		pkt.lane = r->source.pattern == EQUAL ? 0 : lap_lane(pkt.deadline - now);
		lap_sched_enqueue(&s, &pkt, now);
		while (lap_sched_dequeue(&s, now))
			r->sent++;
		r->waited += lap_sched_waiting(&s);
	}
	if (predicted && (!s.predicting || lap_sched_settled(&s)))
		errx(1, "the local test was not kept exact");
	r->left = lap_sched_waiting(&s);
	free(p);
	free(guard);
	free(memory);
}

/* Nanoseconds of processor time for each packet offered. */
static double measure(struct run *r, enum queue queue)
{
	s64 began = clock_now(CLOCK_THREAD_CPUTIME_ID), took;

	if (queue == HEAP)
		run_heap(r);
	else
		run_core(r, queue == PREDICTED);
	took = clock_now(CLOCK_THREAD_CPUTIME_ID) - began;
	if (r->sent + r->dropped + r->left != r->packets || r->sent < r->packets * 49 / 100 ||
	    r->sent > r->packets * 51 / 100)
		errx(1, "%s sent %llu of %llu and dropped %llu", queue_names[queue], r->sent,
		     r->packets, r->dropped);
	return (double)took / (double)r->packets;
}

/* @span is the longest budget, in packets. */
static struct run run_of(enum pattern pattern, u64 span, u64 packets)
{
	return (struct run){ { .pattern = pattern, .span = span * PACKET_NS }, .packets = packets };
}

/* How many wait for a given budget is the queue's affair, so the budgets are scaled to suit. */
static u64 span_for(enum pattern pattern, u64 waiting, enum queue queue)
{
	struct run r = run_of(pattern, waiting, PACKETS);

	measure(&r, queue);
	return waiting * waiting * PACKETS / r.waited;
}

/* The queues take turns, so that a busy machine slows them alike. */
static void compare(enum pattern pattern, u64 waiting)
{
	double best[QUEUES] = { 1e9, 1e9, 1e9 }, ns;
	struct run r[QUEUES];
	u64 span[QUEUES];
	int round, q;

	for (q = 0; q < QUEUES; q++)
		span[q] = span_for(pattern, waiting, q);
	for (round = 0; round < ROUNDS; round++) {
		for (q = 0; q < QUEUES; q++) {
			r[q] = run_of(pattern, span[q], PACKETS);
			ns = measure(&r[q], q);
			best[q] = ns < best[q] ? ns : best[q];
		}
	}
	for (q = 0; q < QUEUES; q++)
		printf("%-14s %-10s %8llu %10.1f %10.2f %8.2f\n", pattern_names[pattern],
		       queue_names[q], r[q].waited / PACKETS, best[q], 1e3 / best[q],
		       best[q] / best[HEAP]);
}

int main(int argc, char **argv)
{
	enum queue queue = HEAP;
	enum pattern pattern;
	struct run r;

	if (argc == 1) {
		printf("%-14s %-10s %8s %10s %10s %8s\n", "traffic", "queue", "waiting",
		       "ns/packet", "Mpacket/s", "x heap");
		compare(USUAL, 1000);
		compare(USUAL, 10000);
		return 0;
	}
	while (argc > 3 && queue < QUEUES && strcmp(argv[3], queue_names[queue]))
		queue++;
	pattern = pattern_named(argv[1]);
	if (argc < 4 || queue == QUEUES || pattern == PATTERNS)
		errx(2, "usage: native [PATTERN SPAN heap|fallback|predicted [PACKETS]]");
	r = run_of(pattern, strtoull(argv[2], NULL, 10),
		   argc > 4 ? strtoull(argv[4], NULL, 10) : PACKETS);
	printf("%.1f ns a packet", measure(&r, queue));
	printf(", %llu waiting\n", r.waited / r.packets);
	return 0;
}
