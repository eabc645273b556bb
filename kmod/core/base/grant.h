/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A grant is autorate's permission to send more bytes. It puts an upper bound
 * on the count of bytes that the link has carried, so that a modem downstream
 * never queues many. The bound rises at the link's capacity until it reaches
 * the grant's limit, and a packet may start while the count is below the bound.
 */
#ifndef LAP_CORE_GRANT_H
#define LAP_CORE_GRANT_H

#include "config.h"

struct lap_grant {
	u64 limit;		/* the highest value of the bound */
	u64 capacity;		/* bytes/s */
	u64 full_at;		/* when the bound reaches the limit */
	u64 end;		/* when the grant expires, and the bound is lifted */
};

/*
 * Returns when a packet of @bytes may start, given that the link has carried
 * @carried bytes. That time may be in the past.
 *
 * A packet that is shorter than a full packet (@full bytes) may overdraw the
 * grant by twice the difference. Otherwise a call's small packets would be
 * stopped by the large packet that has just used up the grant.
 */
static inline u64 lap_grant_opens(const struct lap_grant *g, u64 carried, u32 full, u32 bytes)
{
	s64 left = (s64)(g->limit + 2ULL * (full - lap_min32(full, bytes)) - carried);
	u64 early;

	if (left <= 0)
		return g->end;
	early = lap_scale(left, LAP_SECOND, g->capacity);
	return lap_min(g->full_at - lap_min(g->full_at, early), g->end);
}

#endif
