// SPDX-License-Identifier: GPL-2.0
/* Gives up whole frames, and passes each loss on to the frames that depend on it. */
#include "frame_choice.h"
#include "core/state/admission.h"
#include "link.h"

/* Room is reserved for unfinished frames only for this long after the link proved too slow. */
#define PRESSURE_NS	(2 * LAP_SECOND)
#define OPEN_MAX	8

/* Returns the next frame of @f's video, or NULL if it has not arrived yet. */
static struct lap_frame *next_of(struct lap_frames *t, const struct lap_frame *f)
{
	struct lap_frame *after = f->after ? lap_frame_at(t, f->after) : NULL;

	return after && after->before == lap_frame_name(t, f) && after->began >= f->began &&
	       lap_video_of(t, after) == lap_video_of(t, f) ? after : NULL;
}

/*
 * Pass the loss of the reference frame @f on to the next frame, or mark the
 * video as broken if that frame has not arrived. Beyond a key frame, the loss
 * affects only the key frame's leading pictures. The loss of a leading picture
 * affects only other leading pictures.
 */
static void spread(struct lap_sched *s, const struct lap_frame *f)
{
	struct lap_frames *t = s->buffer.frames;
	bool to_all = f->kind != LAP_LEADING || f->orphan;
	struct lap_video *v = lap_video_of(t, f);
	struct lap_frame *after = next_of(t, f);

	if (!v)
		return;
	if (after && after->kind == LAP_KEY) {
		after = next_of(t, after);
		to_all = false;
	}
	if (!after || lap_frame_may_be_key(after)) {
		v->broken |= to_all && v->coded;
		v->was_broken = true;
	} else if (to_all ? !after->spreads || after->kind == LAP_LEADING :
			    !after->spreads && after->kind == LAP_LEADING) {
		after->orphan = to_all;
		lap_frames_doom(s, after, true);
	}
}

bool lap_reap_frames(struct lap_sched *s)
{
	struct lap_buffer *b = &s->buffer;
	struct lap_frame *f;

	if (b->lone != LAP_NIL)
		lap_buffer_insert_lone(b);
	for (; b->doomed && s->work; s->work--) {
		f = lap_frame_at(b->frames, b->doomed);
		if (f->waiting && lap_frames_spare_head(s, f))
			continue;
		if (f->waiting) {
			lap_buffer_take(b, f->head);
			lap_drop_record(s, f->head, LAP_EXPIRED);
			continue;
		}
		b->doomed = f->older;
		f->doomed = false;
		if (f->spreads)
			spread(s, f);
	}
	return !b->doomed;
}

/*
 * Whether @f may be dropped in place of @cheapest. A frame of another video may
 * not if its class is heavier, or if its packets are much shorter, like those
 * of the audio that goes with a picture.
 */
static bool may_stand_in(const struct lap_frame *f, const struct lap_frame *cheapest)
{
	return (f->video && f->video == cheapest->video) ||
	       (f->weight <= cheapest->weight &&
		(u64)f->weight * cheapest->longest <= 2ULL * cheapest->weight * f->longest);
}

/*
 * Whether fairness allows @pkt's frame to be dropped in place of @shed's. It
 * protects modest flows, and never sacrifices a packet within its ceiling for
 * excess.
 */
static bool is_fair_game(struct lap_buffer *b, const struct lap_packet *pkt,
			 const struct lap_packet *shed)
{
	return pkt->hash == shed->hash ||
	       (pkt->excess >= shed->excess &&
		!(pkt->flow && lap_flow_is_modest(b->flows, lap_flow_at(b->flows, pkt->flow))));
}

void lap_shed_frame(struct lap_sched *s, u32 ref, s64 late)
{
	struct lap_buffer *b = &s->buffer;
	struct lap_frames *t = b->frames;
	struct lap_frame *cheapest = lap_frame_at(t, b->packets[ref].frame), *victim = NULL, *f;
	u32 name, seen;

	for (name = t->newest, seen = 0; name && seen < LAP_FRAMES_SEEN; name = f->older, seen++) {
		f = lap_frame_at(t, name);
		if ((s64)b->packets[f->head].deadline <= late && may_stand_in(f, cheapest) &&
		    (!victim || lap_frame_matters_less(t, f, victim)) &&
		    is_fair_game(b, &b->packets[f->head], &b->packets[ref]))
			victim = f;
	}
	victim = victim ?: cheapest;
	lap_frames_doom(s, victim, lap_frame_is_needed(t, victim));
	t->pressed_until = s->free_at + PRESSURE_NS;
}

/*
 * The part of a frame that has yet to arrive, estimated from its pace so far:
 * it will need ->cost of the link's time, and will arrive within ->time.
 */
struct rest {
	u64 cost, time;
};

static bool find_rest(const struct lap_sched *s, const struct lap_frame *f, u64 now,
		      struct rest *rest)
{
	if (f->complete || f->size <= f->got || !f->got)
		return false;
	rest->cost = lap_scale(lap_scale(f->arrived, f->size - f->got, f->got), LAP_SECOND,
			       s->buffer.plan_rate);
	rest->time = lap_scale(now - f->began, f->size - f->got, f->got) + 1;
	return true;
}

/*
 * The backlog peaks whenever one of the frames that are under way finishes
 * arriving. Returns whether @f stays within its @budget at each of those peaks.
 */
static bool has_room(struct lap_sched *s, struct lap_frame *f, u64 budget, u64 now)
{
	struct lap_frames *t = s->buffer.frames;
	u64 backlog = 0, load, time;
	struct rest open[OPEN_MAX];
	const struct lap_frame *other;
	u32 name, seen, n = 0, i, j;

	if (!find_rest(s, f, now, &open[n++]))
		return true;
	for (name = t->newest, seen = 0; name && seen++ < LAP_FRAMES_SEEN; name = other->older) {
		other = lap_frame_at(t, name);
		if (other != f && !other->begun)
			continue;
		backlog += lap_scale(other->bytes, LAP_SECOND, s->buffer.plan_rate);
		n += other != f && n < OPEN_MAX && find_rest(s, other, now, &open[n]);
	}
	for (i = 0; i < n; i++) {
		time = lap_min(lap_min(open[i].time, open[0].time), PRESSURE_NS);
		for (load = backlog, j = 0; j < n; j++)
			load += time >= open[j].time ? open[j].cost :
						       lap_scale(open[j].cost, time, open[j].time);
		if (load > time + budget)
			return false;
	}
	return true;
}

/*
 * Whether @f's last packet can be on time. The plan cannot know of the heavier
 * packets that will arrive while @f is sent, so with @pressed their time is
 * estimated from earlier frames.
 */
static bool has_time(const struct lap_sched *s, const struct lap_frame *f, bool pressed)
{
	const struct lap_packet *packets = s->buffer.packets;
	const struct lap_packet *last = &packets[packets[f->head].ring.previous];
	u64 others = f->bytes - lap_min(f->bytes, lap_wire_bytes(&s->cfg, last));
	u64 time = lap_scale(others, LAP_SECOND, s->capacity);
	const struct lap_frames *t = s->buffer.frames;

	if (pressed && t->own_bytes)
		time += lap_scale(others, t->foreign_ns, t->own_bytes);
	return s->free_at + time <= last->deadline;
}

bool lap_frame_may_go(struct lap_sched *s, u32 ref, u64 now)
{
	struct lap_buffer *b = &s->buffer;
	struct lap_frame *f = lap_frame_at(b->frames, b->packets[ref].frame);
	u64 deadline = b->packets[f->head].deadline;
	bool pressed = now < b->frames->pressed_until;

	if (!lap_frame_is_in_the_way(b->frames, f) &&
	    (f->begun ||
	     (has_time(s, f, pressed) &&
	      (!pressed || has_room(s, f, deadline - lap_min(deadline, f->began), now)))))
		return true;
	lap_frames_doom(s, f, lap_frame_is_needed(b->frames, f));
	return false;
}
