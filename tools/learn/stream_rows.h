/* SPDX-License-Identifier: GPL-2.0 */
/* From the streams of a trace to the rows of a prediction that the link is held for. */
#ifndef LAPCTL_STREAM_ROWS_H
#define LAPCTL_STREAM_ROWS_H

#include "flow_streams.h"
#include "sim/schedule.h"

/*
 * A row for each timed stream, in nanoseconds; of too many, the most urgent.
 * @m has a rate. Call jobs_free() even after a failure.
 */
int stream_rows(struct jobs *prediction, const struct flow_streams *all, const struct model *m);
/* Find the streams of @trace, and make a schedule of their rows. */
int stream_rows_schedule(struct schedule *s, const struct jobs *trace, const struct model *m);

#endif
