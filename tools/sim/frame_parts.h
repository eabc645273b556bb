/* SPDX-License-Identifier: GPL-2.0 */
/* What the headers of a trace's packets would tell the scheduler of their frames. */
#ifndef LAPCTL_FRAME_PARTS_H
#define LAPCTL_FRAME_PARTS_H

#include "settings.h"

struct frame_parts {
	const struct jobs *trace;
	const struct model *m;
	struct frame_rest {
		u32 bytes:31;	/* of this job and the later ones of its frame */
		u32 is_later:1;
	} *rest;		/* NULL if there are no frames, or no rate */
};

/* The caller frees ->rest. */
int frame_parts_find(struct frame_parts *p, const struct jobs *trace, const struct model *m);
/* NULL if @job, which is one of the trace's, is in no frame; else @part. */
const struct lap_part *frame_part_of(const struct frame_parts *p, const struct job *job,
				     struct lap_part *part);

#endif
