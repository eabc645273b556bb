// SPDX-License-Identifier: GPL-2.0
/* lapctl run: keep a device set up from its link file, and supervise its workers. */
#include <errno.h>
#include <net/if.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "base/args.h"
#include "base/clock.h"
#include "base/fail.h"
#include "commands.h"
#include "link/apply.h"
#include "link/worker.h"
#include "live/events.h"

/*
 * The least time between two applies, so that a fight over the root qdisc
 * cannot take a whole CPU.
 */
#define CALM_NS		(100 * NS_PER_MS)
#define RETRY_NS	(5 * NS_PER_S)

static const char about[] =
	"Apply a device's file, and keep it so: wait for the device, set it up again when\n"
	"it comes back or loses its qdisc, and run autorate and the autopilot where the\n"
	"file asks for them. SIGHUP reads the file again. Runs until interrupted, and\n"
	"leaves the qdisc in place.";

enum { AUTORATE, AUTOPILOT, WORKERS };
enum { SIGNALS, NEWS, SOURCES };

struct service {
	const char *dev;
	struct link_file file;
	struct worker worker[WORKERS];
	struct pollfd source[SOURCES];
	u32 ifindex;		/* 0 while there is no such device */
	bool stale;		/* the file must be applied again, but not before ->calm */
	s64 calm;
	bool stopping;
};

static char *command_line(const struct service *s, const char *command, u32 reflectors)
{
	char *line = alloc_array(sizeof(s->file.reflector) + strlen(s->dev) + 64, 1), *end = line;
	u32 i;

	if (!line)
		return NULL;
	end += sprintf(end, "%s dev %s", command, s->dev);
	for (i = 0; i < reflectors; i++)
		end += sprintf(end, " %s", s->file.reflector[i]);
	return line;
}

static void want_workers(struct service *s, bool wanted)
{
	const struct link_file *f = &s->file;

	worker_want(&s->worker[AUTORATE],
		    wanted && f->reflectors ? command_line(s, "autorate", f->reflectors) : NULL);
	worker_want(&s->worker[AUTOPILOT],
		    wanted && f->autopilot ? command_line(s, "autopilot", 0) : NULL);
}

static void say_waiting(const struct service *s)
{
	printf("%s: waiting for the device\n", s->dev);
	fflush(stdout);
}

static void look_at_device(struct service *s)
{
	bool root_changed = events_read(s->source[NEWS].fd, s->ifindex);
	u32 ifindex = if_nametoindex(s->dev);

	if (ifindex == s->ifindex && (!ifindex || !root_changed))
		return;
	if (ifindex != s->ifindex) {
		want_workers(s, false);
		s->calm = 0;
	}
	s->ifindex = ifindex;
	s->stale = ifindex;
	if (!ifindex)
		say_waiting(s);
}

static void keep_applied(struct service *s)
{
	int changes;

	if (!s->stale || clock_now(CLOCK_MONOTONIC) < s->calm)
		return;
	changes = link_apply(&s->file, s->dev);
	s->stale = changes < 0;
	s->calm = clock_now(CLOCK_MONOTONIC) + (s->stale ? RETRY_NS : CALM_NS);
	if (s->stale)
		notice("%s; trying again in %s", fail_message(), format_time(RETRY_NS).text);
	if (changes > 0) {
		link_report(&s->file, s->dev, changes);
		/* Restart the workers, whose state describes the old qdisc. */
		want_workers(s, false);
	}
	want_workers(s, !s->stale);
}

static int reload(struct service *s)
{
	struct link_file new;
	int changes;

	if (link_file_read(&new, s->file.path, s->dev))
		return -1;
	changes = s->ifindex ? link_apply(&new, s->dev) : 0;
	if (changes < 0) {
		link_file_free(&new);
		return -1;
	}
	link_file_free(&s->file);
	s->file = new;
	s->stale = false;
	if (s->ifindex)
		link_report(&s->file, s->dev, changes);
	else
		say_waiting(s);
	want_workers(s, s->ifindex);
	return 0;
}

static void take_signals(struct service *s)
{
	struct signalfd_siginfo info;

	while (read(s->source[SIGNALS].fd, &info, sizeof(info)) == sizeof(info)) {
		if (info.ssi_signo == SIGHUP && reload(s))
			notice("%s; the setup stays as it was", fail_message());
		s->stopping |= info.ssi_signo == SIGINT || info.ssi_signo == SIGTERM;
	}
}

static int open_sources(struct service *s)
{
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, SIGHUP);
	sigaddset(&set, SIGINT);
	sigaddset(&set, SIGTERM);
	sigaddset(&set, SIGCHLD);
	sigprocmask(SIG_BLOCK, &set, NULL);
	signal(SIGCHLD, SIG_DFL);
	/* The link matters more than the log. */
	signal(SIGPIPE, SIG_IGN);
	s->source[SIGNALS].fd = signalfd(-1, &set, SFD_NONBLOCK | SFD_CLOEXEC);
	if (s->source[SIGNALS].fd < 0)
		return fail_errno("cannot wait for signals");
	s->source[NEWS].fd = events_open();
	return s->source[NEWS].fd < 0 ? -1 : 0;
}

static int wait_for_work(struct service *s)
{
	s64 until = s->stale ? s->calm : S64_MAX, left;
	int i;

	for (i = 0; i < WORKERS; i++)
		until = lap_earlier(until, worker_tend(&s->worker[i]));
	left = lap_later(until - clock_now(CLOCK_MONOTONIC), 0);
	if (poll(s->source, SOURCES, until == S64_MAX ? -1 : (int)(left / NS_PER_MS) + 1) < 0 &&
	    errno != EINTR)
		return fail_errno("cannot wait");
	return 0;
}

/* A failure at the start, such as a lack of privilege, is reported instead of retried. */
static int begin(struct service *s)
{
	int changes;

	s->ifindex = if_nametoindex(s->dev);
	if (!s->ifindex) {
		say_waiting(s);
		return 0;
	}
	changes = link_apply(&s->file, s->dev);
	if (changes < 0)
		return if_nametoindex(s->dev) == s->ifindex ? -1 : 0;
	link_report(&s->file, s->dev, changes);
	want_workers(s, true);
	return 0;
}

static int serve(struct service *s)
{
	int err = begin(s);

	while (!err && !s->stopping) {
		err = wait_for_work(s);
		look_at_device(s);
		take_signals(s);
		keep_applied(s);
	}
	want_workers(s, false);
	return err;
}

/* Refuse a name that no device can have, or the command would wait for ever. */
static int arg_device(const char *text, void *to)
{
	if (strlen(text) >= IF_NAMESIZE || text[strcspn(text, "/: \t\n")])
		return fail("no device can have the name '%s'", text);
	return arg_text(text, to);
}

static int arg_file(const char *text, void *to)
{
	if (!strcmp(text, "-"))
		return fail("standard input cannot be read again: name a file");
	return arg_text(text, to);
}

int cmd_run(int argc, char **argv)
{
	struct service s = {
		.worker[AUTORATE].command = cmd_autorate,
		.worker[AUTOPILOT].command = cmd_autopilot,
		.source[SIGNALS].events = POLLIN,
		.source[NEWS].events = POLLIN,
	};
	const char *path = NULL;
	const struct arg args[] = {
		{ "dev", "IF", arg_device, &s.dev, "the device", ARG_REQUIRED },
		{ "FILE", NULL, arg_file, &path, "its file (" LINK_FILE_FOLDER "/IF.conf)",
		  ARG_OPTIONAL },
		{ }
	};
	int err;

	if (args_parse(argc, argv, about, args) || open_sources(&s) ||
	    link_file_read(&s.file, path, s.dev))
		return -1;
	err = serve(&s);
	link_file_free(&s.file);
	return err;
}
