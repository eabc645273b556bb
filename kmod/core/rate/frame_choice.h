/* SPDX-License-Identifier: GPL-2.0 */
/* Chooses which frames to give up when the link is too slow, and drops their packets. */
#ifndef LAP_CORE_FRAME_CHOICE_H
#define LAP_CORE_FRAME_CHOICE_H

#include "core/state/state.h"

/* One choice looks at no more than this many frames, starting with the newest. */
#define LAP_FRAMES_SEEN	48

/* Drop the packets of the doomed frames. Returns false if s->work ran out first. */
bool lap_reap_frames(struct lap_sched *s);

/*
 * A packet that is due at @late cannot be on time, and the plan would shed
 * packet @ref, which is in a frame. Instead, doom the frame whose loss does the
 * least harm.
 */
void lap_shed_frame(struct lap_sched *s, u32 ref, s64 late);

/* Whether packet @ref, which is in a frame, may leave now. If not, its frame is doomed. */
bool lap_frame_may_go(struct lap_sched *s, u32 ref, u64 now);

#endif
