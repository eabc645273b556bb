/* SPDX-License-Identifier: GPL-2.0 */
/* Writes the statistics of running qdiscs in Prometheus's text format. */
#ifndef LAPCTL_METRICS_H
#define LAPCTL_METRICS_H

#include "status.h"

/* Writes nothing if there are no @views. Their devices' names are the kernel's. */
void metrics_write(FILE *out, const struct view *views, size_t count);

#endif
