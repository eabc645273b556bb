// SPDX-License-Identifier: GPL-2.0
/* A set-associative cache, in which each set is kept in order of last use. */
#include <string.h>

#include "recent.h"

#define GOLDEN	0x9e3779b97f4a7c15ULL

u64 recent_key(u64 key, const void *bytes, size_t count)
{
	const u8 *byte = bytes;

	for (key = (key + 1) * GOLDEN; count--; key ^= key >> 32)
		key = (key ^ *byte++) * GOLDEN;
	return key;
}

/* Returns the position of @key in its set, or the last position if it is not there. */
static u32 find(const struct recent_entry *set, u64 key)
{
	u32 way = 0;

	while (way < RECENT_WAYS - 1 && set[way].key != key)
		way++;
	return way;
}

void recent_put(struct recent *r, u64 key, u64 value)
{
	struct recent_entry *set = r->set[key % RECENT_SETS];

	memmove(set + 1, set, find(set, key) * sizeof(*set));
	*set = (struct recent_entry){ key, value };
}

u64 recent_get(struct recent *r, u64 key)
{
	struct recent_entry *set = r->set[key % RECENT_SETS], *entry = set + find(set, key);

	if (entry->key != key)
		return 0;
	recent_put(r, key, entry->value);
	return set->value;
}
