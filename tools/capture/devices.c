// SPDX-License-Identifier: GPL-2.0
/* Detects packets that a capture has recorded on more than one device. */
#include <stdio.h>
#include <stdlib.h>

#include "base/fail.h"
#include "devices.h"

#define COPY_NS		NS_PER_MS
/* On its way from one device to the next, a packet may wait in a qdisc. */
#define CROSSING_NS	NS_PER_S
#define COMPARED_BYTES	32
#define DEVICE_BITS	0xffff
/* In UDP and in TCP, all the bytes that NAT changes come before this offset. */
#define PAST_CHECKSUM	18

/* Forwarding changes the hop limit and the checksum, so the IP header is not compared whole. */
static void count_copy(struct devices *d, const struct ip_packet *ip, s64 now)
{
	u32 start = lap_min32(ip->transport, ip->have);
	u64 key = recent_key((u64)ip->id << 32 | (ip->len + ip->fragment_at), &ip->tuple,
			     sizeof(ip->tuple));
	s64 before;

	key = recent_key(key, ip->data + start, lap_min32(ip->have - start, COMPARED_BYTES));
	before = (s64)recent_get(&d->seen_at, key);
	d->copies += before && llabs(now - before) <= COPY_NS;
	recent_put(&d->seen_at, key, now);
}

/* Returns a key made of the fields that neither forwarding nor NAT changes. */
static u64 crossing_key(const struct frame *f, const struct ip_packet *ip)
{
	u32 have = ip ? ip->have : f->packet.have - f->network;
	u32 start = ip ? lap_min32(ip->transport + PAST_CHECKSUM, have) : 0;

	return recent_key(ip ? (u64)ip->id << 32 | (ip->len + ip->fragment_at) : f->type,
			  (ip ? ip->data : f->packet.data + f->network) + start,
			  lap_min32(have - start, COMPARED_BYTES));
}

/* The value stored for a packet is its time, with the device in the lowest bits. */
static void look_for_crossing(struct devices *d, const struct frame *f, const struct ip_packet *ip)
{
	s64 now = (f->packet.time_ns & ~DEVICE_BITS) | (f->packet.interface & DEVICE_BITS);
	u64 key = crossing_key(f, ip);
	s64 before = (s64)recent_get(&d->seen_at, key);

	d->crossed = before && (before ^ now) & DEVICE_BITS && llabs(now - before) <= CROSSING_NS;
	recent_put(&d->seen_at, key, now);
}

void devices_count(struct devices *d, const struct frame *f, const struct ip_packet *ip)
{
	u32 i = 0;

	if (ip && f->packet.link == LINK_COOKED)
		count_copy(d, ip, f->packet.time_ns);
	if (f->packet.link != LINK_COOKED && !d->crossed)
		look_for_crossing(d, f, ip);
	while (i < d->count && d->device[i].interface != f->packet.interface)
		i++;
	if (i == DEVICES_LISTED) {
		d->more = true;
		return;
	}
	d->count = lap_max32(d->count, i + 1);
	d->device[i].interface = f->packet.interface;
	d->device[i].packets++;
}

void devices_notice(const struct devices *d, const char *name)
{
	char list[DEVICES_LISTED * 48], *end = list;
	u32 i;

	if (d->copies)
		notice("%s: %llu packets look like copies, as a capture on 'any' has one for each device crossed; choose with --filter 'outbound', 'vlan' or 'not vlan', or capture on one device",
		       name, d->copies);
	if (!d->crossed)
		return;
	for (i = 0; i < d->count; i++)
		end += sprintf(end, "%s%llu on ifindex %u", i ? ", " : "", d->device[i].packets,
			       d->device[i].interface);
	notice("%s: a packet counts once for each device that it crossed (%s%s); choose one, as with --filter 'ifindex %u'",
	       name, list, d->more ? ", and more" : "", d->device[0].interface);
}
