/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAP_CORE_FALLBACK_H
#define LAP_CORE_FALLBACK_H

#include "buffer.h"

/* The configured fallback's choice, from a buffer that has items. */
void lap_fallback(struct lap_buffer *b, s64 start, struct lap_place *place);

#endif
