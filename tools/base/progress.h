/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Shows the progress of long work, in one line on standard error. Nothing is
 * shown in the first half second, or if standard error is not a terminal.
 */
#ifndef LAPCTL_PROGRESS_H
#define LAPCTL_PROGRESS_H

#include "core/base/types.h"

/*
 * Tasks nest, and only the outermost shows: a library may report its own
 * progress without disturbing its caller's. @total is 0 where it is unknown.
 */
void progress_begin(const char *what, u64 total);
/* This reads the clock, so call it only once in some thousands of cheap steps. */
void progress_update(u64 done);
void progress_end(void);

/* Wipe the line before printing something else. */
void progress_clear(void);

#endif
