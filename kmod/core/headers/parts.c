// SPDX-License-Identifier: GPL-2.0
#include "parts.h"

enum {
	PROTO_HOP_BY_HOP = 0,
	PROTO_UDP = 17,
	PROTO_ROUTING = 43,
	PROTO_FRAGMENT = 44,
	PROTO_DESTINATION = 60,
	IPV4_BYTES = 20,
	IPV6_BYTES = 40,
	EXTENSION_BYTES = 8,
	UDP_BYTES = 8,
	RTP_BYTES = 12,
	/* The most that is looked at: IPv6's extension headers, and a packet's NAL units. */
	EXTENSIONS_MAX = 6,
	UNITS_MAX = 16,
};

/* What a NAL unit may be besides a part of a picture. */
enum { UNIT_SETS = LAP_PART_KINDS, UNIT_AGGREGATE, UNIT_FRAGMENT };

struct cursor {
	const struct lap_bytes *b;
	u32 at, end;		/* at <= end <= b->len */
	u64 hash;
	u8 copy[IPV6_BYTES];
};

/* The next @count bytes, good until the next call; or NULL. */
static __always_inline const u8 *peek(struct cursor *c, u32 count)
{
	const struct lap_bytes *b = c->b;

	if (count > c->end - c->at)
		return NULL;
	if (likely(c->at + count <= b->have))
		return b->head + c->at;
	return b->fetch && b->fetch(b, c->at, c->copy, count) ? c->copy : NULL;
}

static bool skip(struct cursor *c, u32 count)
{
	if (count > c->end - c->at)
		return false;
	c->at += count;
	return true;
}

static u32 be16_at(const u8 *p)
{
	return p[0] << 8 | p[1];
}

static u32 be32_at(const u8 *p)
{
	return be16_at(p) << 16 | be16_at(p + 2);
}

static void mix(struct cursor *c, u32 word)
{
	c->hash = (c->hash ^ c->hash >> 32 ^ word) * 0x9e3779b97f4a7c15ULL;
}

/* A link may pad a packet, and offloads may leave its length 0. */
static void set_length(struct cursor *c, u32 header, u32 stated)
{
	if (stated)
		c->end = lap_min32(c->end, header + stated);
}

/* The cursor is at the fragment's data. */
static void take_fragment(struct cursor *c, u8 protocol, u32 offset, bool more,
			  struct lap_part *part)
{
	const u8 *udp = !offset && protocol == PROTO_UDP ? peek(c, UDP_BYTES) : NULL;

	part->kind = LAP_DATAGRAM;
	part->first = !offset;
	part->bytes = c->end - c->at;
	if (!more)
		part->size = offset + part->bytes;
	else if (udp && be16_at(udp + 4) > part->bytes)
		part->size = be16_at(udp + 4);
}

/* These two return the transport protocol, with the cursor at its header; or -1. */
static int read_ipv4(struct cursor *c, const u8 *ip, struct lap_part *part)
{
	u32 header = (ip[0] & 15) * 4, fragment = be16_at(ip + 6);
	u8 protocol = ip[9];

	mix(c, be32_at(ip + 12));
	mix(c, be32_at(ip + 16));
	mix(c, protocol);
	part->number = be16_at(ip + 4);
	set_length(c, 0, be16_at(ip + 2));
	if (header < IPV4_BYTES || !skip(c, header))
		return -1;
	if (fragment & 0x3fff)
		take_fragment(c, protocol, (fragment & 0x1fff) * 8, fragment & 0x2000, part);
	return protocol;
}

static int read_ipv6(struct cursor *c, struct lap_part *part)
{
	const u8 *h = peek(c, IPV6_BYTES);
	u32 i, fragment;
	u8 next, type;

	if (!h)
		return -1;
	for (i = 8; i < IPV6_BYTES; i += 4)
		mix(c, be32_at(h + i));
	next = h[6];
	set_length(c, IPV6_BYTES, be16_at(h + 4));
	c->at = IPV6_BYTES;
	for (i = 0; i < EXTENSIONS_MAX; i++) {
		type = next;
		if (type != PROTO_HOP_BY_HOP && type != PROTO_ROUTING && type != PROTO_FRAGMENT &&
		    type != PROTO_DESTINATION)
			return type;
		h = peek(c, EXTENSION_BYTES);
		if (!h || !skip(c, type == PROTO_FRAGMENT ? EXTENSION_BYTES : (h[1] + 1) * 8))
			return -1;
		next = h[0];
		fragment = type == PROTO_FRAGMENT ? be16_at(h + 2) & 0xfff9 : 0;
		if (fragment) {
			part->number = be32_at(h + 4);
			take_fragment(c, next, fragment & ~7, fragment & 1, part);
			break;
		}
	}
	return -1;
}

/* RFC 6184. A unit of a picture says by its two bits of importance whether any refers to it. */
static u32 h264_unit(const u8 *header, u32 type)
{
	switch (header[0] & 0x80 ? 0 : type) {
	case 1 ... 4:
	case 19 ... 21:
		return header[0] & 0x60 ? LAP_REFERENCE : LAP_DISPOSABLE;
	case 5:
		return LAP_KEY;
	case 7 ... 8:
	case 13:
	case 15:
		return UNIT_SETS;
	case 6:
	case 9 ... 12:
	case 14:
		return LAP_LOOSE;
	case 24:
		return UNIT_AGGREGATE;
	case 28:
		return UNIT_FRAGMENT;
	default:
		return LAP_OPAQUE;
	}
}

/* RFC 7798. The low bits of the second byte are never 0. */
static u32 h265_unit(const u8 *header, u32 type)
{
	switch (header[0] & 0x80 || !(header[1] & 7) ? 63 : type) {
	case 0 ... 9:
		return type % 2 ? LAP_REFERENCE : LAP_DISPOSABLE;
	case 16 ... 21:
		return LAP_KEY;
	case 32 ... 34:
		return UNIT_SETS;
	case 35 ... 40:
		return LAP_LOOSE;
	case 48:
		return UNIT_AGGREGATE;
	case 49:
		return UNIT_FRAGMENT;
	default:
		return LAP_OPAQUE;
	}
}

/* The unit at the cursor. For a fragment of one, that is the whole unit's kind. */
static u32 read_unit(struct cursor *c, bool h265)
{
	const u8 *h = peek(c, 1 + h265);
	u32 unit;

	if (!h)
		return LAP_OPAQUE;
	unit = h265 ? h265_unit(h, h[0] >> 1) : h264_unit(h, h[0] & 31);
	if (unit != UNIT_FRAGMENT)
		return unit;
	h = peek(c, 2 + h265);
	if (!h)
		return LAP_OPAQUE;
	unit = h265 ? h265_unit(h, h[2] & 63) : h264_unit(h, h[1] & 31);
	return unit >= UNIT_AGGREGATE ? LAP_OPAQUE : unit;
}

/* Units, each after its length, fill the rest of the packet. */
static u32 read_aggregate(struct cursor *c, bool h265)
{
	u32 i, unit, len, kind = LAP_LOOSE;
	bool sets = false;
	const u8 *h;

	c->at += 1 + h265;
	for (i = 0; i < UNITS_MAX && (!i || c->at < c->end); i++) {
		h = peek(c, 2);
		if (!h)
			return LAP_OPAQUE;
		len = be16_at(h);
		c->at += 2;
		unit = read_unit(c, h265);
		if (!len || !skip(c, len) || unit == LAP_OPAQUE || unit == UNIT_AGGREGATE)
			return LAP_OPAQUE;
		if (unit == UNIT_SETS)
			sets = true;
		else
			kind = lap_max32(kind, unit);
	}
	if (!sets)
		return kind;
	return kind == LAP_KEY ? LAP_KEY_WITH_SETS : LAP_LOOSE;
}

/* The last byte says how many are padding. */
static bool cut_padding(struct cursor *c)
{
	u32 at = c->at;
	const u8 *count;

	if (at == c->end)
		return false;
	c->at = c->end - 1;
	count = peek(c, 1);
	c->at = at;
	if (!count || *count > c->end - at)
		return false;
	c->end -= *count;
	return true;
}

/* The cursor is after RTP's fixed header, whose first byte is @flags. */
static u32 read_video(struct cursor *c, u8 flags, bool h265)
{
	const u8 *extension;
	u32 unit;

	if (!skip(c, (flags & 15) * 4))
		return LAP_OPAQUE;
	if (flags & 0x10) {
		extension = peek(c, 4);
		if (!extension || !skip(c, 4 + be16_at(extension + 2) * 4))
			return LAP_OPAQUE;
	}
	if (flags & 0x20 && !cut_padding(c))
		return LAP_OPAQUE;
	if (c->at == c->end)
		return LAP_LOOSE;
	unit = read_unit(c, h265);
	if (unit == UNIT_AGGREGATE)
		return read_aggregate(c, h265);
	return unit == UNIT_SETS ? LAP_LOOSE : unit;
}

/* RTCP, STUN and DTLS may share the port: see RFC 5761 and RFC 7983. */
static void read_rtp(struct cursor *c, enum lap_payload payload, struct lap_part *part)
{
	const u8 *udp = peek(c, UDP_BYTES + RTP_BYTES), *rtp;

	if (!udp)
		return;
	rtp = udp + UDP_BYTES;
	if (rtp[0] >> 6 != 2 || (rtp[1] >= 192 && rtp[1] <= 223))
		return;
	mix(c, be32_at(udp));
	mix(c, be32_at(rtp + 8));
	part->number = be32_at(rtp + 4);
	part->last = rtp[1] & 0x80;
	c->at += UDP_BYTES + RTP_BYTES;
	part->kind = payload == LAP_RTP ? LAP_OPAQUE : read_video(c, rtp[0], payload == LAP_H265);
}

bool lap_read_part(const struct lap_bytes *b, enum lap_payload payload, u32 seed,
		   struct lap_part *part)
{
	struct cursor c __lap_scratch;
	int protocol = -1;
	const u8 *ip;

	c.b = b;
	c.at = 0;
	c.end = b->len;
	c.hash = seed;
	*part = (struct lap_part){ };
	ip = peek(&c, IPV4_BYTES);
	if (ip && ip[0] >> 4 == 4)
		protocol = read_ipv4(&c, ip, part);
	else if (ip && ip[0] >> 4 == 6)
		protocol = read_ipv6(&c, part);
	if (protocol == PROTO_UDP && !part->kind && payload)
		read_rtp(&c, payload, part);
	part->stream = c.hash >> 32;
	return part->kind;
}
