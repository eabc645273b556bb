// SPDX-License-Identifier: GPL-2.0
/* The parser for IPv4, IPv6 with its extension headers, and UDP. */
#include "datagram.h"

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
	/* The most extension headers that are looked at. */
	EXTENSIONS_MAX = 6,
};

/* Trust IP's length, since a link may pad the packet, unless an offload has left it 0. */
static void set_length(struct lap_cursor *c, u32 header, u32 stated)
{
	if (stated)
		c->end = lap_min32(c->end, header + stated);
}

/* The cursor is at the fragment's data. */
static void take_fragment(const struct lap_cursor *c, u32 offset, bool more, struct lap_datagram *d)
{
	d->later = offset;
	d->more = more;
	d->bytes = lap_left(c);
	d->size = more ? 0 : offset + d->bytes;
}

/* These two return the transport protocol and leave the cursor at its header, or return -1. */
static int read_ipv4(struct lap_cursor *c, const u8 *ip, struct lap_datagram *d)
{
	u32 header = (ip[0] & 15) * 4, fragment = lap_be16(ip + 6);
	u8 protocol = ip[9];

	d->hosts = lap_mix(d->hosts, lap_be32(ip + 12));
	d->hosts = lap_mix(d->hosts, lap_be32(ip + 16));
	d->hosts = lap_mix(d->hosts, protocol);
	d->id = lap_be16(ip + 4);
	set_length(c, 0, lap_be16(ip + 2));
	if (header < IPV4_BYTES || !lap_skip(c, header))
		return -1;
	if (fragment & 0x3fff)
		take_fragment(c, (fragment & 0x1fff) * 8, fragment & 0x2000, d);
	return protocol;
}

static int read_ipv6(struct lap_cursor *c, struct lap_datagram *d)
{
	const u8 *h = lap_peek(c, IPV6_BYTES);
	u32 i, fragment;
	u8 next, type;

	if (!h)
		return -1;
	for (i = 8; i < IPV6_BYTES; i += 4)
		d->hosts = lap_mix(d->hosts, lap_be32(h + i));
	next = h[6];
	set_length(c, IPV6_BYTES, lap_be16(h + 4));
	c->at = IPV6_BYTES;
	for (i = 0; i < EXTENSIONS_MAX; i++) {
		type = next;
		if (type != PROTO_HOP_BY_HOP && type != PROTO_ROUTING && type != PROTO_FRAGMENT &&
		    type != PROTO_DESTINATION)
			return type;
		h = lap_peek(c, EXTENSION_BYTES);
		if (!h || !lap_skip(c, type == PROTO_FRAGMENT ? EXTENSION_BYTES : (h[1] + 1) * 8))
			return -1;
		next = h[0];
		fragment = type == PROTO_FRAGMENT ? lap_be16(h + 2) & 0xfff9 : 0;
		if (fragment) {
			d->id = lap_be32(h + 4);
			take_fragment(c, fragment & ~7, fragment & 1, d);
			return next;
		}
	}
	return -1;
}

static void read_udp(struct lap_cursor *c, struct lap_datagram *d)
{
	const u8 *udp = lap_peek(c, UDP_BYTES);

	if (!udp)
		return;
	d->udp = true;
	d->flow = lap_mix(d->hosts, lap_be32(udp));
	if (d->more && lap_be16(udp + 4) > d->bytes) {
		d->size = lap_be16(udp + 4);
		c->beyond = d->size - d->bytes;
	}
	c->at += UDP_BYTES;
}

void lap_read_datagram(struct lap_cursor *c, const struct lap_bytes *b, u32 seed,
		       struct lap_datagram *d)
{
	int protocol = -1;
	const u8 *ip;

	c->b = b;
	c->at = 0;
	c->end = b->len;
	c->beyond = 0;
	*d = (struct lap_datagram){ .hosts = seed };
	ip = lap_peek(c, IPV4_BYTES);
	if (ip && ip[0] >> 4 == 4)
		protocol = read_ipv4(c, ip, d);
	else if (ip && ip[0] >> 4 == 6)
		protocol = read_ipv6(c, d);
	if (protocol == PROTO_UDP && !d->later)
		read_udp(c, d);
}
