/* SPDX-License-Identifier: GPL-2.0 */
/* A capture, or a list of its packets, as a trace. No address or payload is kept. */
#ifndef LAPCTL_CAPTURE_H
#define LAPCTL_CAPTURE_H

#include "options.h"

/* @file may be compressed. After a failure @jobs holds nothing. */
int capture_read(struct jobs *jobs, FILE *file, const char *name, struct capture_options *o);

#endif
