/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAP_FUZZ_TRACE_H
#define LAP_FUZZ_TRACE_H

#include "jobs/jobs.h"

/* @data as a stream. */
FILE *open_bytes(const void *data, size_t size);

/* A refusal names the file, and leaves nothing behind. */
void require_clean_refusal(const struct jobs *jobs, const char *name);

/* @jobs are within their limits and in order, and are read back as they are written. */
void require_sound_jobs(const struct jobs *jobs);

#endif
