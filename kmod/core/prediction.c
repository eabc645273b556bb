// SPDX-License-Identifier: GPL-2.0
/*
 * A schedule is stored as a value for every slot or as (slot, value) pairs,
 * whichever is smaller: at most 8 bytes a pick.
 */
#include "prediction.h"

static bool is_dense(u32 count, u32 span)
{
	return span / 2 < count;
}

size_t lap_prediction_bytes(u32 count, u32 span, u32 capacity)
{
	size_t words = is_dense(count, span) ? span : 2 * (size_t)count;

	return sizeof(struct lap_prediction) + lap_hindsight_bytes(capacity) + words * sizeof(u32);
}

struct lap_prediction *lap_prediction_init(void *memory, u32 count, u32 span, u32 capacity)
{
	struct lap_prediction *p = memory;

	*p = (struct lap_prediction){ .count = count, .span = span };
	lap_hindsight_init(&p->hindsight, p + 1, capacity, 0);
	p->values = (u32 *)(p + 1) + lap_hindsight_bytes(capacity) / sizeof(u32);
	if (!is_dense(count, span))
		p->slots = p->values + count;
	return p;
}

bool lap_prediction_append(struct lap_prediction *p, u32 slot, u32 value)
{
	if (p->filled == p->count || slot < p->next_slot || slot >= p->span || value == LAP_NIL)
		return false;
	if (p->slots) {
		p->slots[p->filled] = slot;
		p->values[p->filled] = value;
	} else {
		while (p->next_slot < slot)
			p->values[p->next_slot++] = LAP_NIL;
		p->values[slot] = value;
	}
	p->filled++;
	p->next_slot = slot + 1;
	return true;
}

/* The cursor rests on the first pick at or after the slot last asked for. */
static u32 sparse_at(struct lap_prediction *p, u32 slot)
{
	u32 low = 0, high = p->filled - 1, at = p->cursor;

	if (p->slots[at] < slot)
		at++;
	if (p->slots[at] < slot || (at && p->slots[at - 1] >= slot)) {
		while (low < high) {
			at = low + (high - low) / 2;
			if (p->slots[at] < slot)
				low = at + 1;
			else
				high = at;
		}
		at = low;
	}
	p->cursor = at;
	return p->slots[at] == slot ? p->values[at] : LAP_NIL;
}

u32 lap_prediction_at(struct lap_prediction *p, s64 slot, u64 slot_ns)
{
	u64 offset = slot - p->start, phase;

	if (slot < p->start)
		return LAP_NIL;
	if (p->period_ns && offset >= p->loop) {
		div64_u64_rem((offset - p->loop) * slot_ns, p->period_ns, &phase);
		offset = p->loop + div64_u64(phase, slot_ns);
	}
	if (offset >= p->next_slot)
		return LAP_NIL;
	return p->slots ? sparse_at(p, offset) : p->values[offset];
}
