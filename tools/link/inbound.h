/* SPDX-License-Identifier: GPL-2.0 */
/* This counts the bytes that come in by the same device as the replies to probes. */
#ifndef LAPCTL_INBOUND_H
#define LAPCTL_INBOUND_H

#include "base/units.h"

/* It starts as all zeros. Where sysfs does not have the device, the count stands still. */
struct inbound {
	u32 ifindex;		/* 0 if no device is counted, and then there is no ->fd */
	int fd;
	u64 last, total;
};

/* Count the device @ifindex from now on. With 0, stop counting and close the counter. */
void inbound_watch(struct inbound *in, u32 ifindex);
u64 inbound_bytes(struct inbound *in);

#endif
