/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A host with TSO or GRO captures TCP in packets of 64 KB and more. The qdisc
 * splits such packets, and the wire carries their segments, so an import splits
 * them too.
 */
#ifndef LAPCTL_SEGMENTS_H
#define LAPCTL_SEGMENTS_H

#include "base/recent.h"
#include "ip.h"

/* The struct starts zeroed, except that ->mtu may be set. */
struct segmenter {
	u32 mtu;		/* the user's, or 0 */
	u64 packets, segments;	/* the packets split, and the segments made of them */
	u64 guessed;		/* packets split with neither ->mtu nor a handshake to go by */
	struct recent senders;
};

/* A packet goes out as ->count segments, all of ->bytes except the last. */
struct segments {
	u32 count, bytes, last_bytes;
};

/* Call this for every packet, of either direction, before it is split. */
void segmenter_watch(struct segmenter *s, const struct ip_packet *ip);
/* Leaves @to unchanged for a packet that goes out whole. */
void segmenter_split(struct segmenter *s, const struct frame *f, const struct ip_packet *ip,
		     struct segments *to);
void segmenter_notice(const struct segmenter *s, const char *name);

#endif
