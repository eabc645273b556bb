// SPDX-License-Identifier: GPL-2.0
/* Look-up and replacement in the set-associative tables of frames and videos. */
#include "core/base/config.h"
#include "frame_table.h"

/* A video that has sent more than one packet keeps its entry for this long after its last. */
#define VIDEO_IDLE_NS	(2 * LAP_SECOND)

void lap_frames_clear(struct lap_frames *t)
{
	__builtin_memset(t, 0, offsetof(struct lap_frames, frame));
	lap_reader_clear(&t->reader);
}

static u32 first_way(u64 key, u32 places)
{
	return (u32)(key * 0x9e3779b97f4a7c15ULL >> 40) % places & ~(LAP_FRAME_WAYS - 1);
}

struct lap_frame *lap_frame_find(struct lap_frames *t, u64 key)
{
	u32 at = first_way(key, LAP_FRAMES), end = at + LAP_FRAME_WAYS;
	struct lap_frame *found = NULL;

	for (; at < end; at++)
		if (t->key[at] == key && (!found || t->frame[at].began > found->began))
			found = &t->frame[at];
	return found;
}

/* The new frame replaces one with the same key, or else a free entry, or else the oldest. */
struct lap_frame *lap_frame_add(struct lap_frames *t, u64 key, u64 now)
{
	u32 at = first_way(key, LAP_FRAMES), end = at + LAP_FRAME_WAYS, place = LAP_NIL;
	u64 age, oldest = 0;

	for (; at < end; at++) {
		if (!t->key[at])
			age = U64_MAX - 1;
		else if (t->frame[at].waiting || t->frame[at].doomed)
			continue;
		else
			age = t->key[at] == key ? U64_MAX : now - t->frame[at].began + 1;
		if (age > oldest) {
			oldest = age;
			place = at;
		}
	}
	if (place == LAP_NIL)
		return NULL;
	t->key[place] = key;
	t->frame[place] = (struct lap_frame){ .began = now };
	return &t->frame[place];
}

struct lap_video *lap_video_get(struct lap_frames *t, u32 hash, u64 now)
{
	struct lap_video *set = &t->video[first_way(hash, LAP_VIDEOS)], *v, *place = NULL;

	for (v = set; v < set + LAP_FRAME_WAYS; v++) {
		if (v->hash == hash && v->used) {
			v->repeated = true;
			return v;
		}
	}
	for (v = set; v < set + LAP_FRAME_WAYS; v++)
		if ((!v->repeated || now - v->seen > VIDEO_IDLE_NS) &&
		    (!place || v->used < place->used || v->seen < place->seen))
			place = v;
	if (place)
		*place = (struct lap_video){ .hash = hash, .used = true };
	return place;
}
