// SPDX-License-Identifier: GPL-2.0
/* The table of built-in classes, and the parser that finds a packet's marking. */
#include "builtin.h"

#define MS(n)		((n) * 1000000ULL)
#define DSCP(n)		(1ULL << (n))

/* The service classes of RFC 4594, with VOICE-ADMIT, lower effort and NQB. */
const struct lap_builtin lap_builtins[LAP_BUILTINS] = {
	{ "default",      MS(100),  0, 1 * LAP_ONE, true, 0, LAP_CARRIES_DATA },
	{ "link",         MS(1000), 0, 100 * LAP_ONE, false, 0, LAP_CARRIES_LINK },
	{ "control",      MS(200),  DSCP(48) | DSCP(56), 60 * LAP_ONE, false, 0,
	  LAP_CARRIES_MESSAGES },
	{ "voice",        MS(50),   DSCP(44) | DSCP(46), 50 * LAP_ONE, false, 0,
	  LAP_CARRIES_MESSAGES },
	{ "signalling",   MS(200),  DSCP(40), 30 * LAP_ONE, false, 0, LAP_CARRIES_MESSAGES },
	{ "interactive",  MS(100),  DSCP(32), 20 * LAP_ONE, false, 0, LAP_CARRIES_VIDEO },
	{ "conference-1", MS(100),  DSCP(34), 20 * LAP_ONE, false, 1, LAP_CARRIES_VIDEO },
	{ "conference-2", MS(100),  DSCP(36), 12 * LAP_ONE, false, 1, LAP_CARRIES_VIDEO },
	{ "conference-3", MS(100),  DSCP(38), 8 * LAP_ONE, false, 1, LAP_CARRIES_VIDEO },
	{ "broadcast",    MS(200),  DSCP(24), 10 * LAP_ONE, false, 0, LAP_CARRIES_VIDEO },
	{ "streaming-1",  MS(500),  DSCP(26), 8 * LAP_ONE, true, 2, LAP_CARRIES_DATA },
	{ "streaming-2",  MS(500),  DSCP(28), 6 * LAP_ONE, true, 2, LAP_CARRIES_DATA },
	{ "streaming-3",  MS(500),  DSCP(30), 4 * LAP_ONE, true, 2, LAP_CARRIES_DATA },
	{ "transactions", MS(200),  DSCP(18) | DSCP(20) | DSCP(22), 4 * LAP_ONE, true, 0,
	  LAP_CARRIES_DATA },
	{ "management",   MS(500),  DSCP(16), 4 * LAP_ONE, true, 0, LAP_CARRIES_DATA },
	{ "throughput",   MS(500),  DSCP(10) | DSCP(12) | DSCP(14), 1 * LAP_ONE, true, 0,
	  LAP_CARRIES_DATA },
	{ "lower-effort", MS(500),  DSCP(1) | DSCP(8), LAP_ONE / 10, true, 0, LAP_CARRIES_DATA },
	{ "non-queuing",  MS(30),   DSCP(45), 1 * LAP_ONE, true, 0, LAP_CARRIES_DATA },
	{ "call",         MS(200),  0, 4 * LAP_ONE, true, 0, LAP_CARRIES_DATA },
};

enum {
	TYPE_IPV4 = 0x0800,
	TYPE_IPV6 = 0x86dd,
	TYPE_PPPOE = 0x8864,
	TYPE_LEAST = 0x0600,
	PPPOE_BYTES = 8,	/* with PPP's protocol */
	PPP_IPV4 = 0x21,
	PPP_IPV6 = 0x57,
	PPP_CONTROL = 0x8000,	/* and all above */
	PROTO_UDP = 17,
	PROTO_ICMPV6 = 58,
	PORT_PTP_EVENT = 319,
	PORT_PTP_GENERAL = 320,
	ND_FIRST = 133,		/* router solicitation */
	ND_LAST = 137,		/* redirect */
	ND_HOP_LIMIT = 255,
	IPV4_FRAGMENT = 0x3fff,	/* more fragments, and the offset */
	IPV4_BYTES = 20,
	IPV6_BYTES = 40,
	UDP_BYTES = 8,
	/* Anyone may send to PTP's ports, so limit the size to keep bulk data out. */
	PTP_BYTES_MAX = 256,
};

static const u16 link_types[] = {
	0x0806,		/* ARP */
	0x22ea,		/* stream reservation */
	0x8808,		/* MAC control */
	0x8809,		/* slow protocols: LACP, link OAM, ESMC */
	0x8863,		/* PPPoE discovery */
	0x888e,		/* EAPOL, and MACsec's key agreement */
	0x88c7,		/* 802.11 preauthentication */
	0x88cc,		/* LLDP */
	0x88e3,		/* media redundancy */
	0x88f5,		/* VLAN registration */
	0x88f6,		/* multicast registration */
	0x88f7,		/* PTP */
	0x88fb,		/* HSR's and PRP's supervision */
	0x8902,		/* connectivity fault management, and ring protection */
	0x9000,		/* loopback keep-alives */
};

static u32 be16_at(const u8 *p)
{
	return p[0] << 8 | p[1];
}

/* @udp is the offset of the UDP header, and @bytes is the length of the whole IP packet. */
static bool is_ptp(const u8 *header, u32 udp, u32 have, u32 bytes)
{
	u32 port;

	if (udp + UDP_BYTES > lap_min32(have, LAP_MARKING_IP_BYTES))
		return false;
	port = be16_at(header + udp + 2);
	return (port == PORT_PTP_EVENT || port == PORT_PTP_GENERAL) && bytes > udp &&
	       bytes <= udp + PTP_BYTES_MAX;
}

static __always_inline u32 ipv4_marking(const u8 *ip, u32 have)
{
	if (ip[9] == PROTO_UDP && is_ptp(ip, (ip[0] & 15) * 4, have, be16_at(ip + 2)) &&
	    !(be16_at(ip + 6) & IPV4_FRAGMENT))
		return LAP_MARKING_LINK;
	return ip[1] >> 2;
}

static __always_inline u32 ipv6_marking(const u8 *ip, u32 have)
{
	if (ip[6] == PROTO_UDP && is_ptp(ip, IPV6_BYTES, have, IPV6_BYTES + be16_at(ip + 4)))
		return LAP_MARKING_LINK;
	/* The hop limit tells neighbour discovery on this link from a forwarded copy. */
	if (ip[6] == PROTO_ICMPV6 && ip[7] == ND_HOP_LIMIT && have > IPV6_BYTES &&
	    ip[IPV6_BYTES] >= ND_FIRST && ip[IPV6_BYTES] <= ND_LAST)
		return LAP_MARKING_LINK;
	return be16_at(ip) >> 6 & 63;
}

u32 lap_ppp_marking(u16 protocol, const u8 *payload, u32 have)
{
	if (protocol == PPP_IPV4 && have >= IPV4_BYTES)
		return ipv4_marking(payload, have);
	if (protocol == PPP_IPV6 && have >= IPV6_BYTES)
		return ipv6_marking(payload, have);
	return protocol >= PPP_CONTROL ? LAP_MARKING_LINK : LAP_MARKING_OTHER;
}

/* Matches spanning tree, IS-IS, and, by Cisco's OUI, its spanning tree, CDP and UDLD. */
static bool llc_keeps_link(const u8 *llc, u32 have)
{
	if (have < 6 || llc[0] != llc[1] || llc[2] != 3)
		return false;
	return llc[0] == 0x42 || llc[0] == 0xfe ||
	       (llc[0] == 0xaa && !be16_at(llc + 3) && llc[5] == 0x0c);
}

static noinline u32 other_marking(u16 ethertype, const u8 *header, u32 have)
{
	u32 i;

	if (ethertype == TYPE_PPPOE && have >= PPPOE_BYTES)
		return lap_ppp_marking(be16_at(header + PPPOE_BYTES - 2), header + PPPOE_BYTES,
				       have - PPPOE_BYTES);
	if (ethertype < TYPE_LEAST && llc_keeps_link(header, have))
		return LAP_MARKING_LINK;
	for (i = 0; i < ARRAY_SIZE(link_types); i++)
		if (ethertype == link_types[i])
			return LAP_MARKING_LINK;
	return LAP_MARKING_OTHER;
}

u32 lap_marking(u16 ethertype, const u8 *header, u32 have)
{
	if (ethertype == TYPE_IPV4 && have >= IPV4_BYTES)
		return ipv4_marking(header, have);
	if (ethertype == TYPE_IPV6 && have >= IPV6_BYTES)
		return ipv6_marking(header, have);
	return other_marking(ethertype, header, have);
}

u32 lap_builtin_for(u32 marking)
{
	u32 i;

	if (marking == LAP_MARKING_LINK)
		return LAP_BUILTIN_LINK;
	for (i = 0; marking < LAP_MARKING_LINK && i < LAP_BUILTINS; i++)
		if (lap_builtins[i].dscp & DSCP(marking))
			return i;
	return LAP_BUILTIN_DEFAULT;
}
