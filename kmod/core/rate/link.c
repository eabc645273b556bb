// SPDX-License-Identifier: GPL-2.0
/* Recomputes the link's capacity when the options, the grant or the device's rate change. */
#include "link.h"

static void set_capacity(struct lap_sched *s, u64 capacity)
{
	s->capacity = capacity;
	s->pool.rest_rate = lap_max(lap_scale(capacity, LAP_WHOLE - s->cfg.share, LAP_WHOLE),
				    lap_div_up(capacity, 100));
	s->pool.full_ns = capacity ? lap_link_time(s, s->cfg.full_bytes) : 0;
	s->buffer.plan_rate = capacity;
}

void lap_link_review(struct lap_sched *s, u64 now)
{
	struct lap_bottleneck *b = &s->bottleneck;

	if (now >= b->grant.end || !s->cfg.rate)
		b->grant = (struct lap_grant){ };
	if (now >= b->device_end || !s->cfg.rate) {
		b->device_rate = 0;
		b->device_end = 0;
	}
	b->review_at = lap_min(b->grant.end ?: b->device_end, b->device_end ?: b->grant.end);
	set_capacity(s, lap_min(s->cfg.rate, lap_min(b->grant.capacity ?: U64_MAX,
						     b->device_rate ?: U64_MAX)));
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
	lap_link_review(s, now);
}
