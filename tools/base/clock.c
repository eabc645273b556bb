// SPDX-License-Identifier: GPL-2.0
/* Reads clocks, and waits in a way that a signal can interrupt. See clock.h. */
#include <errno.h>
#include <signal.h>

#include "clock.h"

#define OFFSET_TRIES 5

static volatile sig_atomic_t stopping;

s64 clock_now(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * NS_PER_S + now.tv_nsec;
}

/* Read @clock between two monotonic readings, and keep the try in which those were closest. */
s64 clock_offset(clockid_t clock)
{
	s64 narrowest = S64_MAX, offset = 0;
	int i;

	for (i = 0; clock != CLOCK_MONOTONIC && i < OFFSET_TRIES; i++) {
		s64 before = clock_now(CLOCK_MONOTONIC);
		s64 reading = clock_now(clock);
		s64 width = clock_now(CLOCK_MONOTONIC) - before;

		if (width < narrowest) {
			narrowest = width;
			offset = reading - before - width / 2;
		}
	}
	return offset;
}

static void stop(int number)
{
	stopping = number;
}

void clock_catch_signals(void)
{
	/* A second signal kills, should the program be stuck on a full pipe. */
	const struct sigaction action = {
		.sa_handler = stop, .sa_flags = SA_RESTART | SA_RESETHAND,
	};
	struct sigaction hangup;

	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	if (!sigaction(SIGHUP, NULL, &hangup) && hangup.sa_handler != SIG_IGN)
		sigaction(SIGHUP, &action, NULL);
}

bool clock_wait(s64 until)
{
	const struct timespec end = { until / NS_PER_S, until % NS_PER_S };

	while (!stopping && clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &end, NULL) == EINTR)
		;
	return !stopping;
}

bool clock_poll(struct pollfd *fds, size_t count, s64 until)
{
	s64 left = lap_later(until - clock_now(CLOCK_MONOTONIC), 0);

	if (!stopping)
		ppoll(fds, count, &(struct timespec){ left / NS_PER_S, left % NS_PER_S }, NULL);
	return !stopping;
}
