/* SPDX-License-Identifier: GPL-2.0 */
/* B, worked out once for many runs of one trace. */
#ifndef LAPCTL_HINDSIGHT_LOG_H
#define LAPCTL_HINDSIGHT_LOG_H

#include "core/predict/hindsight.h"

struct hindsight_log;

/* For runs in which @jobs arrive, and whose plans need @capacity. NULL after a failure. */
struct hindsight_log *hindsight_log_new(size_t jobs, u32 capacity);
void hindsight_log_free(struct hindsight_log *log);

/* From now on @h, which is empty, has the same B as ever, and takes it from @log. */
void hindsight_log_attach(struct hindsight_log *log, struct lap_hindsight *h);

#endif
