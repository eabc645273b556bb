/* SPDX-License-Identifier: GPL-2.0 */
/* What a stream's frames need of one another, and so what the loss of each would cost. */
#ifndef LAP_CORE_VIDEO_H
#define LAP_CORE_VIDEO_H

#include "core/buffer/frame_table.h"

/* A packet of @kind has come. Returns the kind that it counts as. */
u32 lap_video_judge(struct lap_video *v, u32 kind, u64 now);
/* That packet, of @bytes, is one of @f's. */
void lap_video_take(struct lap_frames *t, struct lap_video *v, struct lap_frame *f, u32 kind,
		    u32 bytes);
/* All of @f has come. */
void lap_video_note_size(struct lap_video *v, const struct lap_frame *f);
void lap_video_note_loss(struct lap_video *v);

/* The frame that began last, or NULL. */
struct lap_frame *lap_video_newest(struct lap_frames *t, const struct lap_video *v);
/* Whether a new frame of @kind is known to be of no use. */
bool lap_video_lacks_references(const struct lap_video *v, u32 kind);

/* Only its size will tell. */
static inline bool lap_frame_may_be_key(const struct lap_frame *f)
{
	return f->kind == LAP_OPAQUE && !f->complete;
}

/* Whether losing @f costs its stream frames that follow it. */
bool lap_frame_is_needed(struct lap_frames *t, const struct lap_frame *f);
/* Whether @f had better be lost than @newer. */
bool lap_frame_matters_less(struct lap_frames *t, const struct lap_frame *f,
			    const struct lap_frame *newer);
/* Whether @f is a retransmission that would hold up fresh pictures which have no time to spare. */
bool lap_frame_is_in_the_way(struct lap_frames *t, const struct lap_frame *f);

#endif
