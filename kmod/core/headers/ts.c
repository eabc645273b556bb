// SPDX-License-Identifier: GPL-2.0
/*
 * Finds the pictures in a transport stream. A picture is a PES packet of video,
 * cut into TS packets of 188 bytes. A datagram holds several TS packets, of any
 * PIDs, and may end in the middle of one, as ffmpeg's do by default.
 */
#include "ts.h"

enum {
	TS_BYTES = 188,
	/* With the adaptation field's length and flags, if there is one. */
	HEADER_BYTES = 6,
	/* The most TS packets that are read from a datagram: a jumbo Ethernet frame's worth. */
	PACKETS_MAX = 48,
};

/* What one datagram contains. */
struct contents {
	u32 begun;		/* pictures that begin in it */
	bool earlier;		/* it has a piece of a picture that began earlier */
	bool key, tables;
};

static bool is_sync(struct lap_cursor *c, u32 offset)
{
	const u8 *h;

	if (!lap_skip(c, offset))
		return false;
	h = lap_peek(c, 1);
	c->at -= offset;
	return h && *h == LAP_TS_SYNC;
}

/* A unit begins in the TS packet at the cursor: a PES packet, or else a table. */
static void begin_unit(struct lap_cursor *c, u32 pid, const u8 *h, struct lap_ts *ts,
		       struct contents *has)
{
	u32 header = h[3] & 0x20 ? 5 + h[4] : 4;
	bool random_access = header > 5 && h[5] & 0x40, scrambled = h[3] & 0xc0;
	const u8 *start = NULL;

	if (pid != ts->video && !scrambled && header + 4 <= TS_BYTES && lap_skip(c, header))
		start = lap_peek(c, 4);
	if (start && lap_be32(start) >> 4 == 0x1e)
		ts->video = pid;
	else if (start && lap_be32(start) >> 8 != 1)
		has->tables = true;
	if (pid == ts->video) {
		has->begun++;
		has->key |= random_access;
	}
}

static void read_packets(struct lap_cursor *c, struct lap_ts *ts, struct contents *has)
{
	u32 i, at, pid;
	const u8 *h;

	for (i = 0, at = c->at; i < PACKETS_MAX && at < c->end; i++, at += TS_BYTES) {
		c->at = at;
		h = lap_peek(c, HEADER_BYTES);
		if (!h || h[0] != LAP_TS_SYNC)
			return;
		pid = lap_be16(h + 1) & 0x1fff;
		/* PID 0 carries the table of programmes. In ts->video, 0 means no video. */
		has->tables |= !pid;
		if (pid && h[1] & 0x40)
			begin_unit(c, pid, h, ts, has);
		ts->rest_is_video = pid && pid == ts->video;
		has->earlier |= ts->rest_is_video && !has->begun;
	}
}

enum lap_part_kind lap_read_ts(struct lap_cursor *c, struct lap_ts *ts, u32 *picture)
{
	u32 bytes = lap_left(c) + c->beyond, kind;
	struct contents has = { };

	/* After a datagram was lost upstream, resynchronise when the sender flushes. */
	if (ts->rest && is_sync(c, 0) && !is_sync(c, ts->rest) && bytes != ts->rest)
		ts->rest = 0;
	has.earlier = ts->rest && ts->rest_is_video;
	if (lap_skip(c, ts->rest))
		read_packets(c, ts, &has);
	ts->rest = (ts->rest + TS_BYTES - bytes % TS_BYTES) % TS_BYTES;
	if (!has.earlier && !has.begun)
		return LAP_LOOSE;

	/*
	 * A datagram shared by two pictures counts as the earlier one's, which
	 * the later needs anyway.
	 */
	*picture = ts->picture + (has.earlier && !has.key ? 0 : has.begun);
	kind = has.key || (has.earlier && ts->key) ? LAP_KEY : LAP_REFERENCE;
	ts->picture += has.begun;
	ts->key = has.begun ? has.key : ts->key;
	return has.tables ? lap_with_sets(kind) : kind;
}
