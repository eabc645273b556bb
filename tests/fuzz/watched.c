// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "base/units.h"
#include "fuzz.h"
#include "structure.h"
#include "watched.h"

/* A shaped packet may leave this long before the link is free. */
#define LEAD_NS		64000

/* Each packet leaves the scheduler once. */
static u32 redeem(struct watched *w, const struct lap_packet *pkt)
{
	struct ticket *t = pkt->data;

	REQUIRE(t >= w->ticket && t < w->ticket + w->offered && t->waiting);
	REQUIRE(pkt->deadline == t->deadline && pkt->size == t->size);
	t->waiting = false;
	w->waiting--;
	w->bytes_waiting -= t->size;
	w->weight_waiting -= pkt->weight;
	return t - w->ticket;
}

static void dropped(struct lap_sched *s, const struct lap_packet *pkt, enum lap_fate fate)
{
	static const char *const names[] = { "sent", "expired", "evicted", "refused", "flushed" };
	struct watched *w = (struct watched *)s;
	bool over = w->waiting > s->cfg.limit || w->bytes_waiting > s->cfg.memlimit;
	u32 number = redeem(w, pkt);

	REQUIRE(fate > LAP_SENT && fate < LAP_FATES);
	SAY(w, "\t%u %s\n", number, names[fate]);
	REQUIRE(over || (fate != LAP_EVICTED && fate != LAP_REFUSED));
	REQUIRE(fate != LAP_REFUSED || number == w->offered - 1);
	w->dropped[fate]++;
}

static void say_config(const struct watched *w, const char *verb, const struct lap_config *c)
{
	SAY(w, "%llu: %s rate %llu slot %llu burst %llu window %llu memlimit %llu limit %u", w->now,
	    verb, c->rate, c->slot_ns, c->burst_ns, c->window_ns, c->memlimit, c->limit);
	SAY(w, " overhead %d mpu %u framing %u frame %u share %u", c->wire.overhead,
	    c->wire.mpu, c->wire.framing, c->full_bytes, c->share);
	SAY(w, " rho %u alpha %u fallback %u ids %d blind %d\n", c->rho, c->alpha, c->fallback,
	    c->ids, c->blind);
}

void watched_init(struct watched *w, const struct lap_config *cfg, u64 now)
{
	memset(w, 0, offsetof(struct watched, ticket));
	w->now = now;
	w->verbose = getenv("LAP_FUZZ_VERBOSE");
	w->memory = malloc(lap_sched_bytes(cfg));
	say_config(w, "init", cfg);
	lap_sched_init(&w->s, cfg, w->memory, dropped);
}

static void begin_call(struct watched *w)
{
	memset(w->dropped, 0, sizeof(w->dropped));
	w->strained &= w->waiting > 0;
}

static void check_totals(const struct watched *w)
{
	REQUIRE(lap_sched_waiting(&w->s) == w->waiting && w->waiting <= w->s.cfg.limit);
	REQUIRE(w->s.buffer.memory == w->bytes_waiting && w->bytes_waiting <= w->s.cfg.memlimit);
	REQUIRE(w->s.buffer.weight == w->weight_waiting);
}

/* After an enqueue or a dequeue, before which the reserve had @reserved packets. */
static void check_work(struct watched *w, u32 reserved)
{
	check_totals(w);
	REQUIRE(!w->dropped[LAP_FLUSHED]);
	REQUIRE(w->dropped[LAP_EXPIRED] <= LAP_WORK + LAP_EXPRESS_MAX + 1);
	REQUIRE(w->s.buffer.reserve.count <= reserved + LAP_WORK);
	w->strained |= !w->s.work || w->s.work > LAP_WORK;
}

void watched_enqueue(struct watched *w, struct lap_packet pkt, u32 class)
{
	u32 reserved = w->s.buffer.reserve.count;
	struct ticket *t = &w->ticket[w->offered];
	bool kept;

	if (w->offered == WATCHED_PACKETS)
		return;
	SAY(w, "%llu: enqueue %u class %u deadline %llu weight %u len %u size %u id %d%s\n", w->now,
	    w->offered, class, pkt.deadline, pkt.weight, pkt.len, pkt.size, (int)pkt.id,
	    pkt.express ? " express" : "");
	begin_call(w);
	/* With the express queue full, it waits among the others and may be overtaken. */
	if (pkt.express && w->s.express.count == LAP_EXPRESS_MAX)
		class = WATCHED_CLASSES;
	/* So may the excess of packets that have deadlines of their own. */
	if (pkt.ceiling && !pkt.lane)
		class = WATCHED_CLASSES;
	*t = (struct ticket){
		w->now, pkt.deadline, class, pkt.size, pkt.express, true, pkt.ceiling
	};
	pkt.data = t;
	w->offered++;
	w->waiting++;
	w->bytes_waiting += pkt.size;
	w->weight_waiting += pkt.weight;
	w->calls_in_vain = 0;
	kept = lap_sched_enqueue(&w->s, &pkt, w->now);
	REQUIRE(kept == t->waiting);
	w->strained |= !w->s.cfg.rate && w->s.slot * w->s.cfg.slot_ns < w->now;
	check_work(w, reserved);
}

static void use_link(struct watched *w, u32 len)
{
	const struct lap_config *cfg = &w->s.cfg;

	REQUIRE(w->link_free <= w->now + LEAD_NS);
	w->link_free = lap_max(w->link_free, w->now - lap_min(w->now, cfg->burst_ns)) +
		       lap_wire_len(&cfg->wire, len) * LAP_SECOND / cfg->rate;
}

void watched_pool(struct watched *w, u32 count, u32 len, u32 weight)
{
	SAY(w, "%llu: the pool has %u of %u bytes and weight %u\n", w->now, count, len, weight);
	w->pool_count = w->s.cfg.rate ? count : 0;
	lap_sched_pool_next(&w->s, w->pool_count ? len : 0, weight, w->now);
}

static void send_elastic(struct watched *w)
{
	u32 len = w->s.pool.next.len;

	REQUIRE(w->pool_count);
	use_link(w, len);
	lap_sched_pool_sent(&w->s, len);
	watched_pool(w, w->pool_count - 1, len, w->s.pool.next.weight);
	w->calls_in_vain = 0;
}

/* The link never carries more than its rate or its slots, and one burst. */
static void check_departure(struct watched *w, const struct lap_packet *pkt)
{
	const struct lap_config *cfg = &w->s.cfg;
	const struct ticket *t = pkt->data;
	u64 earliest = w->now - lap_min(w->now, cfg->burst_ns), slot = w->now / cfg->slot_ns;

	if (cfg->rate) {
		REQUIRE(w->now <= t->deadline);
		use_link(w, pkt->len);
		return;
	}
	REQUIRE((slot + 1) * cfg->slot_ns <= t->deadline);
	/* An enqueue that runs out of work leaves earlier slots open. */
	REQUIRE(slot * cfg->slot_ns >= t->arrival || w->strained);
	if (t < w->ticket + w->changed_below)
		return;
	REQUIRE(w->link_free <= slot);
	w->link_free = lap_max(w->link_free, earliest / cfg->slot_ns) + 1;
}

static void check_order(struct watched *w, const struct lap_packet *pkt, u32 number)
{
	u32 class = w->ticket[number].class;

	/* A prediction that names packets may take them in any order. */
	if (class == WATCHED_CLASSES || (pkt->verdict == LAP_FOLLOWED && pkt->id != LAP_NIL))
		return;
	/* So may plan, which changes the weights and deadlines that it goes by. */
	w->reordered |= w->s.cfg.fallback == LAP_PLAN && !w->s.cfg.rate;
	if (w->reordered)
		return;
	if (w->ticket[number].express && number < w->changed_below)
		return;
	if (pkt->hash >= WATCHED_FLOWS || (w->ticket[number].has_ceiling && !pkt->flow))
		return;
	REQUIRE(number >= w->sent_below[class][pkt->hash]);
	w->sent_below[class][pkt->hash] = number + 1;
}

/* A qdisc that obeys ->wake neither spins nor sleeps through a turn. */
static void check_wake(struct watched *w, bool in_vain)
{
	const struct lap_sched *s = &w->s;

	SAY(w, "\tnone until %llu\n", s->wake);
	REQUIRE((s->wake == LAP_NEVER) == (!w->waiting && !w->pool_count));
	if (s->wake == LAP_NEVER)
		return;
	REQUIRE(s->wake >= w->now);
	if (s->cfg.rate)
		REQUIRE(s->wake <= lap_max(w->now, s->free_at) || (s->wake == s->held_until &&
								   s->wake > w->now));
	else
		REQUIRE(s->wake <= w->now + lap_max(s->cfg.slot_ns, LEAD_NS));
	w->calls_in_vain = in_vain && !s->cfg.blind && !s->held_until ? w->calls_in_vain + 1 : 0;
	REQUIRE(w->calls_in_vain < 2);
}

bool watched_dequeue(struct watched *w)
{
	u32 reserved = w->s.buffer.reserve.count, waiting = w->waiting, number;
	/* Passing a loss on from frame to frame is work too, though no packet may show it. */
	bool asked_for = w->now >= w->s.wake && !w->s.buffer.doomed;
	u64 held_ns = w->s.held_ns;
	const struct lap_packet *pkt;

	SAY(w, "%llu: dequeue\n", w->now);
	begin_call(w);
	pkt = lap_sched_dequeue(&w->s, w->now);
	if (lap_sched_is_pools_turn(&w->s, pkt)) {
		send_elastic(w);
	} else if (pkt) {
		number = redeem(w, pkt);
		SAY(w, "\t%u sent, verdict %u\n", number, pkt->verdict);
		REQUIRE(pkt->verdict < LAP_VERDICTS);
		check_departure(w, pkt);
		check_order(w, pkt, number);
		w->calls_in_vain = 0;
	} else {
		check_wake(w, asked_for && waiting == w->waiting &&
			   reserved == w->s.buffer.reserve.count && held_ns == w->s.held_ns);
	}
	check_work(w, reserved);
	return pkt;
}

void watched_guard(struct watched *w)
{
	struct lap_guard *guard = malloc(lap_guard_bytes(&w->s.cfg));

	SAY(w, "%llu: a new guard\n", w->now);
	lap_guard_init(guard);
	free(lap_sched_attach(&w->s, guard));
}

void watched_change(struct watched *w, const struct lap_config *cfg)
{
	const struct lap_config *old = &w->s.cfg;
	void *memory = lap_sched_must_move(old, cfg) ? malloc(lap_sched_bytes(cfg)) : NULL;

	say_config(w, "change", cfg);
	begin_call(w);
	if (!cfg->rate)
		w->pool_count = 0;
	/* What is on the wire goes on at the new rate. */
	if (cfg->rate && old->rate && w->link_free > w->now)
		w->link_free = w->now + lap_min(mul_div(w->link_free - w->now, old->rate, cfg->rate) /
						1024 * 1023, 1ULL << 56);
	else if (memory || cfg->rate != old->rate)
		w->link_free = 0;
	if (cfg->burst_ns != old->burst_ns)
		w->link_free = 0;
	if (w->s.chosen.count)
		w->changed_below = w->offered;
	lap_sched_change(&w->s, cfg, memory, w->now);
	if (memory) {
		free(w->memory);
		w->memory = memory;
		if (w->s.guard)
			watched_guard(w);
	}
	w->calls_in_vain = 0;
	check_totals(w);
}

void watched_flush(struct watched *w)
{
	u32 waiting = w->waiting;

	SAY(w, "%llu: flush\n", w->now);
	begin_call(w);
	lap_sched_flush(&w->s);
	w->pool_count = 0;
	REQUIRE(w->dropped[LAP_FLUSHED] == waiting && !w->waiting);
	check_totals(w);
}

void watched_inspect(struct watched *w)
{
	require_sound_structure(&w->s);
	if (w->s.guard && w->s.guard->open)
		require_sound_structure(&w->s.guard->shadow);
	if (!w->s.cfg.rate && w->s.cfg.fallback == LAP_MG && !w->strained)
		require_heaviest_plan(&w->s);
}
