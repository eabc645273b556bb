/* SPDX-License-Identifier: GPL-2.0 */
/* The pictures of an MPEG transport stream (ITU-T H.222.0), datagram by datagram. */
#ifndef LAP_CORE_TS_H
#define LAP_CORE_TS_H

#include "cursor.h"
#include "kinds.h"

#define LAP_TS_SYNC	0x47

/* All zero is a stream of which nothing has been seen. */
struct lap_ts {
	u32 picture;		/* how many have begun */
	u16 video;		/* their PID, or 0 */
	u8 rest;		/* so many bytes of a TS packet are left for the next datagram */
	bool rest_is_video:1;
	bool key:1;		/* the latest picture is a random access point */
};

/*
 * The kind of the payload at the cursor, and in *@picture the number of its frame.
 * It is LAP_LOOSE if it has no video.
 */
enum lap_part_kind lap_read_ts(struct lap_cursor *c, struct lap_ts *ts, u32 *picture);

#endif
