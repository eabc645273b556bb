/* SPDX-License-Identifier: GPL-2.0 */
/* The kinds of "part". A part is a packet that belongs to a frame. */
#ifndef LAP_CORE_KINDS_H
#define LAP_CORE_KINDS_H

#include "core/base/types.h"

/* Among LAP_DISPOSABLE to LAP_KEY, a frame has the highest kind of any of its packets. */
enum lap_part_kind {
	LAP_LOOSE,		/* in no frame */
	LAP_DATAGRAM,		/* a fragment */
	LAP_OPAQUE,		/* RTP with an unreadable payload */
	LAP_DISPOSABLE,		/* of a picture that no other refers to */
	LAP_LEADING,		/* of a picture sent after a key frame but shown before it */
	LAP_REFERENCE,
	LAP_KEY,
	/*
	 * These two also carry parameter sets or tables, which are sent even if
	 * the frame is lost.
	 */
	LAP_KEY_WITH_SETS,
	LAP_REFERENCE_WITH_SETS,
	LAP_RETRANSMISSION,	/* of a frame that has been here before */
	LAP_PART_KINDS
};

static inline bool lap_has_sets(u32 kind)
{
	return kind == LAP_KEY_WITH_SETS || kind == LAP_REFERENCE_WITH_SETS;
}

static inline u32 lap_with_sets(u32 kind)
{
	return kind == LAP_KEY ? LAP_KEY_WITH_SETS : LAP_REFERENCE_WITH_SETS;
}

static inline u32 lap_without_sets(u32 kind)
{
	if (!lap_has_sets(kind))
		return kind;
	return kind == LAP_KEY_WITH_SETS ? LAP_KEY : LAP_REFERENCE;
}

#endif
