// SPDX-License-Identifier: GPL-2.0
/* Meters classes against their ceilings, and divides a ceiling fairly among flows. */
#include "ceiling.h"
#include "link.h"

/* Fill @c's quota, and return its depth: the most that it may hold or owe. */
static s64 fill(struct lap_sched *s, struct lap_ceiling *c)
{
	s64 depth = lap_amount(lap_link_bytes(s, c->depth_ns) + s->cfg.full_bytes);
	u32 part = c->part;

	if (unlikely(s->capacity * part < (u64)c->least_rate * LAP_WHOLE))
		part = lap_min(div64_u64((u64)c->least_rate * LAP_WHOLE, s->capacity), LAP_WHOLE);
	/* A new quota starts full. The clock is offset by 1, so that a filled_at of 0 means new. */
	if (unlikely(!c->quota.filled_at))
		c->quota.level = depth;
	lap_quota_fill(&c->quota, lap_link_clock(s) + 1, part, depth);
	/* The link may have become slower, or the deadline shorter. */
	c->quota.level = lap_later(lap_earlier(c->quota.level, depth), -depth);
	return depth;
}

/*
 * Returns how far @flow may run the quota into debt: the fraction of @depth by
 * which the flow is smaller than the fattest. The fattest flow thus pays off
 * the debt, and all flows tend to equal parts. The debt never exceeds @depth,
 * so a flood of new flows cannot bypass the ceiling.
 */
static s64 credit_of(struct lap_flows *t, const struct lap_flow *flow, s64 depth)
{
	u64 fattest = flow ? lap_fattest_kept(t, flow) : 0;

	if (!flow || flow->kept >= fattest)
		return 0;
	return lap_amount(lap_scale(div64_u64(depth, LAP_WHOLE), fattest - flow->kept, fattest));
}

/* A frame's first packet decides for the whole frame, unless the debt reaches the full depth. */
bool lap_is_past_ceiling(struct lap_sched *s, const struct lap_packet *pkt, struct lap_flow *flow)
{
	u32 frame = pkt->part ? (pkt->part->stream ^ pkt->part->number << 1) | 1 : 0;
	s64 price = lap_amount(lap_wire_bytes(&s->cfg, pkt));
	struct lap_ceiling *c = pkt->ceiling;
	s64 depth = fill(s, c), debt = -c->quota.level;
	bool past;

	if (flow && frame && frame == flow->frame)
		past = flow->frame_is_excess || debt >= depth;
	else
		past = debt > 0 && debt + price > credit_of(s->buffer.flows, flow, depth);
	if (flow && frame) {
		flow->frame = frame;
		flow->frame_is_excess = past;
	}
	if (past)
		return true;
	c->quota.level -= price;
	while ((c = c->lighter))
		lap_quota_draw(&c->quota, price, -fill(s, c));
	return false;
}

bool lap_ceiling_is_reached(struct lap_sched *s, struct lap_ceiling *c)
{
	fill(s, c);
	return c->quota.level < 0;
}

void lap_ceiling_pay(struct lap_sched *s, struct lap_ceiling *c, u32 len)
{
	lap_quota_draw(&c->quota, lap_amount(lap_wire_len(&s->cfg.wire, len)), -fill(s, c));
}
