// SPDX-License-Identifier: GPL-2.0
/*
 * Finds a device's lap qdisc as lapctl does, and prints its handle. A command
 * runs before each netlink message is read. If that fails, so does the reading.
 */
#include <err.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/fail.h"
#include "live/qdisc.h"

static const char *command;

/* libnl gets this one in place of the C library's. */
ssize_t recvmsg(int fd, struct msghdr *message, int flags)
{
	/* NOLINTNEXTLINE(cert-env33-c): running a command is the point. */
	if (!(flags & MSG_PEEK) && system(command)) {
		errno = ENOBUFS;
		return -1;
	}
	return syscall(SYS_recvmsg, fd, message, flags);
}

int main(int argc, char **argv)
{
	struct qdisc_address address = { .dev = argv[1] };
	struct qdisc q;

	if (argc != 3)
		errx(2, "usage: disturbed-open DEVICE COMMAND");
	command = argv[2];
	if (qdisc_open(&q, &address))
		return fail_report();
	puts(format_handle(q.handle).text);
	return 0;
}
