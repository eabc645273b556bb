/* SPDX-License-Identifier: GPL-2.0 */
/* The built-in classes, and what a packet's headers say about its class. */
#ifndef LAP_CORE_BUILTIN_H
#define LAP_CORE_BUILTIN_H

#include "core/base/types.h"

/* Positions in lap_builtins[] are part of the class ids: append only. */
#define LAP_BUILTIN_DEFAULT	0
#define LAP_BUILTIN_LINK	1
#define LAP_BUILTIN_TRANSACTIONS 13
#define LAP_BUILTIN_NQB		17
#define LAP_BUILTIN_CALL	18
#define LAP_BUILTINS		19

/* What a class carries. This determines its ceiling, and how its deadline is stretched. */
enum lap_cargo {
	LAP_CARRIES_DATA,
	LAP_CARRIES_LINK,
	LAP_CARRIES_MESSAGES,
	LAP_CARRIES_VIDEO,
};

struct lap_builtin {
	const char *name;
	u64 budget_ns;
	u64 dscp;		/* bit n claims DSCP n */
	u32 weight;
	bool elastic;		/* in rate mode, unless the user has changed the class */
	u8 family;		/* shared by classes that differ only in drop precedence */
	enum lap_cargo carries;
};

extern const struct lap_builtin lap_builtins[LAP_BUILTINS];

/* A marking is what a packet's headers say of its class: a DSCP from 0 to 63, or one of these. */
#define LAP_MARKING_LINK	64	/* a protocol that keeps the link up */
#define LAP_MARKING_OTHER	65	/* not IP */
#define LAP_MARKINGS		66

/* lap_marking() reads at most this many bytes of an IP packet, and of any packet. */
#define LAP_MARKING_IP_BYTES	48
#define LAP_MARKING_BYTES	56

/*
 * Returns a packet's marking. @ethertype is the innermost one, in host order.
 * @header is the network header, of which @have bytes can be read. A type below
 * 0x600 is an 802.3 length, or the kernel's pseudo-type for one, and @header is
 * then the LLC header.
 */
u32 lap_marking(u16 ethertype, const u8 *header, u32 have);
/* Like lap_marking(), for the payload that follows PPP's protocol field. */
u32 lap_ppp_marking(u16 protocol, const u8 *payload, u32 have);

/* Returns the index in lap_builtins[] of the class for @marking. */
u32 lap_builtin_for(u32 marking);

#endif
