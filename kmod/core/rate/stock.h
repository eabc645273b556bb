/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The rules for what a class's options come to. The module and "lapctl import --config"
 * both follow them, so that a capture gets the classes that the qdisc would give it.
 *
 * A stock class is a built-in one whose weight and deadline are unchanged. Nobody has
 * asked for those, and anybody can mark a packet. So in rate mode such a class has a
 * ceiling, and a deadline that suits the link. An index is a position in lap_builtins[].
 */
#ifndef LAP_CORE_STOCK_H
#define LAP_CORE_STOCK_H

#include "core/headers/builtin.h"
#include "ceiling.h"

/* The link class goes ahead of all others, so it has a ceiling whatever its options. */
#define LAP_LINK_CEILING	(50 * LAP_ONE)

/* These have the values of enum lap_elasticity and enum lap_detection. */
enum lap_wish { LAP_WISH_AUTO, LAP_WISH_OFF, LAP_WISH_ON };

/* A class as the user has set it, with those of the qdisc's options that bear on it. */
struct lap_class_spec {
	u32 index;		/* LAP_BUILTINS or more for a class that the user has added */
	u32 weight;
	u64 budget_ns;
	u64 dscp;		/* bit n asks for DSCP n */
	enum lap_wish elastic;
	bool frames;		/* it keeps video frames whole */
	bool slot_mode;
	bool builtin_on;	/* the qdisc's option "builtin" */
};

/* The DSCPs that added and built-in classes have claimed so far. It starts as zeros. */
struct lap_dscp_claims {
	u64 added, builtin;
};

bool lap_class_is_stock(const struct lap_class_spec *c);
bool lap_class_is_elastic(const struct lap_class_spec *c);

/* Returns whether packets get into @c without a filter or a priority that names it. */
bool lap_class_is_in_use(const struct lap_class_spec *c);

/* Returns whether TCP that is marked for @c goes to the class "transactions" instead. */
bool lap_class_pools_tcp(const struct lap_class_spec *c);

/* Returns the delay budget that packets of @c get on the link of @cfg. */
u64 lap_class_budget(const struct lap_class_spec *c, const struct lap_config *cfg);

/*
 * Returns the DSCPs that @c takes, some perhaps from classes that were passed before it.
 * The classes may be passed in any order. What none takes is the default class's.
 */
u64 lap_class_claim(const struct lap_class_spec *c, struct lap_dscp_claims *claims);

/* Returns whether unmarked calls are recognised, given the default class and "detect". */
bool lap_detects_calls(const struct lap_class_spec *c, enum lap_wish detect);

/* Returns the delay budget of a timed stock class. */
u64 lap_stock_budget(const struct lap_config *cfg, u32 index);

/* Set all but the quotas of @all, which has LAP_BUILTINS ceilings. */
void lap_stock_set_ceilings(struct lap_ceiling *all, const struct lap_config *cfg);

/* Returns a stock class's ceiling among @all, or NULL if it has none. */
struct lap_ceiling *lap_stock_ceiling(struct lap_ceiling *all, u32 index);

#endif
