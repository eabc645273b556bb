/* SPDX-License-Identifier: GPL-2.0 */
/* Clocks in nanoseconds, and waits that a signal can end. */
#ifndef LAPCTL_CLOCK_H
#define LAPCTL_CLOCK_H

#include <poll.h>
#include <time.h>

#include "units.h"

s64 clock_now(clockid_t clock);

/* Returns the reading of @clock minus that of CLOCK_MONOTONIC at the same moment. */
s64 clock_offset(clockid_t clock);

/* From now on, SIGINT, SIGTERM and SIGHUP end clock_wait() instead of killing the program. */
void clock_catch_signals(void);

/* Sleep until CLOCK_MONOTONIC reads @until. Returns false once one of those signals has come. */
bool clock_wait(s64 until);

/*
 * Like clock_wait(), but also ends when one of @fds is ready. A signal may be
 * seen only at @until.
 */
bool clock_poll(struct pollfd *fds, size_t count, s64 until);

#endif
