// SPDX-License-Identifier: GPL-2.0
/*
 * Chooses which flow of a class sends or loses a packet.
 *
 * The fattest flow is the one with the most bytes kept lately, not the one with
 * the most bytes offered. Otherwise, if two flows both offered too much, the
 * larger would lose everything.
 */
#include "fairness.h"

/*
 * An iterator over at most LAP_FLOWS_SEEN flows of a class. A fat flow always
 * has packets and stays at the front of the class's ring, while a modest flow
 * is soon served and rejoins at the back. So the walk starts at one end or the
 * other.
 */
struct walk {
	struct lap_flows *table;
	u32 first, next, seen;
	bool from_modest;
};

static struct walk walk_class(struct lap_flows *t, const struct lap_flow_class *class,
			      bool from_modest)
{
	u32 first = from_modest ? t->flow[class->flows - 1].previous : class->flows;

	return (struct walk){ t, first, first, 0, from_modest };
}

static const struct lap_flow *next_flow(struct walk *w)
{
	const struct lap_flow *f;

	if ((w->seen && w->next == w->first) || w->seen++ == LAP_FLOWS_SEEN)
		return NULL;
	f = lap_flow_at(w->table, w->next);
	w->next = w->from_modest ? f->previous : f->next;
	return f;
}

u32 lap_fair_victim(struct lap_buffer *b, u32 ref, s64 by)
{
	const struct lap_packet *pkt = &b->packets[ref], *head;
	const struct lap_flow *own, *fattest, *f;
	struct walk w;

	if (!pkt->flow)
		return ref;
	own = lap_flow_at(b->flows, pkt->flow);
	fattest = own;
	w = walk_class(b->flows, &b->flows->class[own->class], false);
	while ((f = next_flow(&w))) {
		head = &b->packets[f->head];
		if (f->kept > fattest->kept && lap_flows_compete(own, f) &&
		    head->rank <= pkt->rank && (s64)head->deadline <= by)
			fattest = f;
	}
	return fattest == own ? ref : fattest->head;
}

/*
 * In a full plan, no packet has time to spare when its turn comes. The next
 * heavier arrival would then cost a modest flow a packet, no matter which flow
 * was fattest. Modest flows therefore go ahead of a flow that is losing
 * packets.
 *
 * While one video sends a key frame, videos of the same rate briefly look
 * modest. If their frames overtook the key frame, it would be late. So one
 * frame overtakes another only if its flow is less than half as large.
 */
u32 lap_fair_sender(struct lap_buffer *b, u32 ref)
{
	const struct lap_packet *pkt = &b->packets[ref], *head;
	const struct lap_flow *own, *f;
	u64 oldest = U64_MAX;
	struct walk w;

	if (!pkt->flow || !pkt->lane)
		return ref;
	own = lap_flow_at(b->flows, pkt->flow);
	if (own->kept >= own->offered)
		return ref;
	w = walk_class(b->flows, &b->flows->class[own->class], true);
	while ((f = next_flow(&w))) {
		head = &b->packets[f->head];
		if (f->offered < own->kept >> (pkt->frame && head->frame) &&
		    lap_flows_compete(own, f) && head->rank >= pkt->rank && head->seq < oldest) {
			oldest = head->seq;
			ref = f->head;
		}
	}
	return ref;
}

static bool goes_before(const struct lap_packet *a, const struct lap_packet *b)
{
	return a->rank != b->rank ? a->rank > b->rank : a->seq < b->seq;
}

u32 lap_first_within_ceiling(struct lap_buffer *b)
{
	const struct lap_packet *first, *best = NULL;
	u64 classes = b->flows->waiting;
	const struct lap_flow *f;
	struct walk w;

	while (classes) {
		w = walk_class(b->flows, lap_next_class(b->flows, &classes), true);
		while ((f = next_flow(&w))) {
			first = &b->packets[lap_first_in_order(b, f->head)];
			if (!first->excess && (!best || goes_before(first, best)))
				best = first;
		}
	}
	return best ? (u32)(best - b->packets) : LAP_NIL;
}
