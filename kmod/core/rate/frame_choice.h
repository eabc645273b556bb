/* SPDX-License-Identifier: GPL-2.0 */
/* Which frames are given up when the link is too slow, and what goes with them. */
#ifndef LAP_CORE_FRAME_CHOICE_H
#define LAP_CORE_FRAME_CHOICE_H

#include "core/state/state.h"

/* One choice looks at no more than so many frames, from the newest back. */
#define LAP_FRAMES_SEEN	48

/* Drop the packets of the doomed frames. False if the call's work ran out first. */
bool lap_reap_frames(struct lap_sched *s);

/*
 * A packet due at @late cannot be on time, and packet @ref, which is in a frame,
 * would be shed for it. Doom the frame that is best spared instead.
 */
void lap_shed_frame(struct lap_sched *s, u32 ref, s64 late);

/* Packet @ref is in a frame, and would leave now. False if that is doomed instead. */
bool lap_frame_may_go(struct lap_sched *s, u32 ref, u64 now);

#endif
