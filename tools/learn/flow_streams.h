/* SPDX-License-Identifier: GPL-2.0 */
/* The streams that a trace's flows are, whatever their phase does and whenever they run. */
#ifndef LAPCTL_FLOW_STREAMS_H
#define LAPCTL_FLOW_STREAMS_H

#include "sim/settings.h"

/* Times are in the trace's own unit. */
struct flow_stream {
	struct job usual;	/* released when its last cycle began */
	double period;
	double jitter;		/* root mean square */
	double missing;		/* the share of its cycles that had no packet, silences apart */
	u32 cycles, burst;
	const u32 *job;		/* positions in the trace: its flow, from first cycle to last */
	size_t count;
};

struct flow_streams {
	struct jobs trace;	/* a view */
	struct flow_stream *stream;	/* the timed first, and those with the most packets */
	u32 count;
	u32 *order;		/* positions in the trace, flow by flow */
};

/*
 * Jobs that name no flow count as one for each class and weight. A flow that
 * changes its period is several streams. Call flow_streams_free() even after a failure.
 */
int flow_streams_find(struct flow_streams *all, const struct jobs *trace, const struct model *m,
		      bool elastic_too);
void flow_streams_free(struct flow_streams *all);

#endif
