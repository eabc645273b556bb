// SPDX-License-Identifier: GPL-2.0
/* Finds a packet's headers for the core to parse, under VLAN tags and in non-linear skbs. */
#include <linux/if_arp.h>
#include <linux/if_pppox.h>
#include <linux/if_vlan.h>
#include <linux/jhash.h>
#include <linux/ppp_defs.h>
#include <linux/udp.h>
#include <net/ipv6.h>
#include <net/mpls.h>

#include "headers.h"

#define LAP_VLAN_TAGS_MAX	4

/* Returns the 16 bits before @offset, or 0. */
static __always_inline __be16 lap_type_before(const struct sk_buff *skb, int offset)
{
	const int size = sizeof(__be16);
	__be16 copy;
	const __be16 *type = skb_header_pointer(skb, offset - size, size, &copy);

	return type ? get_unaligned(type) : 0;
}

/* Returns the EtherType under the packet's inline VLAN tags, and sets @offset past them. */
static __always_inline __be16 lap_ethertype(const struct sk_buff *skb, int *offset)
{
	__be16 type;
	int tags;

	*offset = ETH_HLEN;
	for (tags = 0;; tags++, *offset += VLAN_HLEN) {
		type = lap_type_before(skb, *offset);
		if (!eth_type_vlan(type) || tags == LAP_VLAN_TAGS_MAX)
			return type;
	}
}

/*
 * For a packet that is not IP, a raw sender or a bridge often sets
 * skb->protocol wrongly, so read the Ethernet header. For IP, skb->protocol can
 * be trusted, and on an ifb there may be no Ethernet header to read.
 */
static __be16 lap_network_header(const struct sk_buff *skb, int *offset)
{
	__be16 type = skb->protocol;

	*offset = skb_network_offset(skb);
	if (skb->dev->type == ARPHRD_ETHER && !lap_is_ip(skb))
		type = lap_ethertype(skb, offset);
	if (*offset < 0 || *offset > skb->len)
		*offset = -1;
	return type;
}

u32 lap_marking_slow(const struct sk_buff *skb)
{
	u8 copy[LAP_MARKING_BYTES] __lap_scratch;
	int offset;
	__be16 type = lap_network_header(skb, &offset);
	u32 have = lap_min32(skb->len - offset, sizeof(copy));
	const u8 *header = offset < 0 ? NULL : skb_header_pointer(skb, offset, (int)have, copy);

	return header ? lap_marking(ntohs(type), header, have) : LAP_MARKING_OTHER;
}

/* Returns the offset of the IP header, or -1. */
static int lap_find_ip(const struct sk_buff *skb)
{
	int offset;
	__be16 type = lap_network_header(skb, &offset);

	if (offset < 0 || type == htons(ETH_P_IP) || type == htons(ETH_P_IPV6))
		return offset;
	if (type != htons(ETH_P_PPP_SES))
		return -1;
	offset += PPPOE_SES_HLEN;
	type = lap_type_before(skb, offset);
	return type == htons(PPP_IP) || type == htons(PPP_IPV6) ? offset : -1;
}

bool lap_may_be_fragment_slow(const struct sk_buff *skb)
{
	int offset = lap_find_ip(skb);
	u8 copy[LAP_PART_BYTES];
	const u8 *ip = offset < 0 ? NULL : skb_header_pointer(skb, offset, sizeof(copy), copy);

	return ip && lap_may_be_fragment(ip);
}

int lap_skb_protocol_slow(const struct sk_buff *skb)
{
	int offset = lap_find_ip(skb);
	const struct iphdr *ip;
	struct iphdr copy;
	__be16 fragment;
	u8 next;

	ip = offset < 0 ? NULL : skb_header_pointer(skb, offset, sizeof(copy), &copy);
	if (!ip)
		return -1;
	if (ip->version == 4)
		return ip->protocol;
	next = ((const u8 *)ip)[offsetof(struct ipv6hdr, nexthdr)];
	ipv6_skip_exthdr(skb, offset + (int)sizeof(struct ipv6hdr), &next, &fragment);
	return next;
}

/* Whether the kernel's costly flow hash can find flows inside a packet of this non-IP @type. */
static bool lap_has_flows_inside(__be16 type)
{
	return eth_p_mpls(type) || eth_type_vlan(type) || type == htons(ETH_P_BATMAN) ||
	       type == htons(ETH_P_HSR) || type == htons(ETH_P_PRP) || type == htons(ETH_P_TIPC);
}

/*
 * The kernel's flow hash ignores MAC addresses, so it sees all packets of one
 * non-IP type as one flow. Give such a packet a hash that includes those
 * addresses.
 */
void lap_hash_stations(struct sk_buff *skb)
{
	struct ethhdr copy;
	const struct ethhdr *eth = skb_header_pointer(skb, 0, sizeof(copy), &copy);
	u32 inside;

	if (skb->dev->type != ARPHRD_ETHER || !eth || lap_find_ip(skb) >= 0)
		return;
	inside = lap_has_flows_inside(eth->h_proto) ? skb_get_hash(skb) : skb_vlan_tag_get_id(skb);
	__skb_set_sw_hash(skb, jhash(eth, sizeof(copy), inside) ?: 1, false);
}

struct lap_skb_bytes {
	struct lap_bytes bytes;
	const struct sk_buff *skb;
	int offset;
};

static bool lap_fetch(const struct lap_bytes *bytes, u32 offset, u8 *to, u32 count)
{
	const struct lap_skb_bytes *b = container_of(bytes, struct lap_skb_bytes, bytes);

	return !skb_copy_bits(b->skb, b->offset + (int)offset, to, (int)count);
}

/* Set up @b for the core's parsers. Returns false if @skb is not IP. */
static __always_inline bool lap_find_bytes(const struct sk_buff *skb, struct lap_skb_bytes *b)
{
	int offset = lap_ip_at_hand(skb) > 0 ? skb_network_offset(skb) : lap_find_ip(skb);
	u32 skipped = lap_min32(offset, skb_headlen(skb));

	*b = (struct lap_skb_bytes){
		{ skb->data + skipped, skb_headlen(skb) - skipped, skb->len - offset, lap_fetch },
		skb, offset
	};
	return offset >= 0;
}

/*
 * Fill in @part, and return false if @skb is in no frame. With a @payload this
 * updates the parser's state, so call it only once for each packet, on arrival.
 */
bool lap_skb_part(struct lap_qdisc *q, const struct sk_buff *skb, enum lap_payload payload,
		  struct lap_part *part)
{
	struct lap_skb_bytes b;

	if (!lap_find_bytes(skb, &b))
		return false;
	if (!payload)
		return lap_read_fragment(&b.bytes, q->seed, part);
	return lap_read_part(lap_frames_reader(&q->sched), &b.bytes, payload, q->seed,
			     lap_cb(skb)->arrival, part);
}

/* Only the first datagram of a GSO packet is read. The others are assumed to follow in sequence. */
bool lap_skb_is_call(struct lap_qdisc *q, const struct sk_buff *skb, bool linger)
{
	const struct skb_shared_info *shared = skb_shinfo(skb);
	struct lap_skb_bytes b;
	u32 count = 1;

	if (!lap_find_bytes(skb, &b))
		return false;
	if (skb_is_gso(skb) && skb_transport_header_was_set(skb)) {
		count = lap_max32(shared->gso_segs, 1);
		b.bytes.len = lap_min32(b.bytes.len, skb_transport_offset(skb) - b.offset +
						     sizeof(struct udphdr) + shared->gso_size);
	}
	return lap_is_call(q->calls, &b.bytes, count, linger, q->seed, ktime_get_coarse_ns());
}
