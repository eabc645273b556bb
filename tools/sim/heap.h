/* SPDX-License-Identifier: GPL-2.0 */
/* Jobs in urgency order: earlier deadline, then heavier, then earlier arrival. */
#ifndef LAPCTL_HEAP_H
#define LAPCTL_HEAP_H

#include "core/base/types.h"

struct heap_entry {
	s64 due;
	u32 weight;
	u32 index;		/* in the list of jobs */
};

/* All zero is empty. Free ->entry afterwards. */
struct heap {
	struct heap_entry *entry;
	size_t count, room;
};

int heap_push(struct heap *heap, struct heap_entry entry);
/* The most urgent entry of a heap that is not empty. */
struct heap_entry heap_pop(struct heap *heap);

#endif
