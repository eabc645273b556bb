/* SPDX-License-Identifier: GPL-2.0 */
/*
 * In rate mode, the packets of a frame are sent or dropped together. These
 * functions track which packets belong to a frame and what has become of it.
 * rate/frame_choice.h decides which frames to give up.
 */
#ifndef LAP_CORE_FRAMES_H
#define LAP_CORE_FRAMES_H

#include "state.h"
#include "video.h"

/* Returns the parser state with which the owner reads the headers of a class with frames. */
struct lap_reader *lap_frames_reader(struct lap_sched *s);

/* Returns the frame of @pkt, whose ->part must be set, or NULL. The frame may be dead. */
struct lap_frame *lap_frames_arrival(struct lap_sched *s, const struct lap_packet *pkt, u64 now);
/* Link packet @ref, which has just been given a record, into @f. */
void lap_frames_join(struct lap_sched *s, struct lap_frame *f, u32 ref);
/* Call one of these before freeing the record of packet @ref, if it is in a frame. */
void lap_frames_sent(struct lap_sched *s, u32 ref);
void lap_frames_dropped(struct lap_sched *s, u32 ref);
/* @pkt belongs to @f, but is dropped without being given a record. */
void lap_frames_refused(struct lap_sched *s, struct lap_frame *f, const struct lap_packet *pkt);

/* Give up @f and add it to the doomed frames. With @spreads, later frames are lost too. */
void lap_frames_doom(struct lap_sched *s, struct lap_frame *f, bool spreads);
/*
 * If the first waiting packet of the doomed frame @f carries parameter sets,
 * detach it so that it is still sent, and return true.
 */
bool lap_frames_spare_head(struct lap_sched *s, struct lap_frame *f);

/* Store @tag for a datagram's first fragment. For a later one, return the stored tag or 0. */
u32 lap_frames_tag(struct lap_sched *s, const struct lap_part *part, u32 tag, u64 now);

/*
 * The pool drops from the front of its queues. So the first fragment of a
 * datagram to reach the front decides the fate of the others. The pool asks
 * lap_frames_duty() what to do with a fragment, and reports what it did to
 * lap_frames_left_pool().
 */
enum lap_duty { LAP_FREE, LAP_MUST_SEND, LAP_MUST_DROP };

enum lap_duty lap_frames_duty(struct lap_sched *s, const struct lap_part *part);
void lap_frames_left_pool(struct lap_sched *s, const struct lap_packet *pkt,
			  const struct lap_part *part, bool sent, u64 now);

#endif
