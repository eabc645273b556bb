/* SPDX-License-Identifier: GPL-2.0 */
/* The NAL units of H.264 and H.265 in a payload of RTP. */
#ifndef LAP_CORE_NAL_H
#define LAP_CORE_NAL_H

#include "cursor.h"
#include "kinds.h"

/* The kind of the payload at the cursor: LAP_OPAQUE if it is not that codec's. */
enum lap_part_kind lap_read_units(struct lap_cursor *c, bool h265);

#endif
