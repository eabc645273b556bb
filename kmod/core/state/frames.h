/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Rate mode: the packets of a frame have one fate. This keeps track of which
 * belong together and of what has become of them; frame_choice.h acts on it.
 */
#ifndef LAP_CORE_FRAMES_H
#define LAP_CORE_FRAMES_H

#include "state.h"
#include "video.h"

/* For the owner to read the headers of a class with frames. */
struct lap_reader *lap_frames_reader(struct lap_sched *s);

/* The frame that @pkt, which has a ->part, is to wait in; or NULL. It may be dead. */
struct lap_frame *lap_frames_arrival(struct lap_sched *s, const struct lap_packet *pkt, u64 now);
/* Packet @ref has got a record. */
void lap_frames_join(struct lap_sched *s, struct lap_frame *f, u32 ref);
/* Packet @ref, which is in a frame, is about to lose its record. */
void lap_frames_sent(struct lap_sched *s, u32 ref);
void lap_frames_dropped(struct lap_sched *s, u32 ref);
/* @pkt would have been in @f, but gets no record. */
void lap_frames_refused(struct lap_sched *s, struct lap_frame *f, const struct lap_packet *pkt);

/* Give @f up, and put it among the doomed. With @spreads, those after it are lost too. */
void lap_frames_doom(struct lap_sched *s, struct lap_frame *f, bool spreads);
/* If the first packet of doomed @f has parameter sets, it goes on alone. Returns whether. */
bool lap_frames_spare_head(struct lap_sched *s, struct lap_frame *f);

/* For a datagram's first fragment, keep @tag. For a later one, return that, or 0. */
u32 lap_frames_tag(struct lap_sched *s, const struct lap_part *part, u32 tag, u64 now);

/*
 * A pool drops from the front of its queues. So the first fragment to get there
 * decides for the others, and the pool must tell how each has left.
 */
enum lap_duty { LAP_FREE, LAP_MUST_SEND, LAP_MUST_DROP };

enum lap_duty lap_frames_duty(struct lap_sched *s, const struct lap_part *part);
void lap_frames_left_pool(struct lap_sched *s, const struct lap_packet *pkt,
			  const struct lap_part *part, bool sent, u64 now);

#endif
