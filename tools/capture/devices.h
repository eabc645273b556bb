/* SPDX-License-Identifier: GPL-2.0 */
/* A qdisc sees one device. This tells the user where a capture has several. */
#ifndef LAPCTL_DEVICES_H
#define LAPCTL_DEVICES_H

#include "base/recent.h"
#include "ip.h"

#define DEVICES_LISTED	8

/* All zero is ready. */
struct devices {
	struct device {
		u32 interface;
		u64 packets;
	} device[DEVICES_LISTED];
	u32 count;
	bool more;
	bool crossed;		/* a packet has been seen on two of them */
	/* The first cooked format names no device, so there its copies of a packet must tell. */
	u64 copies;
	struct recent seen_at;
};

/* @ip is NULL for a frame without it. */
void devices_count(struct devices *d, const struct frame *f, const struct ip_packet *ip);
void devices_notice(const struct devices *d, const char *name);

#endif
