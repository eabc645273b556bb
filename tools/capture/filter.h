/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Runs a pcap-filter(7) expression so that it means the same on every link
 * type. The packet is rebuilt as a "plain" Ethernet frame around its network
 * header, so that "udp" matches inside any VLAN, PPPoE or MPLS wrappers, and
 * "port" matches behind IPv6's extension headers. Only a filter that asks about
 * the link's own header is run on the packet as captured, as tcpdump would run
 * it.
 */
#ifndef LAPCTL_FILTER_H
#define LAPCTL_FILTER_H

#include "terms.h"

/* Filters see only this many bytes of a rebuilt Ethernet frame. */
#define PLAIN_FRAME_BYTES	16384

/* The packet being matched. Its plain form is built once, for all filters. */
struct filter_input {
	struct frame frame;
	u32 plain_bytes;	/* set this to 0 for each new packet */
	bool keeps_extensions;
	u8 plain[PLAIN_FRAME_BYTES];
};

/* A zeroed filter may be freed. */
struct filter {
	struct terms terms;
	struct program *program;
	u32 programs;
};

/* @text must outlast @f. */
int filter_open(struct filter *f, const char *text);
void filter_free(struct filter *f);
/* Returns 1 for a match, 0 for none, or -1 if the filter does not suit the packet's link type. */
int filter_matches(struct filter *f, struct filter_input *in);

#endif
