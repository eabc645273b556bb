// SPDX-License-Identifier: GPL-2.0
#include "link.h"

/* @time * @by / @over, for factors below 2^40. Where that would overflow, it loses low bits. */
static u64 scale(u64 time, u64 by, u64 over)
{
	int excess = fls64(time) + fls64(by) - 62;

	if (likely(excess <= 0))
		return div64_u64(time * by, over);
	time = div64_u64((time >> excess) * by, over);
	return lap_min(time, 1ULL << (58 - excess)) << excess;
}

/*
 * A packet pays for the pool's share of the time that follows. Sending more
 * than the share runs up no debt, and waiting is made up for only within limits.
 */
void lap_link_pool_sent(struct lap_sched *s, u32 len)
{
	struct lap_elastic *pool = &s->pool;
	u64 start = s->free_at, time = lap_link_send(s, len);
	u64 behind = start - lap_min(start, pool->owed_at);

	s->express_had_turn = false;
	behind = lap_min(behind, 2 * LAP_POOL_PATIENCE * pool->frame_ns);
	pool->owed_at = start - behind + scale(time, LAP_WHOLE, lap_max(s->cfg.share, 1));
}

static u64 rescale(u64 time, u64 old_rate, u64 rate, u64 now)
{
	return time > now ? now + scale(time - now, old_rate, rate) : time;
}

void lap_link_configure(struct lap_sched *s, u64 old_rate, u64 now)
{
	const struct lap_config *cfg = &s->cfg;
	struct lap_elastic *pool = &s->pool;

	if (!old_rate || !cfg->rate) {
		*pool = (struct lap_elastic){ };
		s->free_at = now;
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
	pool->owed_at = lap_min(pool->owed_at, lap_max(s->free_at, now) +
				scale(pool->frame_ns, LAP_WHOLE, lap_max(cfg->share, 1)));
	pool->rest_rate = lap_max(scale(cfg->rate, LAP_WHOLE - cfg->share, LAP_WHOLE),
				  lap_div_up(cfg->rate, 100));
	s->buffer.plan_rate = cfg->rate;
}
