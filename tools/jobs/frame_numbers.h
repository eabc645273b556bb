/* SPDX-License-Identifier: GPL-2.0 */
/* Numbers for frames, which stand in a job file in the place of ids and timestamps. */
#ifndef LAPCTL_FRAME_NUMBERS_H
#define LAPCTL_FRAME_NUMBERS_H

#include "base/recent.h"
#include "jobs.h"

/* All zero is empty. */
struct frame_numbers {
	struct recent recent;
	u32 count;
};

/* From 1, in order of first appearance. */
u32 frame_number(struct frame_numbers *n, const struct lap_part *part, s64 time_ns);

#endif
