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
 * Also in rate mode, the packets of a lane leave in the order in which they
 * came, whatever they weigh. Those that have items are linked in a ring.
 */
#ifndef LAP_CORE_BUFFER_H
#define LAP_CORE_BUFFER_H

#include "core/base/config.h"
#include "frame_table.h"
#include "tree.h"

/* Lane 0 is none. Two are for the drop precedences of AF3 and AF4. */
#define LAP_LANES	3

struct lap_packet {
	/* The caller fills these in. */
	void *data;
	u64 deadline;		/* absolute */
	u32 weight;		/* at most 10^9 */
	u32 len;		/* bytes on the link, without overhead; at most 2^24 */
	u32 size;		/* bytes of memory, held against memlimit */
	u32 id;			/* or LAP_NIL */
	bool express;		/* keeps the link working: goes ahead of the rest */
	u8 lane;

	u8 verdict;		/* enum lap_verdict, once chosen */
	bool waiting;		/* the record is in use */
	u32 flow;		/* from the caller too: a hash, if lap_sched_wants_flow() */
	union {
		const struct lap_part *part;	/* and this, for the call; NULL if it is loose */
		s64 due;	/* slot mode: its item's, which plan may bring forward */
		struct {
			u32 next, previous;
		} ring;		/* rate mode: among the packets of its frame */
	};
	u32 rank;		/* slot mode: its item's weight, which plan may raise */
	u32 frame;		/* its name, or 0 */
	u32 next, previous;	/* in a lane; the first also in a fifo or the free list */
	u64 seq;
};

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
	struct lap_pool pool;
	struct lap_packet *packets;
	u32 used;			/* records ever handed out */
	u32 free;
	u32 count;
	u64 memory;
	u64 weight;
	u64 reserved;			/* the weight of those in the reserve */
	u64 seq;
	u64 plan_rate;			/* rate mode: what new items may count on */
	u32 lane_head[LAP_LANES];

	struct lap_frames *frames;	/* rate mode */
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

/*
 * If the plan cannot be on time from @start, a packet leaves it: for the reserve
 * in slot mode, and the trees altogether in rate mode. Returns its ref, or LAP_NIL.
 */
u32 lap_buffer_shed(struct lap_buffer *b, s64 start);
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

/* The bytes for which a packet holds the link: never none. */
static inline u32 lap_wire_bytes(const struct lap_config *cfg, const struct lap_packet *pkt)
{
	return lap_wire_len(&cfg->wire, pkt->len);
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
