/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A host with TSO or GRO captures TCP in packets of 64 KB and more. The qdisc
 * splits those, and the wire carries their segments.
 */
#ifndef LAPCTL_SEGMENTS_H
#define LAPCTL_SEGMENTS_H

#include "base/recent.h"
#include "ip.h"

/* All zero, or with ->mtu set, is ready. */
struct segmenter {
	u32 mtu;		/* the user's, or 0 */
	u64 packets, segments;	/* that have been split, and made of those */
	u64 guessed;		/* packets split with neither ->mtu nor a handshake to go by */
	struct recent senders;
};

/* A frame goes out as @count segments, of @bytes but for the last. */
struct segments {
	u32 count, bytes, last_bytes;
};

/* To be shown every packet, of either direction, before it is split. */
void segmenter_watch(struct segmenter *s, const struct ip_packet *ip);
/* Leaves @to as it is for a frame that goes out whole. */
void segmenter_split(struct segmenter *s, const struct frame *f, const struct ip_packet *ip,
		     struct segments *to);
void segmenter_notice(const struct segmenter *s, const char *name);

#endif
