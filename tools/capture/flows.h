/* SPDX-License-Identifier: GPL-2.0 */
/* Numbers for flows, which stand in a job file in the place of addresses. */
#ifndef LAPCTL_FLOWS_H
#define LAPCTL_FLOWS_H

#include "ip.h"

/* All zero is empty. */
struct flows {
	void *tree;
	u32 count;
	bool overflowed;	/* some flow has got no number */
};

/* From 1 in order of first appearance, 0 beyond JOBS_FLOWS_MAX; or -1. */
int flows_number(struct flows *flows, const struct five_tuple *tuple);
void flows_free(struct flows *flows);

#endif
