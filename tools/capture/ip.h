/* SPDX-License-Identifier: GPL-2.0 */
/* The one place that walks from an IP header to the transport header. */
#ifndef LAPCTL_IP_H
#define LAPCTL_IP_H

#include "link_layer.h"

/* It has no padding, so that it can be compared and hashed as bytes. */
struct five_tuple {
	u8 source[16], destination[16];
	u16 source_port, destination_port;	/* 0 where there are none to be seen */
	u8 protocol, version;
	u8 stream[4];		/* tells apart the RTP streams of one port, where they count */
};

struct ip_packet {
	const u8 *data;		/* the IP header */
	u32 have, len;		/* of @len bytes, without the link's padding, @have were captured */
	u32 transport;		/* where that header begins, or a later fragment's data */
	u32 offload_bytes;	/* of the headers, those that only an unsplit packet has */
	struct five_tuple tuple;
	u32 id;			/* of the datagram; IPv6 has one only in fragments */
	u32 fragment_at;	/* above 0 in a later fragment */
	bool is_fragment;
};

/* False unless the frame shows an IP header. ->transport may lie beyond ->have. */
bool ip_decode(struct ip_packet *ip, const struct frame *f);

/* The first @bytes of the transport header, or NULL if the packet does not show them. */
static inline const u8 *ip_transport(const struct ip_packet *ip, u32 bytes)
{
	if (ip->fragment_at || ip->transport + bytes > ip->have)
		return NULL;
	return ip->data + ip->transport;
}

#endif
