// SPDX-License-Identifier: GPL-2.0
/*
 * Decodes a captured packet's link-layer headers. In this file a struct frame
 * is a link-layer frame, such as an Ethernet frame. Its ->network offset
 * advances as each header is taken.
 */
#include <linux/if_arp.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/ppp_defs.h>
#include <string.h>

#include "core/headers/builtin.h"
#include "link_layer.h"

#define TAG_BYTES		4
#define LABEL_BYTES		4
#define PPPOE_BYTES		6
#define SNAP_BYTES		8
#define WIFI_BYTES		24
/* A fourth address, QoS and HT control, padding, a cipher's, a subframe's and a mesh header. */
#define WIFI_EXTRAS_MAX		(6 + 2 + 4 + 2 + 8 + 14 + 18)
#define WIFI_TYPE_DATA		2
#define RADIOTAP_HAS_TIME	0x01
#define RADIOTAP_HAS_FLAGS	0x02
#define RADIOTAP_HAS_MORE	0x80000000
#define RADIOTAP_FLAG_FCS	0x10
#define CISCO_UNICAST		0x0f
#define CISCO_MULTICAST		0x8f

/* Returns the next @bytes bytes, or NULL if they were not captured. */
static const u8 *peek(const struct frame *f, u32 bytes)
{
	return f->packet.have - f->network >= bytes ? f->packet.data + f->network : NULL;
}

static const u8 *take(struct frame *f, u32 bytes)
{
	const u8 *header = peek(f, bytes);

	if (header)
		f->network += bytes;
	return header;
}

/* Count the packet's size as if the headers taken so far were @header bytes long. */
static void count_from_here(struct frame *f, u32 header)
{
	f->bytes = f->packet.len - f->network + header;
}

static void take_type(struct frame *f, u32 header, u32 type_at)
{
	const u8 *h = take(f, header);

	f->type = h ? be16_at(h + type_at) : FRAME_NO_TYPE;
}

static void type_by_version(struct frame *f)
{
	const u8 *ip = peek(f, 1);
	u32 version = ip ? *ip >> 4 : 0;

	f->type = version == 4 ? ETH_P_IP : version == 6 ? ETH_P_IPV6 : FRAME_NO_TYPE;
}

static void add_wrapper(struct frame *f, enum wrapping kind, u32 id)
{
	if (f->wrappers < FRAME_WRAPPERS_MAX)
		f->wrapper[f->wrappers++] = (struct wrapper){ kind, id };
}

static bool is_tag(u16 type)
{
	return type == ETH_P_8021Q || type == ETH_P_8021AD || type == ETH_P_QINQ1;
}

/* Returns the EtherType for @protocol, or FRAME_NO_TYPE if only PPP carries it. */
static u16 ppp_type(u16 protocol)
{
	switch (protocol) {
	case PPP_IP:
		return ETH_P_IP;
	case PPP_IPV6:
		return ETH_P_IPV6;
	case PPP_MPLS_UC:
	case PPP_MPLS_MC:
		return ETH_P_MPLS_UC;
	default:
		return FRAME_NO_TYPE;
	}
}

static void take_pppoe(struct frame *f)
{
	const u8 *h = peek(f, PPPOE_BYTES + 2);

	if (!h)
		return;
	add_wrapper(f, WRAP_PPPOE, be16_at(h + 2));
	if (ppp_type(be16_at(h + PPPOE_BYTES)) == FRAME_NO_TYPE)
		return;
	f->type = ppp_type(be16_at(h + PPPOE_BYTES));
	f->network += PPPOE_BYTES + 2;
}

static void take_labels(struct frame *f)
{
	const u8 *label;

	f->type = FRAME_NO_TYPE;
	do {
		label = take(f, LABEL_BYTES);
		if (!label)
			return;
		add_wrapper(f, WRAP_MPLS, be32_at(label) >> 12);
	} while (!(label[2] & 1));
	type_by_version(f);
}

static void take_wrappers(struct frame *f)
{
	/* Linux keeps the outermost VLAN tag outside the packet, so a qdisc does not count it. */
	if ((f->type == ETH_P_8021Q || f->type == ETH_P_8021AD) && peek(f, TAG_BYTES))
		f->bytes -= TAG_BYTES;
	while (is_tag(f->type) && peek(f, TAG_BYTES)) {
		add_wrapper(f, WRAP_VLAN, be16_at(f->packet.data + f->network) & 0xfff);
		take_type(f, TAG_BYTES, 2);
	}
	if (f->type == ETH_P_PPP_SES)
		take_pppoe(f);
	if (f->type == ETH_P_MPLS_UC || f->type == ETH_P_MPLS_MC)
		take_labels(f);
}

/* Address and control may be left out, and so may a protocol's leading zero. */
static void take_ppp(struct frame *f)
{
	const u8 *h = peek(f, 2);
	u16 protocol;

	if (h && (*h == CISCO_UNICAST || *h == CISCO_MULTICAST) && !h[1]) {
		take_type(f, 4, 2);
		count_from_here(f, 0);
		return;
	}
	if (h && h[0] == PPP_ALLSTATIONS && h[1] == PPP_UI)
		f->network += 2;
	h = peek(f, 2);
	if (!h)
		return;
	protocol = *h & 1 ? *h : be16_at(h);
	f->network += *h & 1 ? 1 : 2;
	count_from_here(f, 0);
	f->type = ppp_type(protocol);
	f->marking = lap_ppp_marking(protocol, f->packet.data + f->network,
				     f->packet.have - f->network);
}

static void take_direction(struct frame *f, u32 header)
{
	const u8 *h = take(f, header);

	if (h)
		f->packet.direction = *h ? OUTBOUND : INBOUND;
}

/* Whether the remaining bytes are exactly one IP packet. */
static bool ip_follows(const struct frame *f)
{
	u32 left = f->packet.len - f->network;
	const u8 *ip = peek(f, 6);

	return ip && ((*ip >> 4 == 4 && be16_at(ip + 2) == left) ||
		      (*ip >> 4 == 6 && be16_at(ip + 4) + 40U == left));
}

static void take_cooked(struct frame *f, bool second)
{
	const u8 *h = take(f, second ? 20 : 16);
	u16 device;

	if (!h)
		return;
	f->type = be16_at(h + (second ? 0 : 14));
	f->packet.direction = h[second ? 10 : 1] == PACKET_OUTGOING ? OUTBOUND : INBOUND;
	if (second)
		f->packet.interface = be32_at(h + 4);
	device = be16_at(h + (second ? 8 : 2));
	count_from_here(f, device == ARPHRD_ETHER || device == ARPHRD_LOOPBACK ? ETH_HLEN : 0);
	/* Linux may have left out an outgoing packet's tag, and kept the tag's type. */
	if (is_tag(f->type) && ip_follows(f)) {
		add_wrapper(f, WRAP_VLAN, WRAPPER_NO_ID);
		type_by_version(f);
	}
}

/*
 * An 802.11 frame does not show all the headers that precede its payload, so
 * search for the SNAP header. A qdisc sees an Ethernet header in place of them
 * all.
 */
static void take_wifi(struct frame *f)
{
	const u8 *h;
	u32 extra;

	count_from_here(f, 0);
	h = take(f, WIFI_BYTES);
	if (!h || (*h >> 2 & 3) != WIFI_TYPE_DATA)
		return;
	for (extra = 0; extra <= WIFI_EXTRAS_MAX && peek(f, extra + SNAP_BYTES); extra += 2) {
		if (memcmp(h + WIFI_BYTES + extra, "\xaa\xaa\3\0\0", 5))
			continue;
		take_type(f, extra + SNAP_BYTES, extra + SNAP_BYTES - 2);
		count_from_here(f, ETH_HLEN);
		return;
	}
}

/* The flags follow the presence bitmaps and, if there is one, an aligned 8-byte timestamp. */
static u8 radiotap_flags(const u8 *h, u32 bytes)
{
	u32 at = 8;

	while (at + 4 <= bytes && le32_at(h + at - 4) & RADIOTAP_HAS_MORE)
		at += 4;
	if (h[4] & RADIOTAP_HAS_TIME)
		at = (at + 7) / 8 * 8 + 8;
	return h[4] & RADIOTAP_HAS_FLAGS && at < bytes ? h[at] : 0;
}

static void take_radiotap(struct frame *f)
{
	const u8 *h = peek(f, 8);

	if (!h || !take(f, le16_at(h + 2)))
		return;
	if (radiotap_flags(h, f->network) & RADIOTAP_FLAG_FCS)
		packet_trim(&f->packet, lap_min32(ETH_FCS_LEN, f->packet.len - f->network));
	take_wifi(f);
}

static void take_raw(struct frame *f, u32 header)
{
	if (!take(f, header))
		return;
	count_from_here(f, 0);
	type_by_version(f);
}

/* Returns false for an unknown link type. */
static bool take_link_header(struct frame *f)
{
	switch (f->packet.link) {
	case LINK_ETHERNET:
		take_type(f, ETH_HLEN, ETH_HLEN - 2);
		break;
	case LINK_COOKED:
	case LINK_COOKED2:
		take_cooked(f, f->packet.link == LINK_COOKED2);
		break;
	case LINK_RAW:
	case LINK_OLD_RAW:
	case LINK_IPV4:
	case LINK_IPV6:
		take_raw(f, 0);
		break;
	case LINK_NULL:
	case LINK_LOOP:
		take_raw(f, 4);
		break;
	case LINK_PPP_PPPD:
	case LINK_PPP_WITH_DIRECTION:
		take_direction(f, f->packet.link == LINK_PPP_PPPD ? 2 : 1);
		take_ppp(f);
		break;
	case LINK_PPP:
	case LINK_PPP_HDLC:
	case LINK_CISCO_HDLC:
		take_ppp(f);
		break;
	case LINK_PPPOE:
		f->type = ETH_P_PPP_SES;
		count_from_here(f, ETH_HLEN);
		break;
	case LINK_MPLS:
		f->type = ETH_P_MPLS_UC;
		break;
	case LINK_WIFI:
		take_wifi(f);
		break;
	case LINK_RADIOTAP:
		take_radiotap(f);
		break;
	default:
		return false;
	}
	return true;
}

void frame_decode(struct frame *f, const struct packet *p)
{
	*f = (struct frame){
		.packet = *p,
		.bytes = p->len,
		.marking = LAP_MARKING_OTHER,
		.type = FRAME_NO_TYPE,
	};
	f->packet.have = lap_min32(p->have, p->len);
	f->known = take_link_header(f);
	take_wrappers(f);
	f->bytes = lap_max32(f->bytes, 1);
	if (f->type != FRAME_NO_TYPE)
		f->marking = lap_marking(f->type, p->data + f->network,
					 f->packet.have - f->network);
}

const struct wrapper *frame_wrapper(const struct frame *f, enum wrapping kind, u32 depth)
{
	u32 i;

	for (i = 0; i < f->wrappers; i++)
		if (f->wrapper[i].kind == kind && !depth--)
			return &f->wrapper[i];
	return NULL;
}
