/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Reads a packet's headers. Nearly every packet has its IP header in the linear
 * part of the skb, where the inline functions here read it. They pass all other
 * packets to the _slow functions in headers.c.
 */
#ifndef LAP_HEADERS_H
#define LAP_HEADERS_H

#include "qdisc.h"

u32 lap_marking_slow(const struct sk_buff *skb);
bool lap_may_be_fragment_slow(const struct sk_buff *skb);
int lap_skb_protocol_slow(const struct sk_buff *skb);
void lap_hash_stations(struct sk_buff *skb);
bool lap_skb_part(struct lap_qdisc *q, const struct sk_buff *skb, enum lap_payload payload,
		  struct lap_part *part);
bool lap_skb_is_call(struct lap_qdisc *q, const struct sk_buff *skb, bool linger);

static inline bool lap_is_ip(const struct sk_buff *skb)
{
	return (skb->protocol == htons(ETH_P_IP) || skb->protocol == htons(ETH_P_IPV6)) &&
	       skb_network_offset(skb) >= 0;
}

/*
 * Returns how many bytes are in the linear part, from the IP header on. This is
 * the @have argument of the functions below. It is 0 or less if there are no
 * such bytes, or if the packet is not IP.
 */
static inline int lap_ip_at_hand(const struct sk_buff *skb)
{
	return lap_is_ip(skb) ? (int)skb_headlen(skb) - skb_network_offset(skb) : 0;
}

static __always_inline u32 lap_skb_marking(const struct sk_buff *skb, int have)
{
	if (have < LAP_MARKING_IP_BYTES && (have <= 0 || skb_is_nonlinear(skb)))
		return lap_marking_slow(skb);
	return lap_marking(ntohs(skb->protocol), skb_network_header(skb), have);
}

static __always_inline bool lap_skb_may_be_fragment(const struct sk_buff *skb, int have)
{
	if (unlikely(have < LAP_PART_BYTES))
		return lap_may_be_fragment_slow(skb);
	return lap_may_be_fragment(skb_network_header(skb));
}

/* Returns the transport protocol, or -1 if the packet is not IP. */
static __always_inline int lap_skb_protocol(const struct sk_buff *skb, int have)
{
	if (unlikely(have < (int)sizeof(struct iphdr)))
		return lap_skb_protocol_slow(skb);
	if (skb->protocol == htons(ETH_P_IP))
		return ip_hdr(skb)->protocol;
	if (ipv6_hdr(skb)->nexthdr == IPPROTO_TCP || ipv6_hdr(skb)->nexthdr == IPPROTO_UDP)
		return ipv6_hdr(skb)->nexthdr;
	return lap_skb_protocol_slow(skb);
}

#endif
