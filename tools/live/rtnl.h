/* SPDX-License-Identifier: GPL-2.0 */
/* Lists a device's lap qdiscs and their classes over rtnetlink, as tc would. */
#ifndef LAPCTL_RTNL_H
#define LAPCTL_RTNL_H

#include "base/units.h"
#include "tc-plugin/fields.h"

/* A qdisc or a class. */
struct tc_object {
	u32 handle, parent;
	struct lap_values options, stats;
	u64 sent_bytes, waiting_bytes;
};

struct tc_objects {
	struct tc_object *object;	/* sorted by handle, then parent; free() it */
	size_t count, room;
};

/* After a failure there is nothing to free. Qdiscs have only a handle and a parent. */
int rtnl_qdiscs(struct tc_objects *list, u32 ifindex);
int rtnl_classes(struct tc_objects *list, u32 ifindex, u32 handle, u32 parent);

/* As tc writes them: "root", "1:" or "1:10". */
struct formatted format_handle(u32 handle);
int arg_handle(const char *text, void *to);	/* u32 */
int arg_parent(const char *text, void *to);	/* u32 */

#endif
