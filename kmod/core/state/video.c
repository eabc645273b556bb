// SPDX-License-Identifier: GPL-2.0
/*
 * Classifies a video's frames, and ranks them by the harm of losing them.
 *
 * An unencrypted payload states its frame's kind. An encrypted one shows only
 * its size: a frame that is far larger than those before it is taken for a key
 * frame, and if such frames recur, the others are taken for reference frames.
 */
#include "core/base/config.h"
#include "video.h"

/*
 * A video's frame kinds are trusted for this long after a key frame, and are
 * distrusted for this long after an unreadable payload.
 */
#define TRUST_NS	(10 * LAP_SECOND)
/* A receiver asks for a lost packet within this time. */
#define PRESSURE_NS	(2 * LAP_SECOND)
#define KEY_TIMES	2
#define BYTES_MAX	(1 << 28)
/* The usual size averages about this many frames, and counts once half of them are seen. */
#define USUAL_FRAMES	8

static void set_has_key(struct lap_video *v, bool has_key)
{
	if (has_key && !v->has_key)
		v->keyed = v->seen;
	v->has_key = has_key;
	v->coded = has_key && v->seen - v->keyed < TRUST_NS;
	v->broken &= v->coded;
}

u32 lap_video_judge(struct lap_video *v, u32 kind, u64 now)
{
	bool readable = now >= v->opaque_until;

	v->seen = now;
	if (kind == LAP_OPAQUE)
		v->opaque_until = now + TRUST_NS;
	if (kind == LAP_OPAQUE && readable) {
		/*
		 * Earlier payloads parsed only by chance. Assume that the video
		 * began with a key frame.
		 */
		v->has_key = false;
		v->large = now;
	}
	kind = readable ? kind : LAP_OPAQUE;
	set_has_key(v, v->has_key || kind == LAP_KEY);
	return kind;
}

static bool is_large(const struct lap_video *v, u64 bytes)
{
	return v->sized > USUAL_FRAMES / 2 && bytes > (u64)KEY_TIMES * v->usual;
}

void lap_video_take(struct lap_frames *t, struct lap_video *v, struct lap_frame *f, u32 kind,
		    u32 bytes)
{
	/* A key frame needs several packets, so variable-rate audio never appears to have one. */
	if (f->kind == LAP_OPAQUE && !v->after_large && is_large(v, (u64)f->got + bytes)) {
		kind = LAP_KEY;
		set_has_key(v, v->seen - v->large < TRUST_NS);
		v->large = v->seen;
		v->had_large = true;
	}
	f->got = lap_min((u64)f->got + bytes, BYTES_MAX);
	if (kind == LAP_KEY && f->kind != LAP_KEY && !f->dead) {
		v->newest_key = lap_frame_name(t, f);
		v->was_broken = v->broken;
		v->broken = false;
	}
	f->kind = lap_max32(f->kind, kind);
}

void lap_video_note_size(struct lap_video *v, const struct lap_frame *f)
{
	bool large = is_large(v, f->got);

	/* Two large frames in a row are not key frames: the sender has raised its rate. */
	if (large && v->after_large && f->kind == LAP_OPAQUE) {
		set_has_key(v, false);
		v->sized = 1;
		large = false;
	}
	v->after_large = large;
	/* The average omits large frames, and the first frame, which may have been seen in part. */
	if (v->sized && !large)
		v->usual += ((s32)f->got - (s32)v->usual) / v->sized;
	v->sized += v->sized < USUAL_FRAMES;
}

void lap_video_note_loss(struct lap_video *v)
{
	v->pressed_until = v->seen + PRESSURE_NS;
}

struct lap_frame *lap_video_newest(struct lap_frames *t, const struct lap_video *v)
{
	struct lap_frame *f = v->newest ? lap_frame_at(t, v->newest) : NULL;

	return f && lap_video_of(t, f) == v && f->kind != LAP_RETRANSMISSION ? f : NULL;
}

bool lap_video_lacks_references(const struct lap_video *v, u32 kind)
{
	if (kind == LAP_OPAQUE || kind == LAP_KEY)
		return false;
	return v->broken || (kind == LAP_LEADING && v->was_broken && v->coded);
}

bool lap_frame_is_needed(struct lap_frames *t, const struct lap_frame *f)
{
	const struct lap_video *v = lap_video_of(t, f);

	return v && v->coded && f->kind != LAP_DISPOSABLE && f->kind != LAP_RETRANSMISSION;
}

static bool precedes_key(struct lap_frames *t, const struct lap_video *v, const struct lap_frame *f)
{
	const struct lap_frame *key = v->newest_key ? lap_frame_at(t, v->newest_key) : NULL;

	return key && f->kind != LAP_KEY && lap_video_of(t, key) == v && key->kind == LAP_KEY &&
	       !key->dead && key->began >= f->began;
}

/* What is lost with a frame, from least to most. */
enum harm { NOTHING_FRESH, LITTLE, ITSELF, ITS_STREAM, WHAT_WAS_SENT };

static enum harm harm_of(struct lap_frames *t, const struct lap_frame *f)
{
	const struct lap_video *v = lap_video_of(t, f);

	if (f->kind == LAP_RETRANSMISSION)
		return NOTHING_FRESH;
	if (f->begun)
		return WHAT_WAS_SENT;
	if (!v || (v->coded && f->kind == LAP_LEADING))
		return ITSELF;
	if ((v->coded && f->kind == LAP_DISPOSABLE) || precedes_key(t, v, f))
		return LITTLE;
	return f->kind == LAP_KEY || lap_frame_is_needed(t, f) ? ITS_STREAM : ITSELF;
}

bool lap_frame_matters_less(struct lap_frames *t, const struct lap_frame *f,
			    const struct lap_frame *newer)
{
	const struct lap_video *v = f->video == newer->video ? lap_video_of(t, f) : NULL;

	/* A key frame is worth even the rest of an earlier picture that has begun to leave. */
	if (v && newer->kind == LAP_KEY && precedes_key(t, v, f))
		return true;
	/* If a frame could be given up before its size shows, key frames would be lost first. */
	if (v && v->had_large && lap_frame_may_be_key(newer) && !f->begun && f->kind != LAP_KEY)
		return true;
	/* One video's pictures are not given up to make room for another's. */
	if ((f->kind == LAP_DISPOSABLE || f->kind == LAP_LEADING) && !v && !newer->begun)
		return false;
	return harm_of(t, f) < harm_of(t, newer);
}

/*
 * Such a retransmission must be dropped early. By the time that the plan proved
 * too full, it would already have been sent in place of a fresh picture.
 */
bool lap_frame_is_in_the_way(struct lap_frames *t, const struct lap_frame *f)
{
	const struct lap_video *v = f->kind == LAP_RETRANSMISSION ? lap_video_of(t, f) : NULL;
	const struct lap_frame *fresh = v ? lap_video_newest(t, v) : NULL;

	return fresh && fresh->waiting && v->seen < v->pressed_until;
}
