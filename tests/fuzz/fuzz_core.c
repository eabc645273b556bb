// SPDX-License-Identifier: GPL-2.0
/*
 * An input is a configuration and then a list of operations on the scheduler.
 * watched.c and structure.c hold the rules. LAP_FUZZ_VERBOSE=1 prints the calls.
 */
#include "base/units.h"
#include "fuzz.h"
#include "tests/unit/instance.h"
#include "uapi/lap.h"
#include "watched.h"

/* Enough for trees of four levels, and small enough to allocate for each input. */
#define LIMIT_MAX	4096
#define PICKS_MAX	512
#define CALLS_MAX	20000
#define LEN_MAX		(1 << 24)

struct run {
	struct input in;
	u32 calls;
	struct lap_packet class[WATCHED_CLASSES];	/* with a budget for its deadline */
	struct lap_ceiling ceiling[3];
	struct watched w;
};

static struct run run;

static u64 later(u64 time, u64 by)
{
	return lap_min(time + lap_min(by, TIME_MAX), TIME_MAX);
}

/* Mostly a few slots, as the interesting times are. */
static u64 take_time(struct input *in, u64 slot_ns, u64 max)
{
	u32 kind = take(in, 1) % 8;

	if (!kind)
		return take_scaled(in, 0, max);
	return lap_min(take_scaled(in, 0, 1 << 2 * kind) * slot_ns / (kind % 2 ? 4 : 1), max);
}

static void take_link(struct input *in, struct lap_config *cfg)
{
	u32 mode = take(in, 1) % 8;

	cfg->rate = mode < 4 ? 0 : take_scaled(in, LAP_RATE_MIN, LAP_RATE_MAX);
	cfg->blind = !mode;
	cfg->wire = (struct lap_wire){
		.overhead = (s32)take_scaled(in, 0, LAP_OVERHEAD_MAX) + LAP_OVERHEAD_MIN,
		.mpu = take_scaled(in, 0, LAP_MPU_MAX),
		.framing = take(in, 1) % __LAP_FRAMING_MAX,
	};
	cfg->full_bytes = take_scaled(in, LAP_QUANTUM_MIN, LAP_QUANTUM_MAX);
	cfg->share = take_scaled(in, 0, LAP_WHOLE);
	cfg->slot_ns = take_scaled(in, 1, LAP_SLOT_MAX);
	if (cfg->rate)
		cfg->slot_ns = lap_slot_for(cfg->rate,
					    take_scaled(in, LAP_QUANTUM_MIN, LAP_QUANTUM_MAX));
}

/* Choose anew the parts of @cfg whose bits are in @parts. */
static void take_config(struct input *in, struct lap_config *cfg, u32 parts)
{
	if (parts & 1)
		take_link(in, cfg);
	if (parts & 2)
		cfg->limit = LIMIT_MAX >> take(in, 1) % 13;
	if (parts & 4)
		cfg->memlimit = LAP_MEMLIMIT_MAX >> take(in, 1) % 20;
	if (parts & 8)
		cfg->burst_ns = take_time(in, cfg->slot_ns, LAP_BURST_MAX);
	if (parts & 16)
		cfg->window_ns = take_time(in, cfg->slot_ns, LAP_TIME_MAX);
	if (parts & 32) {
		u32 rule = take(in, 1) % (LAP_PLAN + 3);

		cfg->fallback = rule > LAP_PLAN ? LAP_MG : rule;
		cfg->alpha = take_scaled(in, 0, LAP_ALPHA_MAX);
	}
	if (parts & 64) {
		cfg->rho = take_scaled(in, LAP_RHO_MIN, LAP_RHO_MAX);
		cfg->guard = take_scaled(in, 0, LAP_WHOLE);
		cfg->guarded = take(in, 1) % 2;
	}
	if (parts & 128)
		cfg->ids = take(in, 1) % 2;
}

static struct lap_packet take_packet(struct input *in, u64 slot_ns)
{
	struct lap_packet pkt = { .id = LAP_NIL };

	pkt.deadline = take_time(in, slot_ns, TIME_MAX);
	pkt.weight = take_scaled(in, 0, LAP_WEIGHT_MAX);
	pkt.len = take_scaled(in, 0, take(in, 1) % 8 ? 1514 : LEN_MAX);
	pkt.size = take_scaled(in, 0, take(in, 1) % 8 ? 4096 : U32_MAX);
	pkt.express = take(in, 1) % 8 == 7;
	pkt.lane = take(in, 1) % 3;
	pkt.ceiling = take(in, 1) % 2 ? NULL : &run.ceiling[take(in, 1) % ARRAY_SIZE(run.ceiling)];
	return pkt;
}

static bool dequeue(struct run *r)
{
	r->calls++;
	return watched_dequeue(&r->w);
}

/* Up to @count dequeues as the qdisc makes them, each timer @late. */
static void follow_timer(struct run *r, u32 count, u64 late)
{
	struct watched *w = &r->w;

	while (count-- && w->waiting && w->now < TIME_MAX)
		if (!dequeue(r) && w->waiting)
			w->now = later(w->s.wake, late);
}

static const struct lap_part *draw_part(struct lap_part *part, u32 streams, u32 number, u32 len)
{
	*part = (struct lap_part){
		.stream = random_below(streams), .number = number + !random_below(16),
		.bytes = len % 65536, .size = random_below(4) ? 0 : random_below(65536),
		.first = !random_below(8), .last = !random_below(8),
	};
	if (part->stream % 4 == 3)
		part->kind = LAP_DATAGRAM + part->stream / 4 % 2;
	else
		part->kind = LAP_DISPOSABLE + (number + !random_below(32)) % 7;
	return random_below(32) ? part : NULL;
}

/* Packets of the classes, or with a weight and budget each, at some distance in time. */
static void op_arrivals(struct run *r)
{
	u32 count = take_scaled(&r->in, 1, 2048), style = take(&r->in, 1);
	u32 classes = take(&r->in, 1) % WATCHED_CLASSES + 1, first = take(&r->in, 1), class;
	u64 gap = style & 1 ? take_time(&r->in, r->w.s.cfg.slot_ns / 16 + 1, LAP_TIME_MAX) : 0;
	u32 streams = take(&r->in, 1) % 2 * take_scaled(&r->in, 1, 512);
	u32 frame_packets = take_scaled(&r->in, 1, 256);
	struct lap_packet pkt;
	struct lap_part part;

	for (; count--; r->calls++) {
		class = (first + random_below(classes)) % WATCHED_CLASSES;
		pkt = r->class[class];
		pkt.hash = style & 128 ? random_below(4096 >> first % 12) : class / 2;
		if (style & 2)
			pkt.len = random_below(pkt.len + 1);
		if (style & 4)
			pkt.id = random_below(64);
		if ((style & 24) == 24)
			pkt.weight = random_below(pkt.weight + 1);
		if ((style & 40) == 40)
			pkt.deadline = pkt.deadline / 1024 * random_below(1024);
		if (pkt.weight != r->class[class].weight ||
		    pkt.deadline != r->class[class].deadline)
			class = WATCHED_CLASSES;
		pkt.deadline = later(r->w.now, pkt.deadline);
		if (streams)
			pkt.part = draw_part(&part, streams, count / frame_packets, pkt.len);
		watched_enqueue(&r->w, pkt, class);
		if (style & 64)
			dequeue(r);
		r->w.now = later(r->w.now, gap);
	}
}

/* A deadline of its own, which may be past. */
static void op_one_arrival(struct run *r)
{
	struct lap_packet pkt = take_packet(&r->in, r->w.s.cfg.slot_ns);

	if (take(&r->in, 1) % 4)
		pkt.deadline = later(r->w.now, pkt.deadline);
	pkt.id = take_scaled(&r->in, 0, LAP_NIL);
	watched_enqueue(&r->w, pkt, WATCHED_CLASSES);
}

static void op_dequeue(struct run *r)
{
	dequeue(r);
}

static void op_timer(struct run *r)
{
	u32 count = take_scaled(&r->in, 1, 1024);

	follow_timer(r, count,
		     take(&r->in, 1) % 4 ? 0 : take_time(&r->in, r->w.s.cfg.slot_ns, LAP_TIME_MAX));
}

static void op_wait(struct run *r)
{
	r->w.now = later(r->w.now, take_time(&r->in, r->w.s.cfg.slot_ns, TIME_MAX));
}

static void op_pool(struct run *r)
{
	watched_pool(&r->w, take_scaled(&r->in, 0, 64), take_scaled(&r->in, 1, 1514),
		     take_scaled(&r->in, 0, LAP_WEIGHT_MAX));
}

/* The sanitizer sees a prediction that is used after this, freed twice or never given back. */
static void reclaim(struct run *r, bool all)
{
	struct lap_prediction *p;

	SAY(&r->w, "%llu: %s all %d\n", r->w.now, __func__, all);
	while ((p = lap_sched_reclaim(&r->w.s, all)))
		free(p);
	REQUIRE(!r->w.s.pending && !r->w.s.spent && (!all || !r->w.s.prediction));
}

static void op_change(struct run *r)
{
	struct lap_config cfg = r->w.s.cfg;

	take_config(&r->in, &cfg, take(&r->in, 1));
	if (lap_sched_outdates(&r->w.s, &cfg))
		reclaim(r, true);
	r->calls += r->w.waiting;
	watched_change(&r->w, &cfg);
}

static void check_lookup(struct lap_prediction *p, const struct lap_pick *picks, s64 slot,
			 u64 slot_ns)
{
	s64 offset = slot - p->start;
	u32 want = LAP_NIL, i;

	if (p->period_ns && offset >= p->loop)
		offset = p->loop + (offset - p->loop) * slot_ns % p->period_ns / slot_ns;
	for (i = 0; i < p->count; i++)
		if (picks[i].slot == offset)
			want = picks[i].value;
	REQUIRE(lap_prediction_at(p, slot, slot_ns) == want);
}

static void take_expected(struct run *r, struct lap_prediction *p)
{
	u64 slot_ns = r->w.s.cfg.slot_ns, gap = take_time(&r->in, slot_ns, LAP_TIME_MAX);
	struct lap_expected job = {
		.jitter = take_time(&r->in, slot_ns / 8, U32_MAX),
		.slack = take_time(&r->in, slot_ns / 8, U32_MAX),
	};
	u64 period = lap_max(lap_min(gap, LAP_PERIOD_MAX), LAP_PERIOD_MIN);
	u32 i;

	for (i = 0; i < p->job_count; i++) {
		job.at += gap * random_below(3);
		job.weight = r->class[random_below(WATCHED_CLASSES)].weight;
		REQUIRE(lap_prediction_expect(p, &job));
	}
	REQUIRE(!lap_prediction_expect(p, &job));
	if (p->job_count && take(&r->in, 1) % 2)
		p->job_period_ns = job.at + gap + 1;
	for (i = 0; i < p->stream_count; i++)
		p->streams[i] = (struct lap_rhythm){
			period, lap_min(job.jitter, period / 2), r->class[i % WATCHED_CLASSES].weight
		};
}

static struct lap_prediction *take_picks(struct run *r, struct lap_pick *picks, bool by_id)
{
	u32 count = take_scaled(&r->in, 0, PICKS_MAX), stride = take_scaled(&r->in, 1, 8), i;
	u32 capacity = LIMIT_MAX >> take(&r->in, 1) % 13, span = 0;
	struct lap_prediction *p;
	struct lap_extent size;

	for (i = 0; i < count; i++) {
		picks[i].slot = span + random_below(stride);
		picks[i].value = by_id ? random_below(64) :
					 r->class[random_below(WATCHED_CLASSES)].weight;
		span = picks[i].slot + 1;
	}
	span = take_scaled(&r->in, lap_max(span, 1), take(&r->in, 1) % 4 ? span + 8 : U32_MAX);
	size = (struct lap_extent){ .count = count, .span = span, .capacity = capacity };
	if (r->w.s.cfg.rate && take(&r->in, 1) % 2) {
		size.jobs = take_scaled(&r->in, 0, PICKS_MAX);
		size.streams = take_scaled(&r->in, 0, LAP_STREAMS);
	}
	p = lap_prediction_init(malloc(lap_prediction_bytes(&size)), &size);
	take_expected(r, p);
	for (i = 0; i < count; i++) {
		REQUIRE(!lap_prediction_append(p, span, 0));
		REQUIRE(lap_prediction_append(p, picks[i].slot, picks[i].value));
		REQUIRE(!lap_prediction_append(p, picks[i].slot, 0));
	}
	p->by_id = by_id;
	return p;
}

static void op_load(struct run *r)
{
	u64 slot_ns = r->w.s.cfg.slot_ns, now = r->w.now, shift;
	struct lap_pick picks[PICKS_MAX];
	u32 style = take(&r->in, 1), i;
	struct lap_prediction *p = take_picks(r, picks, style & 1);

	shift = take_time(&r->in, slot_ns, TIME_MAX);
	p->start = (style & 2 ? (s64)later(now, shift) : (s64)(now - shift)) / (s64)slot_ns;
	if (style & 12) {
		p->period_ns = later(slot_ns, take_time(&r->in, slot_ns, TIME_MAX));
		p->loop = take_scaled(&r->in, 0, p->span - 1);
	}
	if ((style & 48) == 48)
		p->lifetime_ns = take_time(&r->in, slot_ns, TIME_MAX);
	for (i = 0; i < 16; i++)
		check_lookup(p, picks, (i % 2 ? p->start : (s64)(now / slot_ns)) +
			     random_below(2 * p->count + 2) - 1, slot_ns);

	reclaim(r, false);
	SAY(&r->w, "%llu: load %u picks by_id %d start %lld span %u period %llu lifetime %llu\n",
	    now, p->count, p->by_id, p->start, p->span, p->period_ns, p->lifetime_ns);
	r->calls += r->w.waiting + p->count;
	if (!r->w.s.guard && (style & 192 || lap_prediction_expects(p)))
		watched_guard(&r->w);
	lap_sched_load(&r->w.s, p, slot_ns, now);
}

static void op_rare(struct run *r)
{
	u32 which = take(&r->in, 1) % 4;

	if (which < 2) {
		reclaim(r, which);
	} else if (which == 2) {
		watched_flush(&r->w);
	} else {
		SAY(&r->w, "%llu: sync\n", r->w.now);
		lap_sched_sync(&r->w.s, r->w.now);
	}
}

int fuzz_core(const u8 *data, size_t size)
{
	static void (*const ops[])(struct run *r) = {
		op_arrivals, op_arrivals, op_arrivals, op_one_arrival, op_dequeue, op_timer,
		op_timer, op_wait, op_wait, op_change, op_load, op_rare, op_pool,
	};
	struct lap_config cfg = { };
	struct run *r = &run;
	u32 i;

	r->in = (struct input){ data, size };
	r->calls = 0;
	random_seed(take(&r->in, 1));
	take_config(&r->in, &cfg, ~0U);
	watched_init(&r->w, &cfg, take_scaled(&r->in, 0, TIME_MAX / 8 * 7));
	for (i = 0; i < ARRAY_SIZE(r->ceiling); i++)
		r->ceiling[i] = (struct lap_ceiling){
			.part = take_scaled(&r->in, 0, LAP_WHOLE),
			.least_rate = take_scaled(&r->in, 0, U32_MAX),
			.depth_ns = take_time(&r->in, cfg.slot_ns, LAP_TIME_MAX),
			.lighter = i == 1 ? &r->ceiling[2] : NULL,
		};
	for (i = 0; i < WATCHED_CLASSES; i++)
		r->class[i] = take_packet(&r->in, cfg.slot_ns);

	while (r->in.left && r->calls < CALLS_MAX) {
		ops[take(&r->in, 1) % ARRAY_SIZE(ops)](r);
		watched_inspect(&r->w);
		r->calls += r->w.waiting / 16;
	}

	/* No packet is stuck: each needs a wake-up, a turn, and perhaps a share of a call's work. */
	watched_pool(&r->w, 0, 1, 0);
	if (!r->w.s.cfg.blind) {
		follow_timer(r, 3 * r->w.waiting + 2, 0);
		/* A hold ends within its window, but another may follow. Unloading ends them all. */
		if (r->w.s.holds) {
			reclaim(r, true);
			follow_timer(r, 3 * r->w.waiting + 2, 0);
		}
		REQUIRE(!r->w.waiting || r->w.now == TIME_MAX);
	}
	watched_flush(&r->w);
	reclaim(r, true);
	free(r->w.s.guard);
	free(r->w.memory);
	return 0;
}
