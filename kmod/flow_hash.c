// SPDX-License-Identifier: GPL-2.0
/* Looks a packet's flow up in the cache of hashes. See flow_hash.h. */
#include <linux/if_vlan.h>
#include <net/ip.h>
#include <net/ipv6.h>

#include "flow_hash.h"
#include "headers.h"

/* Mix @words into @key. The IP header need not be aligned. */
static __always_inline u64 lap_mix_words(u64 key, const void *words, int count)
{
	int i;

	for (i = 0; i < count; i++)
		key = lap_mix(key, get_unaligned((const u32 *)words + i));
	return key;
}

static bool lap_has_ports(u8 protocol)
{
	return protocol == IPPROTO_TCP || protocol == IPPROTO_UDP;
}

/*
 * Returns a cheap hash of all the fields that the kernel's hash depends on, or
 * 0 unless the ports directly follow a plain IP header. The IPv4 and IPv6
 * headers both end with the addresses, so the addresses and ports are
 * contiguous.
 */
static u64 lap_flow_key(const struct lap_qdisc *q, const struct sk_buff *skb)
{
	u32 vlan = skb_vlan_tag_present(skb) ? skb_vlan_tag_get(skb) + 1 : 0;
	const u8 *header = skb_network_header(skb);
	const struct ipv6hdr *ip6 = ipv6_hdr(skb);
	const struct iphdr *ip = ip_hdr(skb);
	int have = lap_ip_at_hand(skb);
	u64 key;

	if (skb->protocol == htons(ETH_P_IP)) {
		if (have < (int)sizeof(*ip) + 4 || ip->ihl != 5 || ip_is_fragment(ip) ||
		    !lap_has_ports(ip->protocol))
			return 0;
		key = lap_mix(q->seed, vlan << 8 | ip->protocol);
		return lap_mix_words(key, header + offsetof(struct iphdr, saddr), 3);
	}
	if (have < (int)sizeof(*ip6) + 4 || !lap_has_ports(ip6->nexthdr))
		return 0;
	key = lap_mix(lap_mix(q->seed, vlan << 8 | ip6->nexthdr), ntohl(ip6_flowlabel(ip6)));
	return lap_mix_words(key, header + offsetof(struct ipv6hdr, saddr), 9);
}

u32 __lap_flow_hash(struct lap_qdisc *q, struct sk_buff *skb)
{
	u64 key = lap_flow_key(q, skb);
	struct lap_known_hash *known = &q->hashes->known[key >> (64 - LAP_HASHES_BITS)];
	u32 tag = key >> (32 - LAP_HASHES_BITS) | 1;

	if (!key)
		return skb_get_hash(skb);
	if (known->tag == tag)
		__skb_set_sw_hash(skb, known->hash, true);
	else
		*known = (struct lap_known_hash){ tag, skb_get_hash(skb) };
	return known->hash;
}
