/* SPDX-License-Identifier: GPL-2.0 */
/* A fixed-size cache from keys to numbers, which forgets the least recently used first. */
#ifndef LAPCTL_RECENT_H
#define LAPCTL_RECENT_H

#include "core/base/types.h"

#define RECENT_SETS	16384
#define RECENT_WAYS	4

/* A zeroed struct is an empty cache. */
struct recent {
	struct recent_entry {
		u64 key, value;
	} set[RECENT_SETS][RECENT_WAYS];
};

/* Mix @bytes into @key, which may start as any number, and return the new key. */
u64 recent_key(u64 key, const void *bytes, size_t count);
/* Returns 0 if @key is unknown. */
u64 recent_get(struct recent *r, u64 key);
void recent_put(struct recent *r, u64 key, u64 value);

#endif
