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

/* What a class is for. Its ceiling follows from that, and how its deadline grows. */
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
	bool elastic;		/* with a rate, while it is not tuned */
	u8 family;		/* classes that differ only in what is dropped first share one */
	enum lap_cargo carries;
};

extern const struct lap_builtin lap_builtins[LAP_BUILTINS];

/* Markings: 0 to 63 are DSCPs. */
#define LAP_MARKING_LINK	64	/* keeps the link up */
#define LAP_MARKING_OTHER	65	/* not IP */
#define LAP_MARKINGS		66

/* lap_marking() looks no further than this into an IP packet, and into any. */
#define LAP_MARKING_IP_BYTES	48
#define LAP_MARKING_BYTES	56

/*
 * @ethertype is the innermost one, in host order. @header is the network
 * header, of which @have bytes can be read. Below 0x600, the type is a length
 * or the kernel's word for one, and the header is LLC's.
 */
u32 lap_marking(u16 ethertype, const u8 *header, u32 have);
/* The same for what follows PPP's protocol field. */
u32 lap_ppp_marking(u16 protocol, const u8 *payload, u32 have);

/* The position in lap_builtins[] of the class that takes @marking. */
u32 lap_builtin_for(u32 marking);

#endif
