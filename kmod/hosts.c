// SPDX-License-Identifier: GPL-2.0
/* Finds the host that a packet belongs to, so that the pool can be shared among hosts. */
#include <linux/jhash.h>
#include <net/netfilter/nf_conntrack.h>

#include "headers.h"

/*
 * Get the address on the inner side of NAT. This calls only netfilter's core,
 * so the module loads without conntrack.
 */
static bool lap_tracked_address(const struct sk_buff *skb, bool source, union nf_inet_addr *address)
{
#if IS_ENABLED(CONFIG_NF_CONNTRACK)
	struct nf_conntrack_tuple other_way;
	enum ip_conntrack_info info;
	const struct nf_conn *ct = nf_ct_get(skb, &info);

	/* Each direction's tuple has the untranslated address of that direction's sender. */
	if (ct && !nf_ct_is_template(ct)) {
		int direction = source ? CTINFO2DIR(info) : !CTINFO2DIR(info);

		*address = ct->tuplehash[direction].tuple.src.u3;
		return true;
	}
	/* On an ifb, conntrack has not seen the packet yet, so its destination is untranslated. */
	if (!ct && !source && skb->protocol == htons(ETH_P_IP) &&
	    nf_ct_get_tuple_skb(&other_way, skb)) {
		*address = other_way.src.u3;
		return true;
	}
#endif
	return false;
}

/* All packets that are not IP count as one host, whose address is 0. */
static void lap_header_address(const struct sk_buff *skb, bool source, union nf_inet_addr *address)
{
	struct flow_keys keys;

	if (skb->protocol == htons(ETH_P_IP) && lap_ip_at_hand(skb) >= (int)sizeof(struct iphdr)) {
		address->ip = source ? ip_hdr(skb)->saddr : ip_hdr(skb)->daddr;
		return;
	}
	skb_flow_dissect_flow_keys(skb, &keys, FLOW_DISSECTOR_F_STOP_BEFORE_ENCAP);
	if (keys.control.addr_type == FLOW_DISSECTOR_KEY_IPV4_ADDRS)
		address->ip = source ? keys.addrs.v4addrs.src : keys.addrs.v4addrs.dst;
	else if (keys.control.addr_type == FLOW_DISSECTOR_KEY_IPV6_ADDRS)
		address->in6 = source ? keys.addrs.v6addrs.src : keys.addrs.v6addrs.dst;
}

/* Returns a hash of the host's address. */
u32 lap_host(const struct lap_qdisc *q, const struct sk_buff *skb)
{
	bool source = q->hosts == LAP_HOSTS_SRC;
	union nf_inet_addr address = {};

	if (q->hosts == LAP_HOSTS_OFF)
		return 0;
	if (!lap_tracked_address(skb, source, &address))
		lap_header_address(skb, source, &address);
	return jhash2(address.all, ARRAY_SIZE(address.all), q->seed);
}
