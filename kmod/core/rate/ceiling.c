// SPDX-License-Identifier: GPL-2.0
#include "ceiling.h"
#include "link.h"

/* Bring @c up to date, and return the most that it may hold or owe. */
static s64 fill(struct lap_sched *s, struct lap_ceiling *c)
{
	s64 depth = lap_amount(lap_link_bytes(s, c->depth_ns) + s->cfg.frame);
	u32 part = c->part;

	if (unlikely(s->capacity * part < (u64)c->least_rate * LAP_WHOLE))
		part = lap_min(div64_u64((u64)c->least_rate * LAP_WHOLE, s->capacity), LAP_WHOLE);
	/* A new one starts full. The clock is read as 1 more, so that 0 means new. */
	if (unlikely(!c->quota.filled_at))
		c->quota.level = depth;
	lap_quota_fill(&c->quota, lap_link_clock(s) + 1, part, depth);
	/* The link may have become slower, or the deadline shorter. */
	c->quota.level = lap_later(lap_earlier(c->quota.level, depth), -depth);
	return depth;
}

/*
 * A flow may run the quota into debt, by as much of its depth as the flow is
 * thinner than the fattest. So the fattest pays, and all tend to equal parts.
 * No debt is deeper than that, so a flood of ever new flows does not slip through.
 */
static s64 credit_of(struct lap_flows *t, const struct lap_flow *flow, s64 depth)
{
	u64 fattest = flow ? lap_fattest_kept(t, flow) : 0;

	if (!flow || flow->kept >= fattest)
		return 0;
	return lap_amount(lap_scale(div64_u64(depth, LAP_WHOLE), fattest - flow->kept, fattest));
}

/* A frame's first packet decides for the others, as far as the deepest debt allows. */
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
