// SPDX-License-Identifier: GPL-2.0
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "progress.h"

#define QUIET_MS	500
#define REDRAW_MS	100

static struct {
	const char *what;
	u64 total, done, next_ms;
	unsigned int depth;
	bool terminal, drawn;
} task;

static u64 now_ms(void)
{
	struct timespec ts;

	clock_gettime(CLOCK_MONOTONIC, &ts);
	return ts.tv_sec * 1000ULL + ts.tv_nsec / 1000000;
}

void progress_begin(const char *what, u64 total)
{
	if (task.depth++)
		return;
	task.what = what;
	task.total = total;
	task.done = 0;
	task.terminal = isatty(STDERR_FILENO);
	task.next_ms = now_ms() + QUIET_MS;
}

void progress_update(u64 done)
{
	if (task.depth == 1)
		task.done = done;
	if (!task.depth || !task.terminal || now_ms() < task.next_ms)
		return;
	if (task.total)
		fprintf(stderr, "\r%s: %llu%%\033[K", task.what,
			lap_min(task.done, task.total) * 100 / task.total);
	else
		fprintf(stderr, "\r%s: %llu\033[K", task.what, task.done);
	task.drawn = true;
	task.next_ms = now_ms() + REDRAW_MS;
}

void progress_clear(void)
{
	if (task.drawn)
		fputs("\r\033[K", stderr);
	task.drawn = false;
}

void progress_end(void)
{
	if (!--task.depth)
		progress_clear();
}
