/* SPDX-License-Identifier: GPL-2.0 */
/* Turns a trace's jobs into packets that a running qdisc takes for the same jobs. */
#ifndef LAPCTL_REPLAY_PACKETS_H
#define LAPCTL_REPLAY_PACKETS_H

#include "replay_sender.h"
#include "status.h"

struct carrier {
	const struct jobs *trace;	/* not empty */
	const struct view *qdisc;
	const struct wire *wire;
	bool needs_ids;

	/* Out: what the simulator's clock reads at the packets' time 0, a slot boundary. */
	s64 base_ns;
};

/* A packet for each job, to be freed; NULL after fail() if a job cannot be carried. */
struct wire_packet *carrier_make_packets(struct carrier *c);

#endif
