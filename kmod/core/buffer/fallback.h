/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAP_CORE_FALLBACK_H
#define LAP_CORE_FALLBACK_H

#include "buffer.h"

/*
 * Find the packet that the configured fallback sends next. The buffer must have
 * items, and the caller must then send that packet. Returns false if the
 * fallback "plan" would have taken too many steps, so that mg chose instead.
 */
bool lap_fallback(struct lap_buffer *b, s64 start, struct lap_place *place);

#endif
