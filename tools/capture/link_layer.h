/* SPDX-License-Identifier: GPL-2.0 */
/* What the qdisc would make of a captured frame, and where its network header is. */
#ifndef LAPCTL_LINK_LAYER_H
#define LAPCTL_LINK_LAYER_H

#include "packet.h"

/* As files number them. libpcap's DLT_ constants differ for some. */
enum link_type {
	LINK_NULL = 0,
	LINK_ETHERNET = 1,
	LINK_PPP = 9,
	LINK_OLD_RAW = 12,
	LINK_PPP_HDLC = 50,
	LINK_PPPOE = 51,
	LINK_RAW = 101,
	LINK_CISCO_HDLC = 104,
	LINK_WIFI = 105,
	LINK_LOOP = 108,
	LINK_COOKED = 113,
	LINK_RADIOTAP = 127,
	LINK_PPP_PPPD = 166,
	LINK_PPP_WITH_DIRECTION = 204,
	LINK_MPLS = 219,
	LINK_IPV4 = 228,
	LINK_IPV6 = 229,
	LINK_COOKED2 = 276,
};

#define FRAME_WRAPPERS_MAX	16
/* A reserved ethertype, for a frame that shows none. */
#define FRAME_NO_TYPE		0xffff
#define WRAPPER_NO_ID		U32_MAX

enum wrapping { WRAP_VLAN, WRAP_PPPOE, WRAP_MPLS, WRAPPINGS };

/* A VLAN tag, a PPPoE session header or an MPLS label. */
struct wrapper {
	enum wrapping kind;
	u32 id;
};

struct frame {
	/* Less any check sequence, and with the interface and direction of a cooked header. */
	struct packet packet;
	bool known;		/* its link type is; if not, it counts as not IP */
	u32 bytes;		/* as a qdisc would count it, at least 1 */
	u32 marking;		/* for lap_builtin_for() */
	u16 type;		/* the ethertype within the wrappers */
	u32 network;		/* where that header begins: at most ->packet.have */
	u32 wrappers;
	struct wrapper wrapper[FRAME_WRAPPERS_MAX];	/* from the outside in */
};

void frame_decode(struct frame *f, const struct packet *p);
/* The wrapper of @kind that lies within @depth others of that kind, or NULL. */
const struct wrapper *frame_wrapper(const struct frame *f, enum wrapping kind, u32 depth);

#endif
