/* SPDX-License-Identifier: GPL-2.0 */
/* Tracks how a video's frames depend on one another, and so what the loss of each would cost. */
#ifndef LAP_CORE_VIDEO_H
#define LAP_CORE_VIDEO_H

#include "core/buffer/frame_table.h"

/* Note that a packet of @kind has arrived. Returns the kind that it is to be treated as. */
u32 lap_video_judge(struct lap_video *v, u32 kind, u64 now);
/* Add that packet, which has @bytes, to the frame @f. */
void lap_video_take(struct lap_frames *t, struct lap_video *v, struct lap_frame *f, u32 kind,
		    u32 bytes);
/* Update @v's usual frame size, now that all of @f has arrived. */
void lap_video_note_size(struct lap_video *v, const struct lap_frame *f);
void lap_video_note_loss(struct lap_video *v);

/* Returns the frame of @v that began last, or NULL. */
struct lap_frame *lap_video_newest(struct lap_frames *t, const struct lap_video *v);
/* Whether a new frame of @kind cannot be decoded, because a reference frame is lost. */
bool lap_video_lacks_references(const struct lap_video *v, u32 kind);

/* Whether @f is unreadable and incomplete, so that its size may yet make it a key frame. */
static inline bool lap_frame_may_be_key(const struct lap_frame *f)
{
	return f->kind == LAP_OPAQUE && !f->complete;
}

/* Whether losing @f would also cost its video the frames that follow. */
bool lap_frame_is_needed(struct lap_frames *t, const struct lap_frame *f);
/* Whether it is better to lose @f than @newer. */
bool lap_frame_matters_less(struct lap_frames *t, const struct lap_frame *f,
			    const struct lap_frame *newer);
/* Whether @f is a retransmission that would hold up fresh pictures which have no time to spare. */
bool lap_frame_is_in_the_way(struct lap_frames *t, const struct lap_frame *f);

#endif
