/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The waiting packets. Each has a record, named by its position (its ref), and
 * an item in one of two trees. Under mg and plan the first tree is the plan:
 * the heaviest packets that can all be on time. In slot mode the others wait in
 * the reserve, in case a place opens. Other fallbacks use the first tree alone.
 *
 * Items count in slots in slot mode. In rate mode they count in nanoseconds,
 * and their price is weight per byte, so the plan knows about sizes.
 *
 * On a link that is not full, a packet mostly leaves before the next arrives.
 * So in rate mode one that is alone gets its item only when it has company.
 *
 * Also in rate mode, a packet that has an item waits in its flow. Its rank, which
 * is its item's weight, is 0 if it is past its class's ceiling.
 */
#ifndef LAP_CORE_BUFFER_H
#define LAP_CORE_BUFFER_H

#include "core/base/divisor.h"
#include "flows.h"
#include "frame_table.h"
#include "tree.h"

/* Packets that wait outside the trees. */
struct lap_fifo {
	u32 head, tail, count;
};

struct lap_buffer {
	const struct lap_config *cfg;
	struct lap_tree plan;
	struct lap_tree reserve;
	struct lap_tree ids;		/* the same packets, with id for due */
	u32 lone;			/* a packet that has no item yet, or LAP_NIL */
	u64 lone_since;			/* its arrival, if it has no flow yet either */
	struct lap_nodes nodes;
	struct lap_packet *packets;
	u32 used;			/* records ever handed out */
	u32 free;
	u32 count;
	u64 memory;
	u64 weight;
	u64 reserved;			/* the weight of those in the reserve */
	u64 seq;
	u64 plan_rate;			/* rate mode: what new items may count on */
	struct lap_divisor per_rate;	/* for that */
	struct lap_divisor per_size[8];	/* for prices: most packets have one of a few sizes */

	struct lap_flows *flows;	/* rate mode */
	struct lap_frames *frames;	/* likewise */
	bool frames_in_use;		/* until then the table is not even cleared */
	u32 frames_waiting;
	u32 doomed;			/* the frame that was given up last, or 0 */
};

/* A packet found in the buffer; good until the buffer changes. */
struct lap_place {
	struct lap_tree *tree;
	struct lap_path path;
};

/* There is room for one packet over the limit, while the lightest is found. */
size_t lap_buffer_bytes(const struct lap_config *cfg);
void lap_buffer_init(struct lap_buffer *b, const struct lap_config *cfg, void *memory);

/* Give packet @ref, which has a record, its item. */
void lap_buffer_insert(struct lap_buffer *b, u32 ref, s64 due);
/* Give the lone packet its item. */
void lap_buffer_insert_lone(struct lap_buffer *b);
/* Take the item out and return its ref. The record stays. */
u32 lap_buffer_remove(struct lap_buffer *b, struct lap_place *place);
/* The same for packet @ref, wherever it is. */
void lap_buffer_take(struct lap_buffer *b, u32 ref);

/* Slot mode: give packet @ref another item, in the same tree. */
void lap_buffer_amend(struct lap_buffer *b, u32 ref, s64 due, u32 rank);

/* The most urgent packet that weighs at least @floor. */
bool lap_buffer_reaching(struct lap_buffer *b, u32 floor, struct lap_place *place);
/* Packet @ref, which has an item. */
void lap_buffer_find(struct lap_buffer *b, u32 ref, struct lap_place *place);
/* The first to arrive of the packets with @id. */
bool lap_buffer_find_id(struct lap_buffer *b, u32 id, struct lap_place *place);
/* The least urgent of the lightest. */
bool lap_buffer_lightest(struct lap_buffer *b, struct lap_place *place);
/* A packet due before @time. */
bool lap_buffer_overdue(struct lap_buffer *b, s64 time, struct lap_place *place);

/* Slot mode: if the plan cannot be on time from @start, move a packet to the reserve. */
bool lap_buffer_demote(struct lap_buffer *b, s64 start);
/* Rate mode: as lap_buffer_remove(), for what lap_tree_would_shed() has found in the plan. */
void lap_buffer_shed(struct lap_buffer *b, struct lap_shedding *found);
/* After the plan has lost a packet, let in the best one that now fits. */
void lap_buffer_promote(struct lap_buffer *b, s64 start);

/* Whether @it is worth at least twice as much for its bytes as the plan's cheapest. */
bool lap_buffer_is_dear(const struct lap_buffer *b, const struct lap_item *it);

static inline bool lap_buffer_has_items(const struct lap_buffer *b)
{
	return b->plan.count || b->reserve.count;
}

/* The weight that is meant to be sent. */
static inline u64 lap_buffer_planned(const struct lap_buffer *b)
{
	return b->weight - b->reserved;
}

/* The last slot that ends by the deadline; in rate mode, the deadline. */
static inline s64 lap_due(const struct lap_config *cfg, const struct lap_packet *pkt)
{
	return cfg->rate ? (s64)pkt->deadline : (s64)div64_u64(pkt->deadline, cfg->slot_ns) - 1;
}

/* Rate mode: give @pkt its flow, and count it as offered there. */
static inline struct lap_flow *lap_buffer_offer(struct lap_buffer *b, struct lap_packet *pkt,
						u64 now)
{
	pkt->hash = lap_packet_hash(b->cfg, pkt);
	pkt->flow = lap_flows_offer(b->flows, pkt, lap_wire_bytes(b->cfg, pkt), now);
	return pkt->flow ? lap_flow_at(b->flows, pkt->flow) : NULL;
}

/* @pkt, which has been offered, now counts as @kept by its flow, or no longer does. */
static inline void lap_buffer_count(struct lap_buffer *b, const struct lap_packet *pkt, bool kept)
{
	struct lap_flow *f = pkt->flow ? lap_flow_at(b->flows, pkt->flow) : NULL;
	u32 bytes = lap_wire_bytes(b->cfg, pkt);

	if (f)
		f->kept = kept ? f->kept + bytes : f->kept - lap_min(f->kept, bytes);
}

static inline u32 lap_record_get(struct lap_buffer *b, const struct lap_packet *pkt, u64 seq)
{
	u32 ref = b->free;
	struct lap_packet *record;

	if (unlikely(ref == LAP_NIL))
		ref = b->used++;
	else
		b->free = b->packets[ref].next;
	record = &b->packets[ref];
	__builtin_memcpy(record, pkt, offsetof(struct lap_packet, part));
	record->waiting = true;
	record->verdict = 0;
	record->frame = 0;
	record->seq = seq;
	b->count++;
	b->memory += pkt->size;
	b->weight += pkt->weight;
	return ref;
}

/* The record can be read until the next lap_record_get(). */
static inline struct lap_packet *lap_record_put(struct lap_buffer *b, u32 ref)
{
	struct lap_packet *pkt = &b->packets[ref];

	pkt->waiting = false;
	pkt->next = b->free;
	b->free = ref;
	b->count--;
	b->memory -= pkt->size;
	b->weight -= pkt->weight;
	return pkt;
}

static inline void lap_fifo_push(struct lap_buffer *b, struct lap_fifo *fifo, u32 ref)
{
	if (fifo->count++)
		b->packets[fifo->tail].next = ref;
	else
		fifo->head = ref;
	fifo->tail = ref;
}

static inline u32 lap_fifo_pop(struct lap_buffer *b, struct lap_fifo *fifo)
{
	u32 ref = fifo->head;

	if (--fifo->count)
		fifo->head = b->packets[ref].next;
	return ref;
}

#endif
