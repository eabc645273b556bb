// SPDX-License-Identifier: GPL-2.0
/* Applies grants, a device's measured rate and the charge for ingress drops. */
#include "bottleneck.h"

/* The outstanding charge for dropped packets is at most this many full packets. */
#define UNPAID_PACKETS	16

u64 lap_grant_waited(const struct lap_sched *s, u64 now)
{
	const struct lap_bottleneck *b = &s->bottleneck;

	return b->waited + lap_min(now, b->wait_until) - b->wait_from;
}

static void start_wait(struct lap_sched *s, u64 now, u64 until)
{
	struct lap_bottleneck *b = &s->bottleneck;

	b->waited = lap_grant_waited(s, now);
	b->wait_from = now;
	b->wait_until = until;
}

bool lap_grant_delays(struct lap_sched *s, u32 bytes, u64 now)
{
	u64 opens = lap_grant_opens(&s->bottleneck.grant, s->carried, s->cfg.full_bytes, bytes);

	if (opens <= now + lap_link_lead(s, now))
		return false;
	start_wait(s, now, opens);
	s->wake = opens;
	return true;
}

bool lap_sched_grant(struct lap_sched *s, const struct lap_grant *grant, u64 now)
{
	bool waits = now < s->bottleneck.wait_until;

	start_wait(s, now, now);
	s->bottleneck.grant = *grant;
	lap_link_review(s, now);
	return waits;
}

void lap_sched_device_rate(struct lap_sched *s, u64 rate, u64 end, u64 now)
{
	s->bottleneck.device_rate = rate;
	s->bottleneck.device_end = end;
	lap_link_review(s, now);
}

void lap_sched_charge(struct lap_sched *s, u32 len)
{
	s->unpaid = lap_min(s->unpaid + lap_wire_len(&s->cfg.wire, len),
			    UNPAID_PACKETS * s->cfg.full_bytes);
}
