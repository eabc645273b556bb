// SPDX-License-Identifier: GPL-2.0
#include <linux/if_ether.h>
#include <netinet/in.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <string.h>

#include "ip.h"

#define EXTENSION_BYTES_MIN	8

/* Segmentation offload may leave the length 0. */
static void set_length(struct ip_packet *ip, u32 header, u32 stated)
{
	if (stated)
		ip->len = lap_min32(ip->len, header + stated);
	ip->have = lap_min32(ip->have, ip->len);
}

static bool decode_ipv4(struct ip_packet *ip)
{
	const u8 *h = ip->data;

	ip->tuple.version = 4;
	ip->tuple.protocol = h[9];
	memcpy(ip->tuple.source, h + 12, 4);
	memcpy(ip->tuple.destination, h + 16, 4);
	ip->transport = (h[0] & 15) * 4;
	ip->id = be16_at(h + 4);
	ip->fragment_at = (be16_at(h + 6) & IP_OFFMASK) * 8;
	ip->is_fragment = be16_at(h + 6) & (IP_MF | IP_OFFMASK);
	set_length(ip, 0, be16_at(h + 2));
	return ip->transport >= sizeof(struct iphdr) && ip->transport <= ip->len;
}

/* False if the header at ->transport is none, or was not captured. */
static bool take_extension(struct ip_packet *ip)
{
	const u8 *h = ip_transport(ip, EXTENSION_BYTES_MIN);

	if (!h)
		return false;
	switch (ip->tuple.protocol) {
	case IPPROTO_HOPOPTS:
		if (!h[1] && h[2] == IP6OPT_JUMBO)
			ip->offload_bytes = EXTENSION_BYTES_MIN;
		ip->transport += (h[1] + 1) * 8;
		break;
	case IPPROTO_ROUTING:
	case IPPROTO_DSTOPTS:
		ip->transport += (h[1] + 1) * 8;
		break;
	case IPPROTO_FRAGMENT:
		ip->id = be32_at(h + 4);
		ip->fragment_at = be16_at(h + 2) & ~7;
		ip->is_fragment = ip->fragment_at || h[3] & 1;
		ip->transport += sizeof(struct ip6_frag);
		break;
	default:
		return false;
	}
	ip->tuple.protocol = h[0];
	return true;
}

static bool decode_ipv6(struct ip_packet *ip)
{
	const u8 *h = ip->data;

	ip->tuple.version = 6;
	ip->tuple.protocol = h[6];
	memcpy(ip->tuple.source, h + 8, 16);
	memcpy(ip->tuple.destination, h + 24, 16);
	ip->transport = sizeof(struct ip6_hdr);
	set_length(ip, ip->transport, be16_at(h + 4));
	while (take_extension(ip))
		;
	return ip->transport <= ip->len;
}

static bool has_ports(u8 protocol)
{
	return protocol == IPPROTO_TCP || protocol == IPPROTO_UDP || protocol == IPPROTO_UDPLITE ||
	       protocol == IPPROTO_SCTP || protocol == IPPROTO_DCCP;
}

bool ip_decode(struct ip_packet *ip, const struct frame *f)
{
	const u8 *ports;
	bool sound = false;

	*ip = (struct ip_packet){
		.data = f->packet.data + f->network,
		.have = f->packet.have - f->network,
		.len = f->packet.len - f->network,
	};
	if (f->type == ETH_P_IP && ip->have >= sizeof(struct iphdr))
		sound = decode_ipv4(ip);
	else if (f->type == ETH_P_IPV6 && ip->have >= sizeof(struct ip6_hdr))
		sound = decode_ipv6(ip);
	ports = ip_transport(ip, 4);
	if (ports && has_ports(ip->tuple.protocol)) {
		ip->tuple.source_port = be16_at(ports);
		ip->tuple.destination_port = be16_at(ports + 2);
	}
	return sound;
}
