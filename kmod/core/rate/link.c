// SPDX-License-Identifier: GPL-2.0
#include "link.h"

/*
 * A packet pays for the pool's share of the time that follows. Sending more
 * than the share runs up no debt, and waiting is made up for only within limits.
 */
void lap_link_pool_sent(struct lap_sched *s, u32 len)
{
	struct lap_elastic *pool = &s->pool;
	u64 start = s->free_at, time = lap_link_send(s, len);
	u64 earliest = start - lap_min(start, 2 * LAP_POOL_PATIENCE * pool->frame_ns);
	u64 paid = lap_scale(time, LAP_WHOLE, lap_max(s->cfg.share, 1));

	s->express_had_turn = false;
	pool->owed_at = lap_min(lap_max(pool->owed_at, earliest), start) + paid;
	pool->credit = s->free_at - lap_min(s->free_at, pool->owed_at);
	pool->starved_at = lap_min(lap_max(pool->starved_at, earliest),
				   start + LAP_POOL_MEMORY_NS) + paid;
}

static u64 rescale(u64 time, u64 old_rate, u64 rate, u64 now)
{
	return time > now ? now + lap_scale(time - now, old_rate, rate) : time;
}

void lap_link_configure(struct lap_sched *s, u64 old_rate, u64 now)
{
	const struct lap_config *cfg = &s->cfg;
	struct lap_elastic *pool = &s->pool;
	u64 longest;

	s->short_lead = lap_min(s->short_lead, lap_batch_ns(s));
	if (!old_rate || !cfg->rate) {
		*pool = (struct lap_elastic){ };
		s->free_at = now;
		s->held_until = 0;
		s->free_at_rem = 0;
	}
	if (!cfg->rate)
		return;
	if (old_rate && old_rate != cfg->rate) {
		s->free_at = rescale(s->free_at, old_rate, cfg->rate, now);
		s->free_at_rem = 0;
		pool->owed_at = rescale(pool->owed_at, old_rate, cfg->rate, now);
	}
	pool->frame_ns = lap_link_time(s, cfg->frame);
	/* The debt may be from a smaller share. */
	longest = lap_max(s->free_at, now) +
		  lap_scale(pool->frame_ns, LAP_WHOLE, lap_max(cfg->share, 1));
	pool->owed_at = lap_min(pool->owed_at, longest);
	pool->starved_at = lap_min(pool->starved_at, longest + LAP_POOL_MEMORY_NS);
	pool->rest_rate = lap_max(lap_scale(cfg->rate, LAP_WHOLE - cfg->share, LAP_WHOLE),
				  lap_div_up(cfg->rate, 100));
	s->buffer.plan_rate = cfg->rate;
}
