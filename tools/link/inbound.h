/* SPDX-License-Identifier: GPL-2.0 */
/* The bytes that come in by the same device as the replies to probes. */
#ifndef LAPCTL_INBOUND_H
#define LAPCTL_INBOUND_H

#include "base/units.h"

/* It starts as 0. Where sysfs does not have the device, the count stands still. */
struct inbound {
	u32 ifindex;		/* 0: none, and there is no ->fd */
	int fd;
	u64 last, total;
};

/* Count that device from now on. With 0, close the last. */
void inbound_watch(struct inbound *in, u32 ifindex);
u64 inbound_bytes(struct inbound *in);

#endif
