/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Fixed-size tables of the frames and the videos seen lately. A frame is a
 * video picture or a fragmented datagram, and a video is an RTP stream.
 *
 * A frame is "dead" once it has lost a packet or has been given up. It is also
 * "doomed" until lap_reap_frames() has dropped its waiting packets and passed
 * the loss on to the frames that depend on it.
 */
#ifndef LAP_CORE_FRAME_TABLE_H
#define LAP_CORE_FRAME_TABLE_H

#include "core/headers/parts.h"

#define LAP_FRAMES	2048
#define LAP_VIDEOS	256
#define LAP_FRAME_WAYS	8

/* A frame's "name" is its index plus 1, so that 0 means no frame. */
struct lap_frame {
	u64 began;		/* its first packet's arrival */
	u64 bytes, arrived;	/* wire bytes of its waiting packets, and of all so far */
	u32 head, waiting;	/* the ring of waiting packets, oldest first, and its length */
	u32 size, got;		/* its total bytes, if a datagram tells them, and those so far */
	u32 weight, longest;	/* weight and bytes of its packet of least weight per byte */
	u32 sets;		/* its waiting packet with parameter sets, plus 1; or 0 */
	u32 tag;		/* see lap_frames_tag() */
	u16 older, newer;	/* in the list of waiting frames; ->older also links the doomed */
	u16 before, after;	/* neighbours in its video; valid only if they point back */
	u16 video;		/* its video's index plus 1, or 0 */
	u8 kind;
	bool has_first:1;
	bool complete:1;
	bool begun:1;		/* a packet has left */
	bool dead:1;		/* the frame cannot be delivered whole */
	bool doomed:1;		/* it is on the buffer's list of doomed frames */
	bool spreads:1;		/* its loss passes to the frames after it */
	bool orphan:1;		/* a leading picture that is lost with its key frame */
	bool counted:1;
	bool sets_come:1;	/* the packet that is about to join has parameter sets */
};

struct lap_video {
	u32 hash;
	u16 newest, newest_key;	/* names of frames, which may have been reused since */
	u64 seen;		/* its last packet's arrival */
	u64 keyed;		/* when it first had a key frame, or last delivered one */
	u64 opaque_until;	/* its payloads count as unreadable until then */
	u64 large;		/* when a frame last looked like a key frame by its size */
	u64 pressed_until;	/* it counts as losing frames until then */
	u32 usual;		/* a moving average of its frames' bytes */
	u8 sized;		/* the number of frames in that average, plus 1 */
	bool used, repeated, has_key, had_large;
	bool after_large;	/* the last frame that ended was large */
	bool coded;		/* the kinds of its frames can be trusted */
	bool broken;		/* a reference is lost, and no key frame has come since */
	/* The video was broken at its last key frame, whose leading pictures are thus lost. */
	bool was_broken;
};

struct lap_frames {
	u16 newest;		/* the head of the list of waiting frames */
	u64 pressed_until;	/* the link counts as too slow for frames until then */
	/*
	 * Decaying sums of the bytes that frames have sent, and of the time
	 * that other packets took in between.
	 */
	u64 own_bytes, foreign_ns;
	u64 busy_until;		/* when the last packet sent ends, if its frame has more; else 0 */
	u64 key[LAP_FRAMES];	/* 0: the entry is free */
	struct lap_video video[LAP_VIDEOS];
	struct lap_frame frame[LAP_FRAMES];
	struct lap_reader reader;	/* see lap_frames_reader() */
};

static inline struct lap_frame *lap_frame_at(struct lap_frames *t, u32 name)
{
	return &t->frame[name - 1];
}

static inline u32 lap_frame_name(const struct lap_frames *t, const struct lap_frame *f)
{
	return f - t->frame + 1;
}

static inline u64 lap_frame_key(const struct lap_part *part)
{
	return (u64)(part->stream | 1U << 31) << 32 | part->number;
}

/* Returns @f's video, or NULL if @f is a datagram or the video's entry has been reused. */
static inline struct lap_video *lap_video_of(struct lap_frames *t, const struct lap_frame *f)
{
	struct lap_video *v = f->video ? &t->video[f->video - 1] : NULL;

	return v && (v->hash | 1U << 31) == t->key[f - t->frame] >> 32 ? v : NULL;
}

/* Initialise an empty table. The memory need not be zeroed. */
void lap_frames_clear(struct lap_frames *t);

/* Returns the latest frame with @key, or NULL. */
struct lap_frame *lap_frame_find(struct lap_frames *t, u64 key);
/* Returns a new frame, zeroed except for ->began, or NULL if all its possible places are busy. */
struct lap_frame *lap_frame_add(struct lap_frames *t, u64 key, u64 now);
/* Returns the video with @hash, adding it if it is new, or NULL if there is no room. */
struct lap_video *lap_video_get(struct lap_frames *t, u32 hash, u64 now);

#endif
