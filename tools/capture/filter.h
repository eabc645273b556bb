/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A pcap-filter(7) expression that means the same on every link. It is run on
 * a plain Ethernet frame around the network header, so that "udp" matches
 * within any wrappers, and "port" behind IPv6's extension headers. Only one that
 * asks about the link's own header is run on the frame as captured, as tcpdump would.
 */
#ifndef LAPCTL_FILTER_H
#define LAPCTL_FILTER_H

#include "terms.h"

/* Filters see no further into a frame that has been rebuilt. */
#define PLAIN_FRAME_BYTES	16384

/* The frame being matched. Its plain form is built once, for all filters. */
struct filter_input {
	struct frame frame;
	u32 plain_bytes;	/* set to 0 for each new frame */
	bool keeps_extensions;
	u8 plain[PLAIN_FRAME_BYTES];
};

/* All zero may be freed. */
struct filter {
	struct terms terms;
	struct program *program;
	u32 programs;
};

/* @text must outlast @f. */
int filter_open(struct filter *f, const char *text);
void filter_free(struct filter *f);
/* 1, 0, or -1 if the filter does not suit the frame's link. */
int filter_matches(struct filter *f, struct filter_input *in);

#endif
