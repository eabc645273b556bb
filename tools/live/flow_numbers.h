/* SPDX-License-Identifier: GPL-2.0 */
/* Small numbers for the kernel's flow hashes, in fixed memory. */
#ifndef LAPCTL_FLOW_NUMBERS_H
#define LAPCTL_FLOW_NUMBERS_H

#include "jobs/jobs.h"

#define FLOW_BUCKETS	32768
#define FLOW_WAYS	8

/* All zero is empty. */
struct flow_numbers {
	u16 last;
	u16 bucket[FLOW_BUCKETS][FLOW_WAYS];	/* numbers, the most recently used first */
	u32 hash_of[JOBS_FLOWS_MAX + 1];
};

/* From 1, in order of first appearance. After the greatest, numbers are used again. */
u16 flow_number(struct flow_numbers *f, u32 hash);

#endif
