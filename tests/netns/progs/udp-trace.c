// SPDX-License-Identifier: GPL-2.0
/*
 * Sends a trace in slots through an ordinary UDP socket, and receives it in
 * another network namespace. The mark has the weight in its low half and the
 * id in its high half. Prints, as they happen:
 *
 *	got ID WEIGHT SLOT RELEASE DEADLINE	a packet arrived during SLOT
 *	missed					the error queue reported a drop
 */
#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <string.h>
#include <sys/prctl.h>

#include <linux/errqueue.h>
#include <linux/net_tstamp.h>

#include "base/args.h"
#include "base/clock.h"
#include "base/fail.h"
#include "jobs/jobs.h"

#define PORT		5000
#define MARGIN_NS	(100 * NS_PER_MS)

static struct jobs trace;
static s64 start, slot_ns, clock_ahead;
static int sender, receiver;

static void set_option(int fd, int name, const void *value, socklen_t size)
{
	if (setsockopt(fd, SOL_SOCKET, name, value, size))
		err(1, "socket option %d", name);
}

static void open_sockets(const char *netns, const char *address, const struct sock_txtime *txtime)
{
	struct sockaddr_in to = { .sin_family = AF_INET, .sin_port = htons(PORT) };
	const int bytes = 1 << 26;
	char path[128];

	snprintf(path, sizeof(path), "/run/netns/%s", netns);
	sender = socket(AF_INET, SOCK_DGRAM, 0);
	if (inet_pton(AF_INET, address, &to.sin_addr) != 1 ||
	    connect(sender, (struct sockaddr *)&to, sizeof(to)))
		err(1, "%s", address);
	set_option(sender, SO_TXTIME, txtime, sizeof(*txtime));
	set_option(sender, SO_SNDBUFFORCE, &bytes, sizeof(bytes));

	if (setns(open(path, O_RDONLY), CLONE_NEWNET))
		err(1, "%s", path);
	receiver = socket(AF_INET, SOCK_DGRAM, 0);
	if (bind(receiver, (struct sockaddr *)&to, sizeof(to)))
		err(1, "%s in %s", address, netns);
}

static void send_job(struct job *job)
{
	s64 txtime = start + clock_ahead + job->deadline * slot_ns;
	u32 mark = job->weight / LAP_ONE | job->id << 16;
	union {
		char bytes[CMSG_SPACE(sizeof(txtime))];
		struct cmsghdr header;
	} control = { };
	struct iovec payload = { job, sizeof(*job) };
	const struct msghdr msg = {
		.msg_iov = &payload, .msg_iovlen = 1,
		.msg_control = &control, .msg_controllen = sizeof(control),
	};

	control.header = (struct cmsghdr){ CMSG_LEN(sizeof(txtime)), SOL_SOCKET, SCM_TXTIME };
	memcpy(CMSG_DATA(&control.header), &txtime, sizeof(txtime));
	set_option(sender, SO_MARK, &mark, sizeof(mark));
	if (sendmsg(sender, &msg, 0) < 0 && errno != ENOBUFS)
		err(1, "send");
}

static void read_report(void)
{
	union {
		char bytes[256];
		struct cmsghdr header;
	} control;
	struct msghdr msg = { .msg_control = &control, .msg_controllen = sizeof(control) };
	struct sock_extended_err report;

	if (recvmsg(sender, &msg, MSG_ERRQUEUE) < 0 || !msg.msg_controllen)
		err(1, "error queue");
	memcpy(&report, CMSG_DATA(&control.header), sizeof(report));
	if (report.ee_origin != SO_EE_ORIGIN_TXTIME || report.ee_code != SO_EE_CODE_TXTIME_MISSED)
		errx(1, "a report of origin %u and code %u", report.ee_origin, report.ee_code);
	puts("missed");
}

static void listen_until(s64 until)
{
	struct pollfd fds[] = { { .fd = receiver, .events = POLLIN }, { .fd = sender } };
	struct job job;
	s64 left;

	while ((left = until - clock_now(CLOCK_MONOTONIC)) > 0) {
		if (ppoll(fds, 2, &(struct timespec){ left / NS_PER_S, left % NS_PER_S }, NULL) < 0)
			err(1, "poll");
		if (fds[0].revents && recv(receiver, &job, sizeof(job), 0) == sizeof(job))
			printf("got %u %u %lld %lld %lld\n", job.id, job.weight / LAP_ONE,
			       (clock_now(CLOCK_MONOTONIC) - start) / slot_ns, job.release,
			       job.deadline);
		if (fds[1].revents)
			read_report();
	}
}

static int arg_clock(const char *text, void *to)
{
	return parse_clock(text, to);
}

int main(int argc, char **argv)
{
	struct sock_txtime txtime = { CLOCK_MONOTONIC, 0 };
	bool departure = false, report = false;
	const char *netns, *address, *path;
	u32 align = 1;
	const struct arg args[] = {
		{ "NETNS", NULL, arg_text, &netns, "the receiver's namespace", ARG_REQUIRED },
		{ "ADDRESS", NULL, arg_text, &address, "its IPv4 address", ARG_REQUIRED },
		{ "TRACE", NULL, arg_text, &path, "jobs in slots, with ids", ARG_REQUIRED },
		{ "--slot", "TIME", arg_time, &slot_ns, "the qdisc's", ARG_REQUIRED },
		{ "--align", "N", arg_count, &align, "start at a multiple of N slots",
		  ARG_OPTIONAL },
		{ "--clock", "NAME", arg_clock, &txtime.clockid, "for SO_TXTIME", ARG_OPTIONAL },
		{ "--departure", NULL, arg_switch, &departure, "no deadline mode", ARG_OPTIONAL },
		{ "--report", NULL, arg_switch, &report, "ask for error reports", ARG_OPTIONAL },
		{ }
	};
	s64 end = 0;
	size_t i;

	if (args_parse(argc, argv, "Send a trace as UDP.", args) || jobs_read(&trace, path))
		return fail_report();
	txtime.flags = (departure ? 0 : SOF_TXTIME_DEADLINE_MODE) |
		       (report ? SOF_TXTIME_REPORT_ERRORS : 0);
	open_sockets(netns, address, &txtime);
	prctl(PR_SET_TIMERSLACK, 1UL);
	clock_ahead = clock_offset(txtime.clockid);
	start = (s64)lap_div_up(clock_now(CLOCK_MONOTONIC) + MARGIN_NS + slot_ns, align * slot_ns) *
		align * slot_ns;

	for (i = 0; i < trace.count; i++) {
		listen_until(start + trace.job[i].release * slot_ns - slot_ns * 3 / 4);
		send_job(&trace.job[i]);
		end = (s64)lap_max(end, trace.job[i].deadline);
	}
	listen_until(start + end * slot_ns + MARGIN_NS);
	return 0;
}
