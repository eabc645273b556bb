/* SPDX-License-Identifier: GPL-2.0 */
/* The pictures of an MPEG transport stream (ITU-T H.222.0), datagram by datagram. */
#ifndef LAP_CORE_TS_H
#define LAP_CORE_TS_H

#include "cursor.h"
#include "kinds.h"

#define LAP_TS_SYNC	0x47

/* The state of one transport stream. It starts zeroed. */
struct lap_ts {
	u32 picture;		/* how many pictures have begun */
	u16 video;		/* the video's PID, or 0 */
	u8 rest;		/* the bytes of a split TS packet that are in the next datagram */
	bool rest_is_video:1;
	bool key:1;		/* the latest picture is a random access point */
};

/*
 * Returns the kind of the payload at the cursor, or LAP_LOOSE if it has no
 * video. Sets *@picture to the number of its frame.
 */
enum lap_part_kind lap_read_ts(struct lap_cursor *c, struct lap_ts *ts, u32 *picture);

#endif
