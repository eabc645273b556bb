// SPDX-License-Identifier: GPL-2.0
#include "link.h"

static void set_capacity(struct lap_sched *s, u64 capacity)
{
	s->capacity = capacity;
	s->pool.rest_rate = lap_max(lap_scale(capacity, LAP_WHOLE - s->cfg.share, LAP_WHOLE),
				    lap_div_up(capacity, 100));
	s->pool.frame_ns = capacity ? lap_link_time(s, s->cfg.frame) : 0;
	s->buffer.plan_rate = capacity;
}

void lap_link_configure(struct lap_sched *s, u64 old_rate, u64 now)
{
	u64 rate = s->cfg.rate;

	s->short_lead = lap_min(s->short_lead, lap_batch_ns(s));
	if (!old_rate || !rate) {
		s->pool = (struct lap_elastic){ };
		s->free_at = now;
		s->held_until = 0;
	} else if (old_rate != rate && s->free_at > now) {
		s->free_at = now + lap_scale(s->free_at - now, old_rate, rate);
	}
	if (old_rate != rate)
		s->free_at_rem = 0;
	set_capacity(s, rate);
}
