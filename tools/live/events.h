/* SPDX-License-Identifier: GPL-2.0 */
/* Listens for the kernel's notifications about devices and qdiscs in this network namespace. */
#ifndef LAPCTL_EVENTS_H
#define LAPCTL_EVENTS_H

#include "core/base/types.h"

/* Returns a descriptor that is readable while notifications are pending, or -1. */
int events_open(void);
/*
 * Read all notifications. Returns true if the device's root qdisc may have been
 * replaced or deleted.
 */
bool events_read(int fd, u32 ifindex);

#endif
