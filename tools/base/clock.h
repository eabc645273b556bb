/* SPDX-License-Identifier: GPL-2.0 */
/* Clocks in nanoseconds, and waits that a signal can end. */
#ifndef LAPCTL_CLOCK_H
#define LAPCTL_CLOCK_H

#include <poll.h>
#include <time.h>

#include "units.h"

s64 clock_now(clockid_t clock);

/* What @clock reads, less what CLOCK_MONOTONIC reads at the same moment. */
s64 clock_offset(clockid_t clock);

/* From now on SIGINT, SIGTERM and SIGHUP do not kill, but end clock_wait(). */
void clock_catch_signals(void);

/* Sleep until CLOCK_MONOTONIC reads @until. False once one of those signals has come. */
bool clock_wait(s64 until);

/* The same, or until one of @fds is ready. A signal may be noticed only at @until. */
bool clock_poll(struct pollfd *fds, size_t count, s64 until);

#endif
