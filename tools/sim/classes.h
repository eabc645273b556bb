/* SPDX-License-Identifier: GPL-2.0 */
/* Infers what the qdisc would know of a job in rate mode, beyond its weight and deadline. */
#ifndef LAPCTL_SIM_CLASSES_H
#define LAPCTL_SIM_CLASSES_H

#include "core/rate/stock.h"
#include "settings.h"

struct sim_class {
	u32 lane;		/* 0 unless all its jobs have one budget */
	u32 family;		/* from the built-in class of the same name */
	struct lap_ceiling *ceiling;
};

/* A zeroed struct adds nothing to any packet. */
struct sim_classes {
	struct sim_class *class;
	struct lap_ceiling ceilings[LAP_BUILTINS];
};

/* A class that has a stock class's name, weight and budget also gets that class's ceiling. */
int sim_classes_find(struct sim_classes *all, const struct jobs *trace, const struct model *m,
		     const struct lap_config *cfg);

/* Fill in @pkt's hash, lane and ceiling. */
void sim_classes_describe(const struct sim_classes *all, const struct job *job,
			  struct lap_packet *pkt);

#endif
