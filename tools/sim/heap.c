// SPDX-License-Identifier: GPL-2.0
#include "base/fail.h"
#include "heap.h"

static bool more_urgent(const struct heap_entry *a, const struct heap_entry *b)
{
	if (a->due != b->due)
		return a->due < b->due;
	return a->weight != b->weight ? a->weight > b->weight : a->index < b->index;
}

int heap_push(struct heap *heap, struct heap_entry entry)
{
	struct heap_entry *e = heap->entry;
	size_t at;

	if (heap->count == heap->room) {
		e = resize_array(e, 2 * heap->room + 1, sizeof(*e));
		if (!e)
			return -1;
		heap->entry = e;
		heap->room = 2 * heap->room + 1;
	}
	for (at = heap->count++; at && more_urgent(&entry, &e[(at - 1) / 2]); at = (at - 1) / 2)
		e[at] = e[(at - 1) / 2];
	e[at] = entry;
	return 0;
}

struct heap_entry heap_pop(struct heap *heap)
{
	struct heap_entry *e = heap->entry, first = e[0], last = e[--heap->count];
	size_t at = 0, kid;

	for (kid = 1; kid < heap->count; at = kid, kid = 2 * kid + 1) {
		kid += kid + 1 < heap->count && more_urgent(&e[kid + 1], &e[kid]);
		if (!more_urgent(&e[kid], &last))
			break;
		e[at] = e[kid];
	}
	e[at] = last;
	return first;
}
