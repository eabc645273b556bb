/* SPDX-License-Identifier: GPL-2.0 */
/* Parses the NAL units of H.264 and H.265 in an RTP payload. */
#ifndef LAP_CORE_NAL_H
#define LAP_CORE_NAL_H

#include "cursor.h"
#include "kinds.h"

/* Returns the kind of the payload at the cursor, or LAP_OPAQUE if it is not of that codec. */
enum lap_part_kind lap_read_units(struct lap_cursor *c, bool h265);

#endif
