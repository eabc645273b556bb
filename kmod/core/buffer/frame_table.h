/* SPDX-License-Identifier: GPL-2.0 */
/* The frames and RTP streams seen lately, in tables of a fixed size. */
#ifndef LAP_CORE_FRAME_TABLE_H
#define LAP_CORE_FRAME_TABLE_H

#include "core/headers/parts.h"

#define LAP_FRAMES	2048
#define LAP_VIDEOS	256
#define LAP_FRAME_WAYS	8

/* Frames are named by their position plus 1, so that 0 is none. */
struct lap_frame {
	u64 began;		/* its first packet's arrival */
	u64 bytes, arrived;	/* on the wire: of its waiting packets, and of all that have come */
	u32 head, waiting;	/* those are linked in a ring, in order of arrival */
	u32 size, got;		/* its bytes: in all, if it is a datagram that tells, and so far */
	u32 weight, longest;	/* and bytes, of the packet that is worth least for them */
	u32 sets;		/* its waiting packet with parameter sets, plus 1; or 0 */
	u32 tag;		/* the owner's */
	u16 older, newer;	/* among the frames that wait; the first also among the doomed */
	u16 before, after;	/* in its stream, while each names the other */
	u16 video;		/* its stream, likewise by position */
	u8 kind;
	bool has_first:1;
	bool complete:1;
	bool begun:1;		/* a packet has left */
	bool dead:1;		/* one is lost */
	bool doomed:1;		/* and the consequences are still to be drawn */
	bool spreads:1;		/* to the frames after it */
	bool orphan:1;		/* a leading picture that is lost with its key frame */
	bool counted:1;
	bool sets_come:1;	/* the packet that is about to join has parameter sets */
};

struct lap_video {
	u32 hash;
	u16 newest, newest_key;	/* frames, if they are still its */
	u64 seen;		/* its last packet's arrival */
	u64 keyed;		/* when it first had a key frame, or last delivered one */
	u64 opaque_until;	/* it has had a payload that is not video */
	u64 large;		/* since then, when a frame last seemed a key frame by its size */
	u64 pressed_until;	/* it has lately lost a frame */
	u32 usual;		/* the bytes of its frames: a fading mean */
	u8 sized;		/* so many of them are in that, and the first */
	bool used, repeated, has_key, had_large;
	bool after_large;	/* the last frame that ended was large */
	bool coded;		/* the kinds of its frames count */
	bool broken;		/* a reference is lost, and no key frame has come since */
	bool was_broken;	/* before the last key frame: that costs its leading pictures */
};

struct lap_frames {
	u16 newest;		/* of the frames that wait */
	u64 pressed_until;	/* the link has lately been too slow for a frame */
	/* Bytes of frames, and the time that others took between those: fading sums. */
	u64 own_bytes, foreign_ns;
	u64 busy_until;		/* with the last packet sent, if its frame has more; else 0 */
	u64 key[LAP_FRAMES];	/* 0: the entry is free */
	struct lap_video video[LAP_VIDEOS];
	struct lap_frame frame[LAP_FRAMES];
	struct lap_reader reader;	/* for the owner */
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

/* NULL for a datagram, and for a frame whose stream has lost its place. */
static inline struct lap_video *lap_video_of(struct lap_frames *t, const struct lap_frame *f)
{
	struct lap_video *v = f->video ? &t->video[f->video - 1] : NULL;

	return v && (v->hash | 1U << 31) == t->key[f - t->frame] >> 32 ? v : NULL;
}

/* Empty a table that need not be zero. */
void lap_frames_clear(struct lap_frames *t);

/* The latest frame with @key, or NULL. */
struct lap_frame *lap_frame_find(struct lap_frames *t, u64 key);
/* A new one, all zero but ->began. NULL if every place that it could have is in use. */
struct lap_frame *lap_frame_add(struct lap_frames *t, u64 key, u64 now);
/* A stream, which is added if it is new. NULL likewise. */
struct lap_video *lap_video_get(struct lap_frames *t, u32 hash, u64 now);

#endif
