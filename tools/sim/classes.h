/* SPDX-License-Identifier: GPL-2.0 */
/* With a rate: what the qdisc would know of a job beyond its weight and deadline. */
#ifndef LAPCTL_SIM_CLASSES_H
#define LAPCTL_SIM_CLASSES_H

#include "core/rate/stock.h"
#include "settings.h"

struct sim_class {
	u32 lane;		/* 0 unless all its jobs have one budget */
	u32 family;		/* that of the built-in class with its name */
	struct lap_ceiling *ceiling;
};

/* All zero knows nothing. */
struct sim_classes {
	struct sim_class *class;
	struct lap_ceiling ceilings[LAP_BUILTINS];
};

/* A class with the name, the weight and the budget of a stock one has its ceiling too. */
int sim_classes_find(struct sim_classes *all, const struct jobs *trace, const struct model *m,
		     const struct lap_config *cfg);

/* Fill in @pkt's hash, lane and ceiling. */
void sim_classes_describe(const struct sim_classes *all, const struct job *job,
			  struct lap_packet *pkt);

#endif
