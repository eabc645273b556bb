/* SPDX-License-Identifier: GPL-2.0 */
/* A worker is one of lapctl's commands in a child process. It is restarted whenever it ends. */
#ifndef LAPCTL_WORKER_H
#define LAPCTL_WORKER_H

#include <sys/types.h>

#include "core/base/types.h"

/* The owner sets ->command, and the rest starts as zeros. */
struct worker {
	int (*command)(int argc, char **argv);
	char *line;		/* its words, with blanks between; NULL while it is not wanted */
	pid_t pid;		/* 0 while it does not run */
	s64 started, pause;
	s64 due;		/* when it is next started */
};

/* This takes over @line, which may be NULL. A worker that runs with those words is left alone. */
void worker_want(struct worker *w, char *line);
/* Notice its end, and start it if that is due. Returns when to call again, or S64_MAX. */
s64 worker_tend(struct worker *w);

#endif
