// SPDX-License-Identifier: GPL-2.0
/* Rebuilds from a trace's frame numbers what the qdisc would read from packet headers. */
#include <stdlib.h>

#include "base/fail.h"
#include "frame_parts.h"

#define OPEN_FRAMES	65536
/* After a pause this long, the same number belongs to a new frame. */
#define PAUSE_NS	NS_PER_S

static u32 stream_of(const struct job *job)
{
	return (u32)job->class << 16 | job->flow;
}

static bool follows(const struct frame_parts *p, size_t i, size_t next)
{
	const struct jobs *t = p->trace;

	return t->detail[i].frame == t->detail[next].frame &&
	       (t->detail[i].kind == LAP_RETRANSMISSION) ==
	       (t->detail[next].kind == LAP_RETRANSMISSION) &&
	       stream_of(&t->job[i]) == stream_of(&t->job[next]) &&
	       model_ns(p->m, t, t->job[next].release - t->job[i].release) < PAUSE_NS;
}

int frame_parts_find(struct frame_parts *p, const struct jobs *trace, const struct model *m)
{
	size_t i = trace->count;
	u32 *later, *next;
	u64 bytes;

	*p = (struct frame_parts){ .trace = trace, .m = m };
	if (!m->rate || !trace->has_frames || !trace->detail)
		return 0;
	p->rest = alloc_array(trace->count, sizeof(*p->rest));
	later = p->rest ? alloc_array(OPEN_FRAMES, sizeof(*later)) : NULL;
	if (!later)
		return -1;
	while (i--) {
		if (!trace->detail[i].frame)
			continue;
		next = &later[(stream_of(&trace->job[i]) * 0x9e3779b1 + trace->detail[i].frame) %
			      OPEN_FRAMES];
		bytes = model_len(m, &trace->job[i]);
		if (*next && follows(p, i, *next)) {
			bytes += p->rest[*next].bytes;
			p->rest[*next].is_later = true;
		}
		p->rest[i].bytes = lap_min(bytes, INT32_MAX);
		*next = i;
	}
	free(later);
	return 0;
}

const struct lap_part *frame_part_of(const struct frame_parts *p, const struct job *job,
				     struct lap_part *part)
{
	size_t i = job - p->trace->job;

	if (!p->rest || !p->trace->detail[i].frame)
		return NULL;
	*part = (struct lap_part){
		.stream = stream_of(job), .number = p->trace->detail[i].frame,
		.bytes = model_len(p->m, job), .size = p->rest[i].is_later ? 0 : p->rest[i].bytes,
		.kind = p->trace->detail[i].kind, .first = !p->rest[i].is_later,
	};
	part->last = p->rest[i].bytes == part->bytes;
	return part;
}
