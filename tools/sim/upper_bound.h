/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAPCTL_UPPER_BOUND_H
#define LAPCTL_UPPER_BOUND_H

#include "settings.h"

/*
 * The most weight that a link of @m's rate could carry if packets could be
 * interrupted, and earned their weight byte by byte. A job's bytes must go
 * between its release and the moment when it would end if it began at its
 * deadline, so no real schedule sends more.
 *
 * Unless NULL, @whole gets for each job whether all its bytes are carried.
 */
int capacity_bound(const struct jobs *jobs, const struct model *m, u64 *weight, bool *whole);

#endif
