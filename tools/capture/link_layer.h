/* SPDX-License-Identifier: GPL-2.0 */
/* What the qdisc would make of a captured frame. */
#ifndef LAPCTL_LINK_LAYER_H
#define LAPCTL_LINK_LAYER_H

#include "core/types.h"

struct frame {
	u32 marking;		/* for lap_builtin_for() */
	u32 bytes;		/* as the device sent it, at least 1 */
	/* Its VLAN tags are @tag_bytes long, and leaving them out from @tag_at untags it. */
	u32 tag_at, tag_bytes;
};

/* @link is a DLT_ constant. Frames of other links count as not IP. */
bool frame_link_known(int link);
/* Of a frame of @len bytes, @have were captured. */
struct frame frame_decode(int link, const u8 *data, u32 have, u32 len);

#endif
