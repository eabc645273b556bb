/* SPDX-License-Identifier: GPL-2.0 */
/* The kernel's news of devices and qdiscs in this network namespace. */
#ifndef LAPCTL_EVENTS_H
#define LAPCTL_EVENTS_H

#include "core/base/types.h"

/* A descriptor that is readable while there is news, or -1. */
int events_open(void);
/* Read all the news. True if the device's root qdisc has been replaced or deleted, or may have. */
bool events_read(int fd, u32 ifindex);

#endif
