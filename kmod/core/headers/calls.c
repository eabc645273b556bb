// SPDX-License-Identifier: GPL-2.0
/* The table of UDP flows that may be calls, and their RTP sources. See calls.h. */
#include "calls.h"

enum {
	STEPS = 3,
	CALL_MS = 5000,
	/* A source that is silent for this long may be replaced, or restart its sequence. */
	SOURCE_MS = 500,
	/* A sequence number that is further back than this is a restart, not a retransmission. */
	BEHIND_MAX = 4096,
};

bool lap_call_is_on(const struct lap_call *call, u32 now)
{
	return call->was_proved && lap_ticks_within(now, call->proved, CALL_MS);
}

static noinline struct lap_call *add_call(struct lap_calls *t, u32 first, u32 key, u32 now)
{
	struct lap_call *call, *place = NULL;
	u32 at;

	for (at = first; at < first + LAP_CALL_WAYS; at++) {
		call = &t->call[at];
		if (!t->key[at]) {
			place = call;
			break;
		}
		if (!lap_call_is_on(call, now) && (!place || now - call->seen > now - place->seen))
			place = call;
	}
	if (!place)
		return NULL;
	t->key[place - t->call] = key;
	*place = (struct lap_call){ .seen = now };
	return place;
}

struct lap_call *lap_call_get(struct lap_calls *t, const struct lap_datagram *d, bool add, u32 now)
{
	u32 key = (u32)(d->flow >> 32) | 1, first = (key >> 16) % LAP_CALLS & ~(LAP_CALL_WAYS - 1);
	u32 at;

	/* Entries are taken in order and never freed, so a free one ends the search. */
	for (at = first; at < first + LAP_CALL_WAYS && t->key[at]; at++) {
		if (t->key[at] == key) {
			t->call[at].seen = now;
			return &t->call[at];
		}
	}
	return add ? add_call(t, first, key, now) : NULL;
}

/* A source keeps its entry while it sends, so that no number of other sources can evict it. */
static struct lap_source *find_source(struct lap_call *call, const struct lap_rtp *rtp, u32 now)
{
	struct lap_source *s, *place = NULL;

	for (s = call->source; s < call->source + call->sources; s++) {
		if (s->ssrc == rtp->ssrc)
			return s;
		if (!lap_ticks_within(now, s->seen, SOURCE_MS))
			place = s;
	}
	if (call->sources < LAP_CALL_SOURCES)
		place = &call->source[call->sources++];
	/* Set ->next so that the first packet counts neither as a step nor as behind. */
	if (place)
		*place = (struct lap_source){ .ssrc = rtp->ssrc, .next = rtp->sequence - 1 };
	return place;
}

struct lap_sighting lap_call_note(struct lap_call *call, const struct lap_rtp *rtp, u32 count,
				  u32 now)
{
	struct lap_source *s = find_source(call, rtp, now);
	u16 back;

	if (!s)
		return (struct lap_sighting){ };
	back = s->next - rtp->sequence;
	if (back && back <= BEHIND_MAX && lap_ticks_within(now, s->seen, SOURCE_MS))
		return (struct lap_sighting){ s, true };
	s->steps = back ? 0 : lap_min32(s->steps + 1, STEPS);
	s->seen = now;
	s->next = rtp->sequence + count;
	s->timestamp = rtp->timestamp;
	if (s->steps == STEPS) {
		call->proved = now;
		call->was_proved = true;
	}
	return (struct lap_sighting){ s, false };
}

bool lap_is_call(struct lap_calls *t, const struct lap_bytes *b, u32 count, bool linger, u32 seed,
		 u64 now_ns)
{
	struct lap_cursor c __lap_scratch;
	u32 now = lap_ticks(now_ns);
	struct lap_datagram d;
	struct lap_call *call;
	struct lap_rtp rtp;
	u32 *doubt;
	bool is_rtp, is_news;

	lap_read_datagram(&c, b, seed, &d);
	if (!d.udp)
		return false;
	is_rtp = lap_read_rtp(&c, &rtp);
	call = lap_call_get(t, &d, is_rtp, now);
	if (!call)
		return false;
	/*
	 * A flow's first packet proves nothing: a crowded table forgets a
	 * lookalike between packets.
	 */
	is_news = is_rtp && call->sources;
	if (is_rtp && lap_call_note(call, &rtp, count, now).behind)
		is_news = false;
	call->was_proved &= lap_ticks_within(now, call->proved, linger ? 2 * CALL_MS : CALL_MS);
	if (call->was_proved || is_news) {
		doubt = lap_doubt_of(t, b->head, b->have, seed);
		if (doubt)
			*doubt &= ~0xffU;
	}
	return call->was_proved;
}
