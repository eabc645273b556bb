// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdlib.h>

#include "made_up_link.h"

#define FULL_BYTES	1500
#define MODEM_PACKETS	500
#define ACK_BYTES	52
#define WAY_BACK_MS	400
#define DAY_MS		86400000
/* These are the deadlines of the built-in classes. */
static const s64 deadline_ms[] = { [LINK_CALL] = 50, [LINK_VIDEO] = 100, [LINK_ACK] = DAY_MS };

u32 link_random(struct made_up_link *l, u32 below)
{
	l->seed = l->seed * 6364136223846793005ULL + 1442695040888963407ULL;
	return (u32)(l->seed >> 33) % below;
}

struct made_up_link *link_new(u32 kbit, u32 round_trip_ms, u32 reflectors, u64 seed)
{
	struct made_up_link *l = calloc(1, sizeof(*l));
	u32 i;

	if (!l)
		abort();
	l->kbit = kbit;
	l->seed = seed;
	l->now_ms = 1000;
	l->reading.rate = 2500000;
	l->governor.target = GOVERNOR_TARGET_NS;
	l->governor.capacity.least = GOVERNOR_MIN_RATE;
	l->governor.reflectors = reflectors;
	for (i = 0; i < reflectors; i++) {
		l->reflector[i].out_ms = round_trip_ms / 2;
		l->reflector[i].back_ms = round_trip_ms - round_trip_ms / 2;
		l->governor.probe_bytes[i][0] = 32;
		l->governor.probe_bytes[i][1] = 40;
	}
	return l;
}

static void push(struct link_queue *q, struct link_packet p)
{
	q->packet[(q->head + q->count++) % LINK_QUEUE] = p;
	q->bytes += p.bytes;
}

static struct link_packet pop(struct link_queue *q)
{
	struct link_packet p = q->packet[q->head];

	q->head = (q->head + 1) % LINK_QUEUE;
	q->count--;
	q->bytes -= p.bytes;
	return p;
}

static u64 now_ns(const struct made_up_link *l)
{
	return l->now_ms * NS_PER_MS;
}

static void transmit(struct made_up_link *l, struct link_packet p)
{
	l->reading.carried += p.bytes;
	l->shaper_credit -= p.bytes;
	l->tally.sent[p.flow] += p.bytes;
	if (l->modem.count < MODEM_PACKETS && !l->loses_all)
		push(&l->modem, p);
}

/* There are thirty frames a second, and every thirtieth is three times as large. */
static void offer_frame(struct made_up_link *l)
{
	s64 left = (l->frames++ % 30 ? 1 : 3) * (s64)l->video_kbit * 125 / 32 *
		   (80 + link_random(l, 41)) / 100;
	bool fits = !l->whole_frames || l->grant.end <= now_ns(l) ||
		    (l->waiting[LINK_VIDEO].bytes + left) * 1000 <=
		    l->grant.capacity * deadline_ms[LINK_VIDEO];

	for (; left > 0; left -= 1200) {
		l->tally.offered[LINK_VIDEO]++;
		if (fits)
			push(&l->waiting[LINK_VIDEO],
			     (struct link_packet){ lap_min(left, 1200), LINK_VIDEO, l->now_ms, 0 });
		else
			l->reading.drops++;
	}
}

static s64 way_back_queue_ms(const struct made_up_link *l)
{
	return lap_later((s64)l->download.free_at_ms - l->now_ms, 0);
}

/* Like TCP, the download is clocked by its ACKs, and grows until the way back overflows. */
static void run_download(struct made_up_link *l)
{
	typeof(l->download) *d = &l->download;
	struct link_packet ack = { ACK_BYTES, LINK_ACK, 0, 0 };

	d->window += d->loss_ms ? 0.01 : 0.1;
	if (way_back_queue_ms(l) > WAY_BACK_MS && l->now_ms - d->loss_ms > 1000) {
		d->window *= 0.7;
		d->loss_ms = l->now_ms;
	}
	for (; d->in_flight < d->window; d->in_flight++) {
		d->free_at_ms = fmax(d->free_at_ms, (double)l->now_ms) +
				2 * 8.0 * FULL_BYTES / l->download_kbit;
		ack.born_ms = (s64)d->free_at_ms + l->reflector[0].out_ms + l->reflector[0].back_ms;
		push(&d->acks, ack);
	}
	while (d->acks.count && d->acks.packet[d->acks.head].born_ms <= l->now_ms) {
		push(&l->waiting[LINK_ACK], pop(&d->acks));
		l->reading.received += 2ULL * FULL_BYTES;
	}
}

static void run_router(struct made_up_link *l)
{
	s64 step = (s64)l->reading.rate / 1000;
	u64 before = l->reading.carried;
	struct link_queue *q;
	bool waits = false;
	int flow;

	if (l->call && l->now_ms % 20 == 7) {
		l->tally.offered[LINK_CALL]++;
		push(&l->waiting[LINK_CALL], (struct link_packet){ 200, LINK_CALL, l->now_ms, 0 });
	}
	if (l->video_kbit && l->now_ms * 30 % 1000 < 30)
		offer_frame(l);
	for (flow = 0; flow < LINK_BULK; flow++)
		for (q = &l->waiting[flow];
		     q->count && l->now_ms - q->packet[q->head].born_ms > deadline_ms[flow]; pop(q))
			l->reading.drops++;

	l->shaper_credit = lap_earlier(l->shaper_credit + step, step);
	while (l->shaper_credit > 0) {
		for (q = l->waiting; !q->count && q < &l->waiting[LINK_ACK];)
			q++;
		if (!q->count && !l->bulk)
			break;
		waits = now_ns(l) < l->grant.end &&
			lap_grant_opens(&l->grant, l->reading.carried, FULL_BYTES,
					q->count ? q->packet[q->head].bytes : FULL_BYTES) > now_ns(l);
		if (waits)
			break;
		transmit(l, q->count ? pop(q) :
			 (struct link_packet){ FULL_BYTES, LINK_BULK, l->now_ms, 0 });
	}
	l->reading.waited_ns += waits * NS_PER_MS;
	l->stop_ms = waits && l->reading.carried == before ? l->stop_ms + 1 : 0;
	l->tally.longest_stop_ms = lap_max32(l->tally.longest_stop_ms, l->stop_ms);
}

static void reflect(struct made_up_link *l, u64 number)
{
	const struct probe *p = probe_log_at(&l->governor.log, number);
	struct link_reflector *r = &l->reflector[p->reflector];
	u32 clock = (l->now_ms + r->out_ms + r->clock_ms) % DAY_MS;

	r->asked++;
	if ((p->timestamp && r->clock == NO_CLOCK) || link_random(l, 100) < r->loss ||
	    l->now_ms - r->replied_ms < r->min_gap_ms || l->replies == PROBE_LOG_SIZE)
		return;
	r->replied_ms = l->now_ms;
	l->reply[l->replies].at_ms = l->now_ms + r->out_ms + r->back_ms + way_back_queue_ms(l) +
				     link_random(l, r->jitter_ms + 1);
	l->reply[l->replies].number = number;
	l->reply[l->replies++].clock_ms = r->clock == STOPPED_CLOCK ? 0 :
		r->clock == SWAPPED_CLOCK ? __builtin_bswap32(clock) : clock;
}

static void run_modem(struct made_up_link *l)
{
	u32 bytes = l->trace ? l->trace[l->now_ms % l->trace_ms] : l->kbit / 8;
	struct link_packet p;

	l->tally.possible += bytes;
	l->link_credit += bytes;
	while (l->modem.count && l->link_credit >= l->modem.packet[l->modem.head].bytes) {
		p = pop(&l->modem);
		l->link_credit -= p.bytes;
		l->tally.delivered[p.flow] += p.bytes;
		l->tally.on_time[p.flow] += l->now_ms - p.born_ms <= LINK_DUE_MS;
		l->download.in_flight -= p.flow == LINK_ACK;
		if (p.flow == LINK_PROBE)
			reflect(l, p.number);
	}
	if (!l->modem.count)
		l->link_credit = 0;
	if (l->kbit)
		l->tally.modem_ms += l->modem.bytes * 8 / l->kbit;
	l->tally.steps++;
}

static bool take_replies(struct made_up_link *l)
{
	u32 i, kept = 0, before = l->replies;
	struct probe *p;

	for (i = 0; i < before; i++) {
		const struct reply reply = { l->reply[i].at_ms * NS_PER_MS, l->reply[i].clock_ms };

		if (l->reply[i].at_ms > l->now_ms) {
			l->reply[kept++] = l->reply[i];
			continue;
		}
		p = probe_log_find(&l->governor.log, l->reply[i].number);
		if (p)
			governor_reply(&l->governor, p, &reply);
	}
	l->replies = kept;
	return kept < before;
}

static void run_governor(struct made_up_link *l)
{
	struct governor *g = &l->governor;
	s64 now = (s64)now_ns(l);
	struct link_grant grant;
	const struct probe *p;
	bool replied;

	for (replied = take_replies(l); replied || g->wake <= now; replied = false) {
		grant = governor_grant(g, now);
		l->grant = (struct lap_grant){ grant.limit, grant.capacity, now + grant.ramp_ns,
					       now + grant.lifetime_ns };
		p = governor_probe(g, &l->reading, now);
		if (!p)
			continue;
		l->tally.offered[LINK_PROBE]++;
		transmit(l, (struct link_packet){ g->probe_bytes[p->reflector][p->timestamp],
						  LINK_PROBE, l->now_ms, p->number });
	}
}

void link_run(struct made_up_link *l, u32 ms)
{
	l->tally = (struct link_tally){ };
	for (; ms; ms--, l->now_ms++) {
		if (!l->turn_ms || l->now_ms % l->turn_ms == 0)
			run_governor(l);
		if (l->download_kbit)
			run_download(l);
		run_router(l);
		run_modem(l);
	}
}

double link_on_time(const struct made_up_link *l, enum link_flow flow)
{
	return 100.0 * (double)l->tally.on_time[flow] / (double)l->tally.offered[flow];
}

double link_used(const struct made_up_link *l)
{
	const u64 *bytes = l->tally.delivered;

	return 100.0 * (double)(bytes[LINK_CALL] + bytes[LINK_VIDEO] + bytes[LINK_ACK] +
				bytes[LINK_BULK]) /
	       (double)l->tally.possible;
}
