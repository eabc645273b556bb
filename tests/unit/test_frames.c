// SPDX-License-Identifier: GPL-2.0
/* Frames in the simulator, beside a dropper that knows each frame's size on arrival. */
#include <stdlib.h>

#include "check.h"
#include "instance.h"
#include "sim/simulator.h"

#define MS		NS_PER_MS
#define INTERVAL	(NS_PER_S / 30)
#define PACKET_BYTES	1250
#define EVENT_BYTES	58
#define FRAMES		900
#define STREAMS		4

struct source {
	u32 streams, gop, b_frames;	/* without a GOP, all are of ->kind */
	u32 mean_bytes;
	u8 kind;
	s64 budget, spread;		/* a frame's packets come over ->spread */
};

struct frame {
	s64 at;
	u32 bytes, packets, sent;
	u8 kind;
	bool begun;
};

struct film {
	struct source source;
	struct frame frame[FRAMES][STREAMS];
	struct jobs trace;
	struct sim_result result;
	u64 bytes, rate, loose_lost;
	s64 last_loss;
};

static struct film film;

static s64 release_of(const struct frame *f, u32 i)
{
	return f->at + (film.source.spread ? film.source.spread * i / f->packets : i * 2000LL);
}

static u32 bytes_of(const struct frame *f, u32 i)
{
	return lap_min32(f->bytes - i * PACKET_BYTES, PACKET_BYTES);
}

static void add_frame(const struct frame *f, u32 number, u32 stream)
{
	u32 i;

	for (i = 0; i < f->packets; i++)
		must(jobs_add_detailed(&film.trace, &(struct job){
			release_of(f, i), release_of(f, i) + film.source.budget, 20 * LAP_ONE,
			.bytes = bytes_of(f, i), .flow = stream
		}, &(struct job_detail){ .frame = number + 1, .kind = f->kind }));
}

/* A key frame is four times a predicted one, and that two and a half times a B frame. */
static void make_film(struct source s, u32 seed)
{
	static const u32 tenths[] = {
		[LAP_DATAGRAM] = 10, [LAP_OPAQUE] = 10, [LAP_DISPOSABLE] = 4, [LAP_REFERENCE] = 10,
		[LAP_KEY] = 40,
	};
	u32 i, k, place, phase;
	struct frame *f;

	jobs_free(&film.trace);
	memset(&film, 0, sizeof(film));
	film.source = s;
	film.trace = (struct jobs){ .name = "film", .timed = true, .has_frames = true };
	random_seed(seed);
	for (k = 0; k < s.streams; k++) {
		phase = random_below(INTERVAL);
		for (i = 0; i < FRAMES; i++) {
			f = &film.frame[i][k];
			place = s.gop && i ? (i + 11 * k) % s.gop : 0;
			f->kind = !s.gop ? s.kind : !place ? LAP_KEY :
				  (place - 1) % (s.b_frames + 1) ? LAP_DISPOSABLE : LAP_REFERENCE;
			f->bytes = s.mean_bytes * tenths[f->kind] / 10 * (60 + random_below(81)) / 100;
			f->packets = lap_div_up(f->bytes, PACKET_BYTES);
			f->at = i * INTERVAL + phase;
			film.bytes += f->bytes;
			add_frame(f, i, k);
		}
	}
}

static void note_sent(void *context, const struct sim_event *event)
{
	const struct job_detail *detail = &film.trace.detail[event->job - film.trace.job];
	u32 number = detail->frame;

	(void)context;
	if (event->fate != LAP_SENT)
		film.last_loss = event->time_ns;
	if (event->job->flow >= STREAMS || !number)
		film.loose_lost += event->fate != LAP_SENT;
	else if (event->fate == LAP_SENT && detail->kind != LAP_RETRANSMISSION)
		film.frame[number - 1][event->job->flow].sent++;
}

static void forget_sent(void)
{
	u32 i, k;

	for (i = 0; i < FRAMES; i++) {
		for (k = 0; k < STREAMS; k++) {
			film.frame[i][k].sent = 0;
			film.frame[i][k].begun = false;
		}
	}
}

/* On a link that the film would fill @percent times. */
static void run(u32 percent, enum lap_rule fallback)
{
	struct model m = MODEL_DEFAULTS;

	forget_sent();
	film.rate = film.bytes * NS_PER_S / (FRAMES * INTERVAL) * 100 / percent;
	m.rate = film.rate;
	m.fallback = fallback;
	must(jobs_sort(&film.trace) || model_resolve(&m, &film.trace, NULL) ||
	     sim_run(&film.result, &film.trace, &m, NULL, &(struct sim_observer){ .event = note_sent }));
	sim_result_free(&film.result);
}

static bool is_whole(const struct frame *f)
{
	return f->sent == f->packets;
}

static u32 decodable(void)
{
	u32 i, k, count = 0;
	bool broken;

	for (k = 0; k < film.source.streams; k++) {
		for (i = 0, broken = false; i < FRAMES; i++) {
			const struct frame *f = &film.frame[i][k];

			broken = (broken && f->kind != LAP_KEY) ||
				 (f->kind >= LAP_REFERENCE && !is_whole(f));
			count += !broken && is_whole(f);
		}
	}
	return count;
}

/* Of what the link can carry. */
static double whole_share(void)
{
	u64 bytes = 0;
	u32 i, k;

	for (i = 0; i < FRAMES; i++)
		for (k = 0; k < film.source.streams; k++)
			bytes += is_whole(&film.frame[i][k]) ? film.frame[i][k].bytes : 0;
	return (double)bytes * NS_PER_S / (double)(film.rate * FRAMES * INTERVAL);
}

static struct frame *frame_of(const struct job *job)
{
	return &film.frame[film.trace.detail[job - film.trace.job].frame - 1][job->flow];
}

/* A FIFO, in which the frames that have ->sent set are to go. */
struct fifo {
	const struct job *next;
	s64 free_at;
};

/* Send what starts before @end. False if a packet would be late. */
static bool advance(struct fifo *q, s64 end, bool for_real)
{
	for (; q->next < film.trace.job + film.trace.count; q->next++) {
		s64 start = lap_later(q->free_at, q->next->release);

		if (start >= end)
			break;
		if (!frame_of(q->next)->sent)
			continue;
		if (start > q->next->deadline)
			return false;
		frame_of(q->next)->begun |= for_real;
		q->free_at = start + q->next->bytes * NS_PER_S / (s64)film.rate;
	}
	return true;
}

static bool all_fit(struct fifo q, s64 now)
{
	return advance(&q, now + film.source.budget + 2 * INTERVAL, false);
}

/* Give up waiting frames that nothing refers to, newest first, but only if that is enough. */
static bool make_room(const struct fifo *q, const struct job *arrival)
{
	struct frame *given[64], *f;
	const struct job *job;
	u32 count = 0;

	for (job = arrival; job-- > q->next && count < ARRAY_SIZE(given);) {
		f = frame_of(job);
		if (f->kind != LAP_DISPOSABLE || !f->sent || f->begun)
			continue;
		given[count++] = f;
		f->sent = 0;
		if (all_fit(*q, arrival->release))
			return true;
	}
	while (count--)
		given[count]->sent = given[count]->packets;
	return false;
}

/* It takes a frame if that will fit, and after a lost reference none before a key frame. */
static void run_knowing_dropper(void)
{
	struct fifo q = { film.trace.job, 0 };
	bool broken[STREAMS] = { };
	const struct job *job;
	struct frame *f;

	forget_sent();
	for (job = film.trace.job; job < film.trace.job + film.trace.count; job++) {
		f = frame_of(job);
		if (job->release != f->at)
			continue;
		CHECK(advance(&q, f->at, true));
		broken[job->flow] &= f->kind != LAP_KEY;
		f->sent = broken[job->flow] ? 0 : f->packets;
		if (f->sent && !all_fit(q, f->at) && !(f->kind >= LAP_REFERENCE && make_room(&q, job)))
			f->sent = 0;
		broken[job->flow] |= !f->sent && f->kind >= LAP_REFERENCE;
	}
}

static const u32 loads[] = { 110, 120, 150, 200 };

/* One film may go either way by a group of pictures or two, so each load is judged by all. */
static void as_many_are_decodable_as_with_knowledge_of_their_sizes(void)
{
	u32 way, load, ours, known, ours_sum, known_sum, under;

	for (load = 0; load < ARRAY_SIZE(loads); load++) {
		for (way = 0, ours_sum = 0, known_sum = 0, under = 0; way < 16; way++) {
			make_film((struct source){
				.streams = 1 + way % 2, .gop = 30, .b_frames = way & 2,
				.mean_bytes = 8000, .spread = way & 4 ? INTERVAL : 0,
				.budget = way & 8 ? 200 * MS : 500 * MS,
			}, way);
			run(loads[load], LAP_MG);
			ours = decodable();
			run_knowing_dropper();
			known = decodable();
			ours_sum += ours;
			known_sum += known;
			under += ours * 100 < known * 95;
		}
		printf("# at %u%%: %u against %u; %u films of 16 are under 95%%\n", loads[load],
		       ours_sum, known_sum, under);
		CHECK(ours_sum >= known_sum);
	}
}

static void the_link_carries_whole_frames(void)
{
	double least = 1;
	u32 way, load;

	for (way = 0; way < 16; way++) {
		make_film((struct source){
			.streams = way % 2 ? STREAMS : 1, .kind = way & 2 ? LAP_DATAGRAM : LAP_OPAQUE,
			.mean_bytes = 12000, .spread = way & 4 ? INTERVAL : 0, .budget = 100 * MS,
		}, way);
		for (load = 0; load < ARRAY_SIZE(loads); load++) {
			run(loads[load], way & 8 ? LAP_EDF : LAP_MG);
			if (way & 8 && way & 4)
				continue;
			CHECK_MSG(whole_share() >= 0.95, "way %u at %u%%: %.3f", way, loads[load],
				  whole_share());
			least = whole_share() < least ? whole_share() : least;
		}
	}
	printf("# at worst %.1f%% of its bytes\n", 100 * least);
}

/* The frames come over a longer time than any may wait, so some must be refused on trust. */
static void a_datagram_of_known_size_reserves_its_room(void)
{
	struct source s = {
		.streams = STREAMS, .kind = LAP_DATAGRAM, .mean_bytes = 40000, .spread = INTERVAL,
		.budget = 10 * MS,
	};
	u64 damaged;

	make_film(s, 1);
	run(200, LAP_MG);
	damaged = film.result.total.frames[LAP_FRAME_DAMAGED];
	printf("# %llu damaged and %.1f%% whole; ", damaged, 100 * whole_share());
	s.kind = LAP_OPAQUE;
	make_film(s, 1);
	run(200, LAP_MG);
	printf("without sizes %llu and %.1f%%\n", film.result.total.frames[LAP_FRAME_DAMAGED],
	       100 * whole_share());
	CHECK(2 * damaged < film.result.total.frames[LAP_FRAME_DAMAGED]);
}

static void the_counters_tell_what_became_of_each_frame(void)
{
	u64 want[LAP_FRAME_EVENTS];
	const struct frame *f;
	u32 way, i, k;

	for (way = 0; way < 6; way++) {
		make_film((struct source){
			.streams = 2, .gop = way < 2 ? 15 : 0, .b_frames = 1, .mean_bytes = 20000,
			.kind = way < 4 ? LAP_OPAQUE : LAP_DATAGRAM, .spread = way % 2 * INTERVAL,
			.budget = 30 * MS,
		}, way);
		run(150, LAP_MG);
		memset(want, 0, sizeof(want));
		for (i = 0; i < FRAMES; i++)
			for (k = 0, f = film.frame[i]; k < 2; k++, f++)
				want[is_whole(f) ? LAP_FRAME_SENT :
				     f->sent ? LAP_FRAME_DAMAGED : LAP_FRAME_DROPPED]++;
		for (i = 0; i < LAP_FRAME_CASUALTY; i++)
			CHECK_EQ(film.result.total.frames[i], want[i]);
		CHECK(film.result.total.frames[LAP_FRAME_CASUALTY] <=
		      film.result.total.packets[LAP_EXPIRED]);
	}
}

/* Even frames that take three times their budget to come. */
static void below_the_rate_nothing_is_lost(void)
{
	u32 way;

	for (way = 0; way < 3; way++) {
		make_film((struct source){
			.streams = 2, .gop = way ? 0 : 30, .kind = way, .mean_bytes = 30000,
			.spread = INTERVAL, .budget = way ? 10 * MS : 100 * MS,
		}, way);
		run(70, LAP_MG);
		CHECK_EQ(film.result.total.packets[LAP_SENT], film.trace.count);
	}
}

static void add_sound(u32 weight, u32 bytes, s64 budget, bool is_rtp)
{
	u32 i;

	for (i = 0; i < FRAMES * INTERVAL / (20 * MS); i++)
		must(jobs_add_detailed(&film.trace, &(struct job){
			i * 20 * MS, i * 20 * MS + budget, weight * LAP_ONE, .bytes = bytes,
			.flow = STREAMS
		}, &(struct job_detail){
			.frame = is_rtp * (i + 1), .kind = is_rtp ? LAP_OPAQUE + i % 5 : 0
		}));
}

/* Under frames h264 its payloads pass for any kind. */
static void sound_in_the_same_class_is_not_harmed(void)
{
	u32 way;

	for (way = 0; way < 4; way++) {
		make_film((struct source){
			.streams = 1, .gop = way & 1 ? 30 : 0, .kind = LAP_OPAQUE, .mean_bytes = 8000,
			.budget = 200 * MS,
		}, way);
		add_sound(20, 214, 200 * MS, way & 2);
		run(200, LAP_MG);
		CHECK_EQ(film.loose_lost, 0);
	}
}

/* Its frames are no key frames, and so they would be the first to stand in for others. */
static void a_modest_stream_loses_no_frame_to_a_greedy_one(void)
{
	u32 seed, i, whole;
	struct frame *f;

	for (seed = 0; seed < 4; seed++) {
		make_film((struct source){
			.streams = 1, .gop = seed & 1 ? 30 : 0, .kind = LAP_OPAQUE, .mean_bytes = 24000,
			.budget = 200 * MS, .spread = seed / 2 * 30 * MS,
		}, seed);
		for (i = 0; i < FRAMES; i++) {
			f = &film.frame[i][1];
			*f = (struct frame){ i * INTERVAL, 3 * PACKET_BYTES, 3, .kind = LAP_OPAQUE };
			add_frame(f, i, 1);
		}
		run(150, LAP_MG);
		for (whole = 0, i = 0; i < FRAMES; i++)
			whole += is_whole(&film.frame[i][1]);
		CHECK_MSG(whole == FRAMES, "seed %u: %u of its frames are whole", seed, whole);
	}
}

/* They go ahead of frames that were found to fit. */
static void heavier_packets_damage_few_frames(void)
{
	u64 *frames = film.result.total.frames;

	make_film((struct source){
		.streams = 1, .kind = LAP_OPAQUE, .mean_bytes = 12000, .budget = 200 * MS
	}, 1);
	add_sound(50, 1200, 20 * MS, false);
	run(150, LAP_MG);
	printf("# %llu damaged, beside %llu whole\n", frames[LAP_FRAME_DAMAGED],
	       frames[LAP_FRAME_SENT]);
	CHECK(frames[LAP_FRAME_DAMAGED] * 20 <= frames[LAP_FRAME_SENT]);
}

/* The link is too slow for the first 3 s only. From 14 s on, nothing is to be lost. */
static void no_stream_stalls_for_good(void)
{
	enum { NO_MORE_KEYS, ONE_TIMESTAMP, NONSENSE, DUPLICATES, REORDERED, WAYS } way;
	u32 i, late;
	size_t j;

	for (way = 0; way < WAYS; way++) {
		make_film((struct source){
			.streams = 1, .gop = way == NO_MORE_KEYS ? FRAMES : 30, .mean_bytes = 5000,
			.budget = 200 * MS,
		}, way);
		for (j = 0, late = film.trace.count; j < late; j++) {
			struct job_detail *d = &film.trace.detail[j];
			struct job job = film.trace.job[j];

			d->kind = way == NONSENSE ? LAP_OPAQUE + random_below(8) : d->kind;
			d->frame = way == ONE_TIMESTAMP ? 1 : d->frame;
			if (way == REORDERED && !random_below(10)) {
				film.trace.job[j].release += 50 * MS;
				film.trace.job[j].deadline += 50 * MS;
			}
			for (i = job.release < 3 * NS_PER_S ? 4 : way == DUPLICATES && j % 9 == 0; i; i--)
				must(jobs_add_detailed(&film.trace, &job,
						       &(struct job_detail){ 0, film.trace.detail[j].frame,
									     film.trace.detail[j].kind }));
		}
		run(50, LAP_MG);
		CHECK(film.result.total.packets[LAP_EXPIRED] > 0);
		CHECK_MSG(film.last_loss < 14 * NS_PER_S, "way %u", way);
	}
}

static void encrypt(void)
{
	size_t i;

	for (i = 0; i < film.trace.count; i++)
		film.trace.detail[i].kind = LAP_OPAQUE;
}

static void encrypted_video_keeps_its_key_frames(void)
{
	u32 way, i, keys, readable;

	for (way = 0; way < 4; way++) {
		make_film((struct source){
			.streams = 1, .gop = 30, .mean_bytes = 8000, .spread = way % 2 * INTERVAL,
			.budget = 250 * MS,
		}, way);
		run(way & 2 ? 150 : 120, LAP_MG);
		readable = decodable();
		encrypt();
		run(way & 2 ? 150 : 120, LAP_MG);
		for (i = 0, keys = 0; i < FRAMES; i += 30)
			keys += is_whole(film.frame[i]);
		printf("# %u key frames of %u, and %u decodable against %u\n", keys, FRAMES / 30,
		       decodable(), readable);
		CHECK(keys * 10 >= FRAMES / 30 * 9);
		CHECK(decodable() * 100 >= readable * (way & 2 ? 70 : 90));
	}
}

/* As MJPEG. It is seen from within its first frame, or it triples its rate after a second. */
static void a_stream_without_key_frames_is_not_taken_to_have_some(void)
{
	u32 way, frame;
	size_t i, kept;

	for (way = 0; way < 2; way++) {
		make_film((struct source){
			.streams = 1, .kind = LAP_OPAQUE, .mean_bytes = 12000, .budget = 100 * MS,
		}, way);
		for (i = 0, kept = 0; i < film.trace.count; i++) {
			frame = film.trace.detail[i].frame;
			if (way ? frame <= 30 && i % 3 : frame == 1 && i)
				continue;
			film.trace.job[kept] = film.trace.job[i];
			film.trace.detail[kept++] = film.trace.detail[i];
		}
		film.trace.count = kept;
		run(150, LAP_MG);
		CHECK_MSG(whole_share() >= 0.93, "way %u: %.3f", way, whole_share());
	}
}

/* The receiver asks for everything, and so each frame comes again after 300 ms. */
static void retransmissions_displace_no_fresh_pictures(void)
{
	struct job_detail detail;
	size_t i, fresh;
	struct job job;
	u32 alone;

	make_film((struct source){
		.streams = 1, .gop = 30, .mean_bytes = 8000, .budget = 250 * MS
	}, 1);
	run(120, LAP_MG);
	alone = decodable();
	for (i = 0, fresh = film.trace.count; i < fresh; i++) {
		job = film.trace.job[i];
		job.release += 300 * MS;
		job.deadline += 300 * MS;
		detail = (struct job_detail){ 0, film.trace.detail[i].frame, LAP_RETRANSMISSION };
		must(jobs_add_detailed(&film.trace, &job, &detail));
	}
	run(120, LAP_MG);
	printf("# %u decodable, and %u without them\n", decodable(), alone);
	CHECK(decodable() * 100 >= alone * 95);
	run(40, LAP_MG);
	CHECK_EQ(film.result.total.packets[LAP_SENT], film.trace.count);
}

struct burst {
	u32 ms, frame;
	u8 kind;
	u32 packets;
};

static u32 sent_of[32];

static void note_burst(void *context, const struct sim_event *event)
{
	(void)context;
	sent_of[event->job->id] += event->fate == LAP_SENT;
}

/* How many packets of each burst are sent, with 100 ms to wait, where 1,250 bytes take 10 ms. */
static const char *play(const struct burst *bursts)
{
	struct model m = MODEL_DEFAULTS;
	static char text[128];
	const struct burst *b;
	u32 i, at = 0;

	jobs_free(&film.trace);
	film.trace = (struct jobs){ .name = "bursts", .timed = true, .has_frames = true };
	memset(sent_of, 0, sizeof(sent_of));
	for (b = bursts; b->packets; b++)
		for (i = 0; i < b->packets; i++)
			must(jobs_add_detailed(&film.trace, &(struct job){
				b->ms * MS + i, (b->ms + 100) * MS + i,
				(b->kind ? 1 : 50) * LAP_ONE, b - bursts,
				.bytes = b->kind == LAP_OPAQUE ? EVENT_BYTES : PACKET_BYTES, .flow = 1
			}, &(struct job_detail){ 0, b->frame, b->kind }));
	m.rate = 125000;
	must(jobs_sort(&film.trace) || model_resolve(&m, &film.trace, NULL) ||
	     sim_run(&film.result, &film.trace, &m, NULL, &(struct sim_observer){ .event = note_burst }));
	sim_result_free(&film.result);
	for (b = bursts; b->packets; b++)
		at += sprintf(text + at, "%s%u", at ? " " : "", sent_of[b - bursts]);
	return text;
}

#define PLAY(...) play((const struct burst[]){ __VA_ARGS__, { } })

static void leading_pictures_cost_only_one_another(void)
{
	CHECK_STR(PLAY({ 0, 1, LAP_KEY, 10 }, { 30, 2, LAP_LEADING, 6 }, { 200, 3, LAP_LEADING, 1 },
		       { 300, 4, LAP_REFERENCE, 1 }), "10 0 0 1");
	/* They refer to what came before their key frame. */
	CHECK_STR(PLAY({ 0, 1, LAP_KEY, 10 }, { 30, 2, LAP_REFERENCE, 6 }, { 200, 3, LAP_KEY, 1 },
		       { 300, 4, LAP_LEADING, 1 }, { 400, 5, LAP_REFERENCE, 1 },
		       { 500, 6, LAP_KEY, 1 }, { 600, 7, LAP_LEADING, 1 }), "10 0 1 0 1 1 1");
}

static void a_slice_beside_parameter_sets_is_part_of_its_frame(void)
{
	CHECK_STR(PLAY({ 0, 1, LAP_KEY, 1 }, { 100, 2, LAP_REFERENCE, 9 },
		       { 115, 3, LAP_KEY_WITH_SETS, 1 }, { 116, 3, LAP_KEY, 4 },
		       { 300, 4, LAP_REFERENCE, 1 }), "1 2 1 4 1");
	/* If that is lost, the sets are not, and it is not counted as sent. */
	CHECK_STR(PLAY({ 0, 1, LAP_KEY, 2 }, { 1, 2, LAP_KEY_WITH_SETS, 1 }, { 2, 2, LAP_KEY, 20 },
		       { 300, 3, LAP_REFERENCE, 1 }), "2 1 0 0");
	CHECK_EQ(film.result.total.frames[LAP_FRAME_SENT], 1);
}

static void each_report_of_an_event_has_its_own_fate(void)
{
	CHECK_STR(PLAY({ 0, 0, LAP_LOOSE, 11 }, { 1, 1, LAP_OPAQUE, 1 },
		       { 50, 1, LAP_OPAQUE, 1 }, { 200, 1, LAP_OPAQUE, 3 }), "11 0 1 3");
}

int main(void)
{
	RUN(as_many_are_decodable_as_with_knowledge_of_their_sizes);
	RUN(the_link_carries_whole_frames);
	RUN(a_datagram_of_known_size_reserves_its_room);
	RUN(the_counters_tell_what_became_of_each_frame);
	RUN(below_the_rate_nothing_is_lost);
	RUN(sound_in_the_same_class_is_not_harmed);
	RUN(a_modest_stream_loses_no_frame_to_a_greedy_one);
	RUN(heavier_packets_damage_few_frames);
	RUN(no_stream_stalls_for_good);
	RUN(encrypted_video_keeps_its_key_frames);
	RUN(a_stream_without_key_frames_is_not_taken_to_have_some);
	RUN(retransmissions_displace_no_fresh_pictures);
	RUN(leading_pictures_cost_only_one_another);
	RUN(a_slice_beside_parameter_sets_is_part_of_its_frame);
	RUN(each_report_of_an_event_has_its_own_fate);
	jobs_free(&film.trace);
	return check_status();
}
