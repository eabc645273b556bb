// SPDX-License-Identifier: GPL-2.0
#include <string.h>

#include "flow_numbers.h"

u16 flow_number(struct flow_numbers *f, u32 hash)
{
	u16 *bucket = f->bucket[hash % FLOW_BUCKETS], number;
	u32 way = 0;

	while (way < FLOW_WAYS - 1 && bucket[way] && f->hash_of[bucket[way]] != hash)
		way++;
	number = bucket[way];
	if (!number || f->hash_of[number] != hash) {
		f->last = f->last % JOBS_FLOWS_MAX + 1;
		number = f->last;
		f->hash_of[number] = hash;
	}
	memmove(bucket + 1, bucket, way * sizeof(*bucket));
	bucket[0] = number;
	return number;
}
