// SPDX-License-Identifier: GPL-2.0
/* A balanced tree, so that no choice of addresses makes it slow. */
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "flows.h"
#include "jobs/jobs.h"

struct flow {
	struct five_tuple tuple;
	u16 number;
};

static int compare(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct five_tuple));
}

int flows_number(struct flows *flows, const struct five_tuple *tuple)
{
	struct flow **found = tfind(tuple, &flows->tree, compare), *flow;

	if (found)
		return (*found)->number;
	if (flows->count == JOBS_FLOWS_MAX) {
		flows->overflowed = true;
		return 0;
	}
	flow = alloc_array(1, sizeof(*flow));
	if (!flow)
		return -1;
	*flow = (struct flow){ *tuple, flows->count + 1 };
	if (!tsearch(flow, &flows->tree, compare)) {
		free(flow);
		return fail("out of memory");
	}
	flows->count++;
	return flow->number;
}

void flows_free(struct flows *flows)
{
	tdestroy(flows->tree, free);
}
