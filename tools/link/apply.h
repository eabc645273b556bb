/* SPDX-License-Identifier: GPL-2.0 */
/* Makes a device match its file, by the fewest changes. */
#ifndef LAPCTL_APPLY_H
#define LAPCTL_APPLY_H

#include "link_file.h"

/* The number of changes that it took; or -1, after which they have been taken back. */
int link_apply(struct link_file *f, const char *dev);
/* Say so on standard output. */
void link_report(const struct link_file *f, const char *dev, int changes);
/* The commands that would set up a device that has no qdisc of its own. */
int link_print(struct link_file *f, const char *dev, FILE *out);

/* The handle of the lap qdisc at the device's root, 0 if there is none, or -1. */
s64 link_root(u32 ifindex);

#endif
