/* SPDX-License-Identifier: GPL-2.0 */
/* RTP's header (RFC 3550), which SRTP leaves in the clear. */
#ifndef LAP_CORE_RTP_H
#define LAP_CORE_RTP_H

#include "cursor.h"

struct lap_rtp {
	u32 ssrc, timestamp;
	u16 sequence;
	bool marker, padded;
};

/*
 * Whether the UDP payload at the cursor could be RTP, bare or in TURN's ChannelData.
 * If so, the cursor moves on to RTP's payload.
 */
bool lap_read_rtp(struct lap_cursor *c, struct lap_rtp *rtp);
/* Remove the padding from an unencrypted payload. Returns false if its length is invalid. */
bool lap_cut_padding(struct lap_cursor *c, const struct lap_rtp *rtp);

#endif
