// SPDX-License-Identifier: GPL-2.0
/* Groups arriving packets into frames, and counts what becomes of each frame. */
#include "frames.h"

/* After this long, the same number starts a new frame, so that no frame stays open for ever. */
#define PICTURE_NS	LAP_SECOND
#define DATAGRAM_NS	(30 * LAP_SECOND)
#define DATAGRAM_BYTES	65535
/* An RTP telephone event has 4 bytes. This leaves room for IPv6, extensions and SRTP's tag. */
#define EVENT_BYTES	128
#define FADE_PACKETS	128

/* The table is cleared on first use, since most links never carry a frame. */
static struct lap_frames *table(struct lap_sched *s)
{
	struct lap_buffer *b = &s->buffer;

	if (unlikely(!b->frames_in_use)) {
		lap_frames_clear(b->frames);
		b->frames_in_use = true;
	}
	return b->frames;
}

struct lap_reader *lap_frames_reader(struct lap_sched *s)
{
	return &table(s)->reader;
}

static void count(struct lap_sched *s, const struct lap_packet *pkt, enum lap_frame_event event)
{
	if (s->count_frames)
		s->count_frames(s, pkt, event);
}

static void count_frame_loss(struct lap_sched *s, struct lap_frame *f, const struct lap_packet *pkt)
{
	if (!f->counted)
		count(s, pkt, f->begun ? LAP_FRAME_DAMAGED : LAP_FRAME_DROPPED);
	f->counted = true;
}

static void count_loss(struct lap_sched *s, struct lap_frame *f, const struct lap_packet *pkt)
{
	count_frame_loss(s, f, pkt);
	if (f->dead)
		count(s, pkt, LAP_FRAME_CASUALTY);
}

/* @pkt need not belong to @f, but must belong to the same video. */
static void count_if_whole(struct lap_sched *s, struct lap_frame *f, const struct lap_packet *pkt)
{
	struct lap_video *v;

	if (!f->complete || f->waiting || f->dead || f->counted)
		return;
	f->counted = true;
	count(s, pkt, LAP_FRAME_SENT);
	v = lap_video_of(s->buffer.frames, f);
	if (v && f->kind == LAP_KEY)
		v->keyed = v->seen;
}

static void take_bytes(struct lap_frame *f, const struct lap_part *part)
{
	f->size = part->size ?: f->size;
	f->got += part->bytes;
	f->complete = f->got >= (f->size ?: DATAGRAM_BYTES);
}

/* Whether @part starts a new datagram. A sender that does not count may reuse an id at once. */
static bool is_over(const struct lap_frame *f, const struct lap_part *part, u64 now)
{
	return f->complete || (f->has_first && part->first) || now - f->began > DATAGRAM_NS;
}

static struct lap_frame *datagram_arrival(struct lap_frames *t, const struct lap_part *part,
					  u64 now)
{
	struct lap_frame *f = lap_frame_find(t, lap_frame_key(part));
	u32 tag = f ? f->tag : 0;

	if (!f || is_over(f, part, now))
		f = lap_frame_add(t, lap_frame_key(part), now);
	if (!f)
		return NULL;
	f->kind = LAP_DATAGRAM;
	f->tag = tag;
	f->has_first |= part->first;
	take_bytes(f, part);
	return f;
}

/*
 * With an unreadable payload, only the end of a frame shows that it is not a
 * key frame. So while the video is broken such a frame is admitted, and is
 * given up at its end unless it has begun to leave.
 */
static void end_picture(struct lap_sched *s, const struct lap_video *v, struct lap_frame *f)
{
	if (v->broken && lap_frame_may_be_key(f) && !f->begun && !f->dead)
		lap_frames_doom(s, f, false);
	f->complete = true;
}

/* A new picture completes the previous one, even if the packet with the marker bit was lost. */
static struct lap_frame *begin_picture(struct lap_sched *s, struct lap_video *v,
				       const struct lap_packet *pkt, u32 kind, u64 now)
{
	struct lap_frames *t = s->buffer.frames;
	struct lap_frame *f, *before = lap_video_newest(t, v);

	if (before) {
		end_picture(s, v, before);
		count_if_whole(s, before, pkt);
		lap_video_note_size(v, before);
	}
	f = lap_frame_add(t, lap_frame_key(pkt->part), now);
	if (!f)
		return NULL;
	f->video = v - t->video + 1;
	f->dead = lap_video_lacks_references(v, kind);
	if (f->dead)
		lap_video_note_loss(v);
	if (before && before != f) {
		f->before = v->newest;
		before->after = lap_frame_name(t, f);
	}
	v->newest = lap_frame_name(t, f);
	return f;
}

/*
 * The reports of one telephone event (RFC 4733) share a timestamp, but each is
 * complete in itself. They all have the same size, which tells them from the
 * parameter sets at the start of an encrypted key frame.
 */
static bool repeats_event(const struct lap_video *v, const struct lap_frame *f,
			  const struct lap_packet *pkt)
{
	return pkt->len <= EVENT_BYTES && f->got <= EVENT_BYTES &&
	       (f->got == pkt->len || f->dead) && (!v->coded || f->kind == LAP_OPAQUE);
}

static struct lap_frame *picture_arrival(struct lap_sched *s, struct lap_video *v,
					 const struct lap_packet *pkt, u64 now)
{
	const struct lap_part *part = pkt->part;
	u32 kind = lap_video_judge(v, lap_without_sets(part->kind), now);
	struct lap_frames *t = s->buffer.frames;
	u64 key = lap_frame_key(part);
	struct lap_frame *f;

	f = v->newest && t->key[v->newest - 1] == key ? lap_frame_at(t, v->newest) :
							lap_frame_find(t, key);
	if (!f || now - f->began > PICTURE_NS || repeats_event(v, f, pkt))
		f = begin_picture(s, v, pkt, kind, now);
	if (!f)
		return NULL;
	lap_video_take(t, v, f, kind, pkt->len);
	if (part->last)
		end_picture(s, v, f);
	f->sets_come = kind != LAP_OPAQUE && lap_has_sets(part->kind);
	if (!f->sets_come || !f->dead)
		return f;
	count_frame_loss(s, f, pkt);
	return NULL;
}

/* The retransmissions for one picture form a frame of their own, which is not counted again. */
static struct lap_frame *retransmission_arrival(struct lap_frames *t, const struct lap_video *v,
						const struct lap_part *part, u64 now)
{
	u64 key = lap_frame_key(part);
	struct lap_frame *f = lap_frame_find(t, key);

	/* If the picture itself still waits, this packet was more likely just reordered. */
	if (f && f->waiting && !f->dead)
		return f;
	key ^= 1U << 31;
	f = lap_frame_find(t, key);
	if (f && f->waiting && !f->dead)
		return f;
	f = lap_frame_add(t, key, now);
	if (f) {
		f->kind = LAP_RETRANSMISSION;
		f->video = v - t->video + 1;
		f->counted = true;
	}
	return f;
}

struct lap_frame *lap_frames_arrival(struct lap_sched *s, const struct lap_packet *pkt, u64 now)
{
	struct lap_frames *t = table(s);
	struct lap_video *v;

	if (pkt->part->kind == LAP_DATAGRAM)
		return datagram_arrival(t, pkt->part, now);
	v = lap_video_get(t, pkt->part->stream, now);
	if (v && pkt->part->kind == LAP_RETRANSMISSION)
		return retransmission_arrival(t, v, pkt->part, now);
	return v ? picture_arrival(s, v, pkt, now) : NULL;
}

static void start_waiting(struct lap_buffer *b, struct lap_frame *f)
{
	struct lap_frames *t = b->frames;

	f->older = t->newest;
	f->newer = 0;
	t->newest = lap_frame_name(t, f);
	if (f->older)
		lap_frame_at(t, f->older)->newer = t->newest;
	b->frames_waiting++;
}

static void stop_waiting(struct lap_buffer *b, const struct lap_frame *f)
{
	struct lap_frames *t = b->frames;

	if (f->older)
		lap_frame_at(t, f->older)->newer = f->newer;
	if (f->newer)
		lap_frame_at(t, f->newer)->older = f->older;
	else
		t->newest = f->older;
	b->frames_waiting--;
}

void lap_frames_join(struct lap_sched *s, struct lap_frame *f, u32 ref)
{
	struct lap_buffer *b = &s->buffer;
	struct lap_packet *pkt = &b->packets[ref];
	u32 bytes = lap_wire_bytes(&s->cfg, pkt);

	if (!f->arrived || (u64)pkt->weight * f->longest < (u64)f->weight * bytes) {
		f->weight = pkt->weight;
		f->longest = bytes;
	}
	f->bytes += bytes;
	f->arrived += bytes;
	if (f->sets_come && !f->sets)
		f->sets = ref + 1;
	f->sets_come = false;
	if (!f->waiting++) {
		f->head = ref;
		pkt->ring.previous = ref;
		start_waiting(b, f);
	}
	pkt->frame = lap_frame_name(b->frames, f);
	pkt->ring.next = f->head;
	pkt->ring.previous = b->packets[f->head].ring.previous;
	b->packets[pkt->ring.previous].ring.next = ref;
	b->packets[f->head].ring.previous = ref;
}

static struct lap_frame *leave(struct lap_sched *s, u32 ref)
{
	struct lap_buffer *b = &s->buffer;
	const struct lap_packet *pkt = &b->packets[ref];
	struct lap_frame *f = lap_frame_at(b->frames, pkt->frame);

	b->packets[pkt->ring.previous].ring.next = pkt->ring.next;
	b->packets[pkt->ring.next].ring.previous = pkt->ring.previous;
	if (f->head == ref)
		f->head = pkt->ring.next;
	if (f->sets == ref + 1)
		f->sets = 0;
	/* Clamp, since the link's overhead may have changed since the packet joined. */
	f->bytes -= lap_min(f->bytes, lap_wire_bytes(&s->cfg, pkt));
	if (!--f->waiting && !f->dead)
		stop_waiting(b, f);
	return f;
}

void lap_frames_sent(struct lap_sched *s, u32 ref)
{
	u32 bytes = lap_wire_bytes(&s->cfg, &s->buffer.packets[ref]);
	struct lap_frames *t = s->buffer.frames;
	struct lap_frame *f = leave(s, ref);

	if (t->busy_until) {
		t->own_bytes += bytes - t->own_bytes / FADE_PACKETS;
		t->foreign_ns += lap_min(s->free_at - lap_min(s->free_at, t->busy_until),
					 PICTURE_NS) - t->foreign_ns / FADE_PACKETS;
	}
	t->busy_until = f->waiting ? s->free_at + lap_link_time(s, bytes) : 0;
	f->begun = true;
	count_if_whole(s, f, &s->buffer.packets[ref]);
}

void lap_frames_doom(struct lap_sched *s, struct lap_frame *f, bool spreads)
{
	struct lap_buffer *b = &s->buffer;
	struct lap_video *v = lap_video_of(b->frames, f);

	if (v && f->kind != LAP_RETRANSMISSION)
		lap_video_note_loss(v);
	if (f->waiting && !f->dead)
		stop_waiting(b, f);
	b->frames->busy_until = f->begun ? 0 : b->frames->busy_until;
	f->dead = true;
	f->spreads |= spreads;
	if (f->doomed)
		return;
	f->doomed = true;
	f->older = b->doomed;
	b->doomed = lap_frame_name(b->frames, f);
}

void lap_frames_refused(struct lap_sched *s, struct lap_frame *f, const struct lap_packet *pkt)
{
	count_loss(s, f, pkt);
	if (!f->dead)
		lap_frames_doom(s, f, lap_frame_is_needed(s->buffer.frames, f));
}

void lap_frames_dropped(struct lap_sched *s, u32 ref)
{
	lap_frames_refused(s, leave(s, ref), &s->buffer.packets[ref]);
}

bool lap_frames_spare_head(struct lap_sched *s, struct lap_frame *f)
{
	struct lap_packet *pkt = &s->buffer.packets[f->head];

	if (f->sets != f->head + 1)
		return false;
	count_frame_loss(s, leave(s, f->head), pkt);
	pkt->frame = 0;
	return true;
}

u32 lap_frames_tag(struct lap_sched *s, const struct lap_part *part, u32 tag, u64 now)
{
	struct lap_frames *t = table(s);
	struct lap_frame *f = lap_frame_find(t, lap_frame_key(part));

	if (f && now - f->began > DATAGRAM_NS)
		f = NULL;
	if (!part->first)
		return f ? f->tag : 0;
	f = f ?: lap_frame_add(t, lap_frame_key(part), now);
	if (f)
		f->tag = tag;
	return tag;
}

/* Returns the frame of @part, unless its packets are timed and so do not concern the pool. */
static struct lap_frame *pooled(struct lap_sched *s, const struct lap_part *part)
{
	struct lap_frame *f = lap_frame_find(table(s), lap_frame_key(part));

	return f && !f->waiting && !f->doomed ? f : NULL;
}

enum lap_duty lap_frames_duty(struct lap_sched *s, const struct lap_part *part)
{
	const struct lap_frame *f = pooled(s, part);

	if (!f || is_over(f, part, f->began))
		return LAP_FREE;
	return f->dead ? LAP_MUST_DROP : f->begun ? LAP_MUST_SEND : LAP_FREE;
}

void lap_frames_left_pool(struct lap_sched *s, const struct lap_packet *pkt,
			  const struct lap_part *part, bool sent, u64 now)
{
	struct lap_frame *f = datagram_arrival(table(s), part, now);

	if (!f || f->waiting || f->doomed)
		return;
	if (sent) {
		f->begun = true;
		count_if_whole(s, f, pkt);
	} else {
		count_loss(s, f, pkt);
		f->dead = true;
	}
}
