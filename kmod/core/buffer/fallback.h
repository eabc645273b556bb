/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAP_CORE_FALLBACK_H
#define LAP_CORE_FALLBACK_H

#include "buffer.h"

/*
 * The configured fallback's choice, from a buffer that has items. It must be sent.
 * False if plan would have taken too long, and mg has chosen.
 */
bool lap_fallback(struct lap_buffer *b, s64 start, struct lap_place *place);

#endif
