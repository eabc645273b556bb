/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A grant bounds the bytes that the link may have carried, so that a modem
 * further on never holds many. The bound rises at the link's capacity until it
 * reaches the limit, and a packet may start while the count is below it.
 */
#ifndef LAP_CORE_GRANT_H
#define LAP_CORE_GRANT_H

#include "config.h"

struct lap_grant {
	u64 limit;		/* on the count of bytes carried */
	u64 capacity;		/* bytes/s */
	u64 full_at;		/* when the bound reaches the limit */
	u64 end;		/* from then on there is no bound */
};

/*
 * When a packet of @bytes may start, after @carried. That time may be past. What a
 * packet lacks of a @full one it may overdraw twice, so that a call is not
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
