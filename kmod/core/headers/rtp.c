// SPDX-License-Identifier: GPL-2.0
/* The parser for RTP's header, and for TURN's framing around it. */
#include "rtp.h"

enum {
	RTP_BYTES = 12,
	CHANNEL_BYTES = 4,
	/* The top bits of the first byte tell apart the protocols on a port (RFC 7983). */
	TOP_CHANNEL = 1,
	TOP_RTP = 2,
	/* RTCP's packet types, in the byte of RTP's marker and payload type (RFC 5761). */
	RTCP_FIRST = 192,
	RTCP_LAST = 223,
};

/*
 * Enter TURN's ChannelData (RFC 8656), whose data may be padded to four bytes.
 * A QUIC packet can begin with the same bits, but fails the check of the
 * length.
 */
static const u8 *enter_channel(struct lap_cursor *c, u32 length)
{
	c->at += CHANNEL_BYTES;
	if (lap_left(c) + c->beyond - length > 3)
		return NULL;
	c->end = c->at + lap_min32(length, lap_left(c));
	return lap_peek(c, RTP_BYTES);
}

/* A capture may end before the extension, and then the payload cannot be read either. */
static bool skip_extension(struct lap_cursor *c)
{
	const u8 *h = lap_peek(c, 4);

	return lap_skip(c, h ? 4 + lap_be16(h + 2) * 4 : 4);
}

bool lap_read_rtp(struct lap_cursor *c, struct lap_rtp *rtp)
{
	const u8 *h = lap_peek(c, RTP_BYTES);
	u8 flags;

	if (h && h[0] >> 6 == TOP_CHANNEL)
		h = enter_channel(c, lap_be16(h + 2));
	if (!h || h[0] >> 6 != TOP_RTP || (h[1] >= RTCP_FIRST && h[1] <= RTCP_LAST))
		return false;
	flags = h[0];
	rtp->padded = flags & 0x20;
	rtp->marker = h[1] & 0x80;
	rtp->sequence = lap_be16(h + 2);
	rtp->timestamp = lap_be32(h + 4);
	rtp->ssrc = lap_be32(h + 8);
	return lap_skip(c, RTP_BYTES + (flags & 15) * 4) && (!(flags & 0x10) || skip_extension(c));
}

/* The last byte gives the length of the padding. A first fragment does not have that byte. */
bool lap_cut_padding(struct lap_cursor *c, const struct lap_rtp *rtp)
{
	u32 at = c->at;
	const u8 *count;

	if (!rtp->padded || c->beyond)
		return true;
	if (at == c->end)
		return false;
	c->at = c->end - 1;
	count = lap_peek(c, 1);
	c->at = at;
	if (!count || *count > lap_left(c))
		return false;
	c->end -= *count;
	return true;
}
