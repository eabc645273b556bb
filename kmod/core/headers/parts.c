// SPDX-License-Identifier: GPL-2.0
/* Combines the parsers for fragments, RTP, NAL units and transport streams. See parts.h. */
#include "nal.h"
#include "parts.h"

/* How long a first fragment is remembered. The others follow closely, and ids are soon reused. */
#define FRAGMENTS_MS	1000

void lap_reader_clear(struct lap_reader *r)
{
	__builtin_memset(r, 0, offsetof(struct lap_reader, calls));
	lap_calls_clear(&r->calls);
}

static bool take_fragment(const struct lap_datagram *d, struct lap_part *part)
{
	*part = (struct lap_part){
		.stream = d->hosts >> 32, .number = d->id, .bytes = d->bytes, .size = d->size,
		.kind = d->later || d->more ? LAP_DATAGRAM : LAP_LOOSE, .first = !d->later,
	};
	return part->kind;
}

bool lap_read_fragment(const struct lap_bytes *b, u32 seed, struct lap_part *part)
{
	struct lap_cursor c __lap_scratch;
	struct lap_datagram d;

	lap_read_datagram(&c, b, seed, &d);
	return take_fragment(&d, part);
}

static u32 stream_of(const struct lap_datagram *d, u32 ssrc)
{
	return lap_mix(d->flow, ssrc) >> 32;
}

/* The key is never 0, which marks a free entry in the reader's tables. */
static u32 key_of(u32 stream, u32 number)
{
	return (u32)(lap_mix(lap_mix(0, stream), number) >> 32) | 1U << 31;
}

/* Returns another source of the flow that used @rtp's timestamp earlier, or NULL. */
static const struct lap_source *find_original(const struct lap_reader *r,
					      const struct lap_call *call,
					      const struct lap_datagram *d,
					      const struct lap_rtp *rtp)
{
	const struct lap_source *s;
	u32 key;

	for (s = call->source; s < call->source + call->sources; s++) {
		if (s->timestamp == rtp->timestamp || s->ssrc == rtp->ssrc)
			continue;
		key = key_of(stream_of(d, s->ssrc), rtp->timestamp);
		if (r->stamp[key % LAP_STAMPS] == key)
			return s;
	}
	return NULL;
}

/*
 * Detect retransmissions. RFC 4588 resends a packet under a separate SSRC, with
 * its original timestamp. Audio may match a picture's timestamp by chance, but
 * not twice within a few packets.
 */
static void read_echo(struct lap_reader *r, const struct lap_call *call, struct lap_source *source,
		      const struct lap_datagram *d, const struct lap_rtp *rtp,
		      struct lap_part *part)
{
	const struct lap_source *original = find_original(r, call, d, rtp);
	u32 key = key_of(part->stream, rtp->timestamp);

	if (original && source->echoes) {
		part->stream = stream_of(d, original->ssrc);
		part->kind = LAP_RETRANSMISSION;
	} else if (!original) {
		r->stamp[key % LAP_STAMPS] = key;
	}
	source->echoes = (2 * source->echoes + !!original) & 15;
}

static u32 read_payload(struct lap_cursor *c, enum lap_payload payload, const struct lap_rtp *rtp)
{
	if (payload == LAP_RTP || !lap_cut_padding(c, rtp))
		return LAP_OPAQUE;
	return lap_read_units(c, payload == LAP_H265);
}

static void read_rtp(struct lap_reader *r, struct lap_cursor *c, const struct lap_datagram *d,
		     enum lap_payload payload, u32 now, struct lap_part *part)
{
	struct lap_sighting seen = { };
	struct lap_call *call;
	struct lap_rtp rtp;

	if (!lap_read_rtp(c, &rtp))
		return;
	call = lap_call_get(&r->calls, d, true, now);
	if (call)
		seen = lap_call_note(call, &rtp, 1, now);
	part->stream = stream_of(d, rtp.ssrc);
	part->number = rtp.timestamp;
	part->last = rtp.marker;
	part->kind = read_payload(c, payload, &rtp);

	/*
	 * A payload that parses as the codec's is trusted even before the flow
	 * proves to be a call.
	 */
	if (!call || !lap_call_is_on(call, now))
		part->kind = part->kind == LAP_OPAQUE ? LAP_LOOSE : part->kind;
	else if (seen.behind)
		part->kind = part->kind ? LAP_RETRANSMISSION : LAP_LOOSE;
	else if (seen.source)
		read_echo(r, call, seen.source, d, &rtp, part);
}

static void read_ts(struct lap_reader *r, struct lap_cursor *c, const struct lap_datagram *d,
		    u32 now, struct lap_part *part)
{
	struct lap_call *call = lap_call_get(&r->calls, d, false, now);
	const u8 *h = lap_peek(c, 1);
	struct lap_rtp rtp;

	/* A datagram that begins inside a TS packet may begin with any byte. */
	if (h && *h != LAP_TS_SYNC && !(call && call->ts.rest)) {
		if (!lap_read_rtp(c, &rtp) || !lap_cut_padding(c, &rtp))
			return;
		h = lap_peek(c, 1);
		if (!h || *h != LAP_TS_SYNC)
			return;
	}
	call = call ?: lap_call_get(&r->calls, d, h, now);
	if (!call)
		return;
	part->stream = d->flow >> 32;
	part->kind = lap_read_ts(c, &call->ts, &part->number);
}

/* The later fragments of a picture's packet are parts of that picture too. */
static void join_fragments(struct lap_reader *r, const struct lap_datagram *d, u32 now,
			   struct lap_part *part)
{
	u32 key = key_of(d->hosts >> 32, d->id);
	struct lap_first_fragment *first = &r->first[key % LAP_FIRST_FRAGMENTS];

	if (!d->later)
		*first = (struct lap_first_fragment){ key, now, *part };
	else if (first->key == key && lap_ticks_within(now, first->seen, FRAGMENTS_MS))
		*part = first->part;
	part->last &= !d->more;
	if (!part->kind)
		take_fragment(d, part);
}

bool lap_read_part(struct lap_reader *r, const struct lap_bytes *b, enum lap_payload payload,
		   u32 seed, u64 now_ns, struct lap_part *part)
{
	struct lap_cursor c __lap_scratch;
	u32 now = lap_ticks(now_ns);
	struct lap_datagram d;

	*part = (struct lap_part){ };
	lap_read_datagram(&c, b, seed, &d);
	if (d.udp && payload == LAP_TS)
		read_ts(r, &c, &d, now, part);
	else if (d.udp)
		read_rtp(r, &c, &d, payload, now, part);
	if (d.later || d.more)
		join_fragments(r, &d, now, part);
	return part->kind;
}
