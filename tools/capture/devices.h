/* SPDX-License-Identifier: GPL-2.0 */
/* A qdisc sees only one device, so warn the user if a capture has packets from several. */
#ifndef LAPCTL_DEVICES_H
#define LAPCTL_DEVICES_H

#include "base/recent.h"
#include "ip.h"

#define DEVICES_LISTED	8

/* The struct starts zeroed. */
struct devices {
	struct device {
		u32 interface;
		u64 packets;
	} device[DEVICES_LISTED];
	u32 count;
	bool more;
	bool crossed;		/* a packet has been seen on two devices */
	/* Linux's first cooked format names no device, so count duplicate packets instead. */
	u64 copies;
	struct recent seen_at;
};

/* @ip is NULL if the packet is not IP. */
void devices_count(struct devices *d, const struct frame *f, const struct ip_packet *ip);
void devices_notice(const struct devices *d, const char *name);

#endif
