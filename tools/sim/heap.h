/* SPDX-License-Identifier: GPL-2.0 */
/* A heap of jobs in order of urgency: the earlier deadline, then the heavier, then the older. */
#ifndef LAPCTL_HEAP_H
#define LAPCTL_HEAP_H

#include "core/base/types.h"

struct heap_entry {
	s64 due;
	u32 weight;
	u32 index;		/* in the list of jobs */
};

/* A zeroed heap is empty. Free ->entry afterwards. */
struct heap {
	struct heap_entry *entry;
	size_t count, room;
};

int heap_push(struct heap *heap, struct heap_entry entry);
/* Remove and return the most urgent entry. The heap must not be empty. */
struct heap_entry heap_pop(struct heap *heap);

#endif
