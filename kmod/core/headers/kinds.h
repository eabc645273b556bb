/* SPDX-License-Identifier: GPL-2.0 */
/* What a packet can be to the frame that it is a part of. */
#ifndef LAP_CORE_KINDS_H
#define LAP_CORE_KINDS_H

#include "core/base/types.h"

/* From LAP_DISPOSABLE to LAP_KEY, a frame is of the last kind that any of its packets shows. */
enum lap_part_kind {
	LAP_LOOSE,		/* in no frame */
	LAP_DATAGRAM,		/* a fragment */
	LAP_OPAQUE,		/* RTP whose payload says nothing */
	LAP_DISPOSABLE,		/* of a picture that no other refers to */
	LAP_LEADING,		/* of one that is sent after a key frame and shown before it */
	LAP_REFERENCE,
	LAP_KEY,
	/* These two also have parameter sets or tables, which are kept if the frame is lost. */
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
