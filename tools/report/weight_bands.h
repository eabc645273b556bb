/* SPDX-License-Identifier: GPL-2.0 */
/* Classes for a trace that has none. */
#ifndef LAPCTL_WEIGHT_BANDS_H
#define LAPCTL_WEIGHT_BANDS_H

#include "jobs/jobs.h"

/* Sort @jobs, which have no classes, into a few by their weight. */
int classes_by_weight(struct jobs *jobs);

#endif
