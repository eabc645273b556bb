/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Rate mode: a stock class is a built-in one whose weight and deadline are
 * unchanged. Nobody has asked for those, and anybody can mark a packet, so such
 * a class has a ceiling, and a deadline that suits the link. An @index is a
 * position in lap_builtins[].
 */
#ifndef LAP_CORE_STOCK_H
#define LAP_CORE_STOCK_H

#include "core/headers/builtin.h"
#include "ceiling.h"

/* The link class goes ahead of all others, so it has a ceiling whatever its options. */
#define LAP_LINK_CEILING	(50 * LAP_ONE)

/* The delay budget of a timed stock class. */
u64 lap_stock_budget(const struct lap_config *cfg, u32 index);

/* Set all but the quotas of @all, which has LAP_BUILTINS ceilings. */
void lap_stock_set_ceilings(struct lap_ceiling *all, const struct lap_config *cfg);

/* A stock class's ceiling among @all, or NULL. */
struct lap_ceiling *lap_stock_ceiling(struct lap_ceiling *all, u32 index);

#endif
