/* SPDX-License-Identifier: GPL-2.0 */
/* How many bytes a packet takes on the link. */
#ifndef LAP_CORE_WIRE_H
#define LAP_CORE_WIRE_H

#include "types.h"

/* The numbers are those of enum lap_link_framing on netlink. */
enum lap_framing {
	LAP_PLAIN,
	LAP_ATM,	/* 48 bytes in each cell of 53 */
	LAP_PTM,	/* 64 bytes in each codeword of 65 */
};

struct lap_wire {
	s32 overhead;
	u32 mpu;
	enum lap_framing framing;
};

/* The result is never 0. @len must be at most 2^24. */
static inline u32 lap_wire_len(const struct lap_wire *w, u32 len)
{
	s32 bytes = (s32)len + w->overhead;

	if (bytes <= (s32)w->mpu)
		bytes = (s32)lap_max32(w->mpu, 1);
	if (likely(w->framing == LAP_PLAIN))
		return bytes;
	return w->framing == LAP_ATM ? (bytes + 47) / 48 * 53 : bytes + (bytes + 63) / 64;
}

#endif
