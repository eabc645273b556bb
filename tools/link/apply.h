/* SPDX-License-Identifier: GPL-2.0 */
/* This makes a device's qdisc, classes and filters match a link file, by the fewest changes. */
#ifndef LAPCTL_APPLY_H
#define LAPCTL_APPLY_H

#include "link_file.h"

/* Returns the number of changes that it took. After -1, they have been taken back. */
int link_apply(struct link_file *f, const char *dev);
/* Print the result of link_apply() on standard output. */
void link_report(const struct link_file *f, const char *dev, int changes);
/* Print the tc commands that would set up a device that has no qdisc of its own. */
int link_print(struct link_file *f, const char *dev, FILE *out);

/* Returns the handle of the lap qdisc at the device's root, 0 if there is none, or -1. */
s64 link_root(u32 ifindex);

#endif
