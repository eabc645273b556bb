/* SPDX-License-Identifier: GPL-2.0 */
/* A fixed table that remembers a number for each key, and forgets the least used first. */
#ifndef LAPCTL_RECENT_H
#define LAPCTL_RECENT_H

#include "core/base/types.h"

#define RECENT_SETS	16384
#define RECENT_WAYS	4

/* All zero is empty. */
struct recent {
	struct recent_entry {
		u64 key, value;
	} set[RECENT_SETS][RECENT_WAYS];
};

/* Makes a key of @bytes and of the @key so far, which begins as any number. */
u64 recent_key(u64 key, const void *bytes, size_t count);
/* 0 if @key is unknown. */
u64 recent_get(struct recent *r, u64 key);
void recent_put(struct recent *r, u64 key, u64 value);

#endif
