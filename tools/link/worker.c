// SPDX-License-Identifier: GPL-2.0
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/fail.h"
#include "worker.h"

#define WORDS_MAX	32
#define PAUSE_MIN_NS	NS_PER_S
#define PAUSE_MAX_NS	(64 * NS_PER_S)
/* A worker that has been asked to stop is killed after this long. */
#define PATIENCE_NS	(5 * NS_PER_S)
#define LOOK_NS		(5 * NS_PER_MS)

static int be_child(struct worker *w, pid_t parent)
{
	char *argv[WORDS_MAX + 1] = { }, *rest = w->line;
	sigset_t none;
	int argc = 0;

	/* A hangup is the parent's signal to reload, and may be sent to every lapctl. */
	signal(SIGHUP, SIG_IGN);
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	if (prctl(PR_SET_PDEATHSIG, SIGTERM) || getppid() != parent)
		return EXIT_FAILURE;
	while (rest && argc < WORDS_MAX)
		argv[argc++] = strsep(&rest, " ");
	fail_set_command(argv[0]);
	return w->command(argc, argv) < 0 ? fail_report() : EXIT_SUCCESS;
}

/* A worker that keeps failing waits longer each time, so that it does not fill the log. */
static void pause_after_end(struct worker *w, s64 now)
{
	if (now - w->started >= PAUSE_MAX_NS)
		w->pause = 0;
	w->pause = lap_earlier(lap_later(2 * w->pause, PAUSE_MIN_NS), PAUSE_MAX_NS);
	w->due = now + w->pause;
	w->pid = 0;
	notice("'%s' has ended; starting it again in %s", w->line, format_time(w->pause).text);
}

s64 worker_tend(struct worker *w)
{
	s64 now = clock_now(CLOCK_MONOTONIC);
	pid_t parent = getpid();

	if (w->pid && waitpid(w->pid, NULL, WNOHANG))
		pause_after_end(w, now);
	if (w->line && !w->pid && now >= w->due) {
		fflush(stdout);
		w->started = now;
		w->pid = fork();
		if (!w->pid)
			_exit(be_child(w, parent));
		if (w->pid < 0)
			pause_after_end(w, now);
	}
	return w->line && !w->pid ? w->due : S64_MAX;
}

static void stop(struct worker *w)
{
	s64 end = clock_now(CLOCK_MONOTONIC) + PATIENCE_NS;

	kill(w->pid, SIGTERM);
	while (!waitpid(w->pid, NULL, WNOHANG)) {
		if (clock_now(CLOCK_MONOTONIC) > end)
			kill(w->pid, SIGKILL);
		clock_wait(clock_now(CLOCK_MONOTONIC) + LOOK_NS);
	}
	w->pid = 0;
}

void worker_want(struct worker *w, char *line)
{
	if (w->pid && (!line || strcmp(line, w->line)))
		stop(w);
	free(w->line);
	w->line = line;
	w->pause = 0;
	w->due = 0;
}
