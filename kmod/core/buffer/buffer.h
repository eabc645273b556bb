/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The buffer holds the timed packets that are waiting. Each packet has a record
 * (struct lap_packet), whose index in ->packets is the packet's "ref", and an
 * item (struct lap_item) in one of two trees.
 *
 * With the fallbacks mg and plan, the first tree is the plan: the heaviest set
 * of packets that can all be on time. In slot mode the remaining packets wait
 * in the second tree, the "reserve", in case a place in the plan opens. The
 * other fallbacks keep all packets in the first tree.
 *
 * In slot mode an item's times are in slots. In rate mode they are in
 * nanoseconds, and an item's price is its weight per byte, so that the plan
 * takes sizes into account.
 *
 * On a link that is not full, a packet usually leaves before the next one
 * arrives. Rate mode therefore keeps the only waiting packet, the "lone"
 * packet, out of the trees until a second one arrives.
 *
 * In rate mode, a packet that has an item is also linked into its flow (see
 * flows.h). A packet's "rank" is the weight of its item, which is 0 for excess:
 * a packet that arrived while its class was over its ceiling.
 */
#ifndef LAP_CORE_BUFFER_H
#define LAP_CORE_BUFFER_H

#include "core/base/divisor.h"
#include "flows.h"
#include "frame_table.h"
#include "tree.h"

/* A FIFO of packets that have a record but no item in the trees. */
struct lap_fifo {
	u32 head, tail, count;
};

struct lap_buffer {
	const struct lap_config *cfg;
	struct lap_tree plan;
	struct lap_tree reserve;
	struct lap_tree ids;		/* an index by id, which the items have in ->due */
	u32 lone;			/* the lone packet's ref, or LAP_NIL */
	u64 lone_since;			/* its arrival, for entering it in its flow later */
	struct lap_nodes nodes;
	struct lap_packet *packets;
	u32 used;			/* records from this index on have never been used */
	u32 free;
	u32 count;
	u64 memory;
	u64 weight;
	u64 reserved;			/* the total weight of the reserve */
	u64 seq;
	u64 plan_rate;			/* rate mode: the rate that sets a new item's cost */
	struct lap_divisor per_rate;	/* divides by plan_rate */
	struct lap_divisor per_size[8];	/* divide by packet sizes, of which few are common */

	struct lap_flows *flows;	/* rate mode only */
	struct lap_frames *frames;	/* rate mode only */
	bool frames_in_use;		/* ->frames is uninitialised until this is set */
	u32 frames_waiting;
	u32 doomed;			/* the head of the list of doomed frames, or 0 */
};

/* The position of a packet's item. Any change to the buffer invalidates it. */
struct lap_place {
	struct lap_tree *tree;
	struct lap_path path;
};

/* The buffer has room for limit + 1 packets, since an arrival enters before the eviction. */
size_t lap_buffer_bytes(const struct lap_config *cfg);
void lap_buffer_init(struct lap_buffer *b, const struct lap_config *cfg, void *memory);

/* Insert an item for packet @ref, which already has a record. */
void lap_buffer_insert(struct lap_buffer *b, u32 ref, s64 due);
/* Insert an item for the lone packet, which then is no longer lone. */
void lap_buffer_insert_lone(struct lap_buffer *b);
/* Remove the item at @place and return its packet's ref. The record stays. */
u32 lap_buffer_remove(struct lap_buffer *b, struct lap_place *place);
/* Find the item of packet @ref and remove it. The record stays. */
void lap_buffer_take(struct lap_buffer *b, u32 ref);

/* Slot mode: change the due slot and the rank of packet @ref, which stays in its tree. */
void lap_buffer_amend(struct lap_buffer *b, u32 ref, s64 due, u32 rank);

/* Find the most urgent packet that weighs at least @floor. */
bool lap_buffer_reaching(struct lap_buffer *b, u32 floor, struct lap_place *place);
/* Find packet @ref, which must have an item. */
void lap_buffer_find(struct lap_buffer *b, u32 ref, struct lap_place *place);
/* Find the oldest packet that has @id. */
bool lap_buffer_find_id(struct lap_buffer *b, u32 id, struct lap_place *place);
/* Find the lightest packet; of equal weights, the least urgent. */
bool lap_buffer_lightest(struct lap_buffer *b, struct lap_place *place);
/* Find a packet that is due before @time. */
bool lap_buffer_overdue(struct lap_buffer *b, s64 time, struct lap_place *place);

/* Slot mode: if the plan cannot be on time from @start, move a packet to the reserve. */
bool lap_buffer_demote(struct lap_buffer *b, s64 start);
/* Rate mode: like lap_buffer_remove(), for the item that lap_tree_would_shed() has found. */
void lap_buffer_shed(struct lap_buffer *b, struct lap_shedding *found);
/* The plan has lost a packet: move in the heaviest packet of the reserve that now fits. */
void lap_buffer_promote(struct lap_buffer *b, s64 start);

/* Whether @it has at least twice the weight per byte of the plan's cheapest item. */
bool lap_buffer_is_dear(const struct lap_buffer *b, const struct lap_item *it);

static inline bool lap_buffer_has_items(const struct lap_buffer *b)
{
	return b->plan.count || b->reserve.count;
}

/* Returns the total weight of the waiting packets, without the reserve. */
static inline u64 lap_buffer_planned(const struct lap_buffer *b)
{
	return b->weight - b->reserved;
}

/*
 * Returns when @pkt is "due": in slot mode the last slot that ends by its
 * deadline, and in rate mode the deadline itself.
 */
static inline s64 lap_due(const struct lap_config *cfg, const struct lap_packet *pkt)
{
	return cfg->rate ? (s64)pkt->deadline : (s64)div64_u64(pkt->deadline, cfg->slot_ns) - 1;
}

/* Rate mode: look up the flow of @pkt, and add the packet's bytes to that flow's sums. */
static inline struct lap_flow *lap_buffer_offer(struct lap_buffer *b, struct lap_packet *pkt,
						u64 now)
{
	pkt->hash = lap_packet_hash(b->cfg, pkt);
	pkt->flow = lap_flows_offer(b->flows, pkt, lap_wire_bytes(b->cfg, pkt), now);
	return pkt->flow ? lap_flow_at(b->flows, pkt->flow) : NULL;
}

/* Add @pkt's bytes to its flow's ->kept, or subtract them. @pkt has been offered already. */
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

/* Free a record. Its contents stay readable until the next lap_record_get(). */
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
