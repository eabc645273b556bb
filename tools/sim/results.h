/* SPDX-License-Identifier: GPL-2.0 */
/* What the commands that measure against the optimum all print alike. */
#ifndef LAPCTL_RESULTS_H
#define LAPCTL_RESULTS_H

#include "base/fail.h"
#include "base/json.h"
#include "solver.h"

/* A line of the plain output: a name, and a value in a column beside it. */
PRINTF_LIKE(2) void result_line(const char *name, const char *fmt, ...);

void result_print_optimum(const struct jobs *jobs, const struct model *m,
			  const struct optimum *best);
/* Adds to an open object. */
void result_json_optimum(struct json *j, const struct jobs *jobs, const struct model *m,
			 const struct optimum *best);

#endif
