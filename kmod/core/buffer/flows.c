// SPDX-License-Identifier: GPL-2.0
/* The hash table of timed flows, and the reuse of its entries. See flows.h. */
#include "flows.h"

/* An epoch lasts 2^29 ns, so a flow's sums cover the last half second to one second. */
#define EPOCH_SHIFT	29
/* A class tries this many places in the table. If all are taken, it shares the first. */
#define CLASS_WAYS	4
#define GOLDEN		0x9e3779b1U

void lap_flows_clear(struct lap_flows *t)
{
	__builtin_memset(t, 0, offsetof(struct lap_flows, flow));
}

static void ring_append(struct lap_flows *t, u16 *ring, u32 name)
{
	struct lap_flow *f = &t->flow[name - 1];

	if (!*ring) {
		*ring = name;
		f->previous = name;
	}
	f->next = *ring;
	f->previous = t->flow[*ring - 1].previous;
	t->flow[f->previous - 1].next = name;
	t->flow[*ring - 1].previous = name;
}

static void ring_remove(struct lap_flows *t, u16 *ring, u32 name)
{
	const struct lap_flow *f = &t->flow[name - 1];

	t->flow[f->previous - 1].next = f->next;
	t->flow[f->next - 1].previous = f->previous;
	if (*ring == name)
		*ring = f->next == name ? 0 : f->next;
}

/* The weight is left out of the hash, so that siblings share a bucket. */
static u16 *bucket_of(struct lap_flows *t, u32 hash, u32 lane)
{
	return &t->bucket[(hash + lane) * GOLDEN >> (32 - LAP_FLOW_BUCKET_BITS)];
}

static void forget(struct lap_flows *t, u32 name)
{
	const struct lap_flow *f = &t->flow[name - 1];
	u16 *link = bucket_of(t, f->hash, f->lane);

	while (*link != name)
		link = &t->flow[*link - 1].chain;
	*link = f->chain;
	ring_remove(t, &t->idle, name);
}

static bool is_spare(const struct lap_flow *f, u64 now)
{
	return f->head == LAP_NIL && f->wanted_until <= now;
}

/* Returns the longest idle flow that may be replaced, or 0. Skipped flows move to the back. */
static u32 longest_idle(struct lap_flows *t, u64 now)
{
	u32 seen;

	for (seen = 0; t->idle && seen < LAP_FLOWS_SEEN; seen++) {
		if (is_spare(&t->flow[t->idle - 1], now))
			return t->idle;
		t->idle = t->flow[t->idle - 1].next;
	}
	return 0;
}

/* If the bucket is full, one of its own flows is replaced, so that no chain grows long. */
static noinline u32 add_flow(struct lap_flows *t, const struct lap_packet *pkt, u64 now)
{
	u16 *bucket = bucket_of(t, pkt->hash, pkt->lane);
	u32 name, spare = 0, length = 0;

	for (name = *bucket; name; name = t->flow[name - 1].chain, length++)
		if (is_spare(&t->flow[name - 1], now))
			spare = name;
	if (length < 2 * LAP_FLOWS_SEEN && t->used < LAP_FLOWS) {
		name = ++t->used;
	} else {
		name = length < 2 * LAP_FLOWS_SEEN ? longest_idle(t, now) : spare;
		if (!name)
			return 0;
		forget(t, name);
	}
	t->flow[name - 1] = (struct lap_flow){
		.hash = pkt->hash, .lane = pkt->lane, .weight = pkt->weight, .head = LAP_NIL,
		.epoch = t->epoch, .chain = *bucket,
	};
	*bucket = name;
	ring_append(t, &t->idle, name);
	return name;
}

static bool is_class_of(const struct lap_flow_class *class, const struct lap_flow *f)
{
	return class->weight == f->weight && class->lane == f->lane;
}

static noinline u32 find_class(struct lap_flows *t, const struct lap_flow *f)
{
	u32 home = (f->weight * GOLDEN + f->lane) * GOLDEN >> (32 - LAP_CLASS_BITS);
	u32 way, place, vacant = LAP_NIL;

	for (way = 0; way < CLASS_WAYS; way++) {
		place = (home + way) % ARRAY_SIZE(t->class);
		if (is_class_of(&t->class[place], f))
			return place;
		if (!t->class[place].flows && (vacant == LAP_NIL || !t->class[place].weight))
			vacant = place;
	}
	if (vacant == LAP_NIL)
		return home;
	t->class[vacant] = (struct lap_flow_class){ .lane = f->lane, .weight = f->weight };
	return vacant;
}

u32 lap_flows_offer(struct lap_flows *t, const struct lap_packet *pkt, u32 bytes, u64 now)
{
	u32 name = *bucket_of(t, pkt->hash, pkt->lane);
	struct lap_flow *f;

	t->epoch = now >> EPOCH_SHIFT;
	for (; name; name = f->chain) {
		f = &t->flow[name - 1];
		if (f->hash == pkt->hash && f->weight == pkt->weight && f->lane == pkt->lane)
			break;
	}
	name = name ?: add_flow(t, pkt, now);
	if (!name)
		return 0;
	f = lap_flow_at(t, name);
	f->offered += bytes;
	f->kept += bytes;
	f->budget = pkt->deadline - lap_min(pkt->deadline, now);
	if (f->head == LAP_NIL && !is_class_of(&t->class[f->class], f))
		f->class = find_class(t, f);
	if (f->kept >= lap_fattest_kept(t, f))
		t->class[f->class].fattest = name;
	return name;
}

void lap_flows_join(struct lap_flows *t, struct lap_packet *packets, u32 ref)
{
	struct lap_packet *pkt = &packets[ref];
	struct lap_flow *f = &t->flow[pkt->flow - 1];

	if (f->head == LAP_NIL) {
		f->head = ref;
		pkt->previous = ref;
		ring_remove(t, &t->idle, pkt->flow);
		ring_append(t, &t->class[f->class].flows, pkt->flow);
		t->waiting |= 1ULL << f->class;
	}
	pkt->next = f->head;
	pkt->previous = packets[f->head].previous;
	packets[pkt->previous].next = ref;
	packets[f->head].previous = ref;
}

void lap_flows_leave(struct lap_flows *t, struct lap_packet *packets, u32 ref)
{
	const struct lap_packet *pkt = &packets[ref];
	struct lap_flow *f = &t->flow[pkt->flow - 1];
	u16 *ring = &t->class[f->class].flows;

	if (pkt->next != ref) {
		packets[pkt->previous].next = pkt->next;
		packets[pkt->next].previous = pkt->previous;
		if (f->head == ref)
			f->head = pkt->next;
		return;
	}
	f->head = LAP_NIL;
	ring_remove(t, ring, pkt->flow);
	ring_append(t, &t->idle, pkt->flow);
	if (!*ring)
		t->waiting &= ~(1ULL << f->class);
}

u32 lap_flows_first(struct lap_flows *t, const struct lap_packet *packets, u32 ref)
{
	u32 name, hash = packets[ref].hash, lane = packets[ref].lane;
	const struct lap_flow *f;

	for (name = *bucket_of(t, hash, lane); name; name = f->chain) {
		f = &t->flow[name - 1];
		if (f->hash == hash && f->lane == lane && f->head != LAP_NIL &&
		    packets[f->head].seq < packets[ref].seq)
			ref = f->head;
	}
	return ref;
}
