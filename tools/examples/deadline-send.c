// SPDX-License-Identifier: GPL-2.0
/*
 * Send UDP packets that each carry a weight and a deadline, and hear of those
 * that the qdisc drops. Standard input has a line for each packet:
 *
 *	tc qdisc add dev eth0 root lap rate 1mbit markweight 0xffff
 *	echo '9 40 a frame of weight 9, useless after 40 ms' | deadline-send 192.0.2.1 5000
 *
 * The mark, which carries the weight, needs CAP_NET_RAW or CAP_NET_ADMIN.
 * The deadline needs no privilege on CLOCK_MONOTONIC.
 */
#include <err.h>
#include <errno.h>
#include <netdb.h>
#include <poll.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

#include <linux/errqueue.h>
#include <linux/net_tstamp.h>

#define NS_PER_MS 1000000ULL
#define BUFFER_BYTES (16 << 20)

static uint64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * 1000 * NS_PER_MS + now.tv_nsec;
}

/* Without CAP_NET_ADMIN, net.core.wmem_max or rmem_max caps the size. */
static void enlarge(int fd, int forced, int capped)
{
	const int bytes = BUFFER_BYTES;

	if (setsockopt(fd, SOL_SOCKET, forced, &bytes, sizeof(bytes)) &&
	    setsockopt(fd, SOL_SOCKET, capped, &bytes, sizeof(bytes)))
		err(1, "cannot set the socket's buffer");
}

static int open_socket(const char *host, const char *port)
{
	const struct addrinfo hints = { .ai_socktype = SOCK_DGRAM };
	const struct sock_txtime txtime = {
		.clockid = CLOCK_MONOTONIC,
		.flags = SOF_TXTIME_DEADLINE_MODE | SOF_TXTIME_REPORT_ERRORS,
	};
	struct addrinfo *to;
	int fd, failure;

	failure = getaddrinfo(host, port, &hints, &to);
	if (failure)
		errx(1, "%s port %s: %s", host, port, gai_strerror(failure));
	fd = socket(to->ai_family, to->ai_socktype, to->ai_protocol);
	if (fd < 0 || connect(fd, to->ai_addr, to->ai_addrlen))
		err(1, "%s port %s", host, port);
	freeaddrinfo(to);
	if (setsockopt(fd, SOL_SOCKET, SO_TXTIME, &txtime, sizeof(txtime)))
		err(1, "SO_TXTIME");
	/*
	 * Waiting packets count against the socket, and a sender that blocks keeps its
	 * urgent ones from the qdisc. Reports of drops can come as many at once.
	 */
	enlarge(fd, SO_SNDBUFFORCE, SO_SNDBUF);
	enlarge(fd, SO_RCVBUFFORCE, SO_RCVBUF);
	return fd;
}

static void send_packet(int fd, char *text, uint32_t weight, uint64_t deadline)
{
	union {
		char bytes[CMSG_SPACE(sizeof(deadline)) + CMSG_SPACE(sizeof(weight))];
		struct cmsghdr align;
	} control = { };
	struct iovec payload = { text, strlen(text) };
	struct msghdr msg = {
		.msg_iov = &payload, .msg_iovlen = 1,
		.msg_control = &control, .msg_controllen = sizeof(control),
	};
	struct cmsghdr *c = CMSG_FIRSTHDR(&msg);

	c->cmsg_level = SOL_SOCKET;
	c->cmsg_type = SCM_TXTIME;
	c->cmsg_len = CMSG_LEN(sizeof(deadline));
	memcpy(CMSG_DATA(c), &deadline, sizeof(deadline));

	c = CMSG_NXTHDR(&msg, c);
	c->cmsg_level = SOL_SOCKET;
	c->cmsg_type = SO_MARK;
	c->cmsg_len = CMSG_LEN(sizeof(weight));
	memcpy(CMSG_DATA(c), &weight, sizeof(weight));

	/* A packet that is dropped at once is reported like any other. */
	if (sendmsg(fd, &msg, 0) < 0 && errno != ENOBUFS)
		err(1, "cannot send%s", errno == EPERM ? " (a mark needs CAP_NET_RAW)" : "");
}

/* Wait for reports until @until, and return how many came. */
static unsigned int count_missed(int fd, uint64_t until)
{
	unsigned int missed = 0;

	for (;;) {
		union {
			char bytes[256];
			struct cmsghdr align;
		} control;
		struct msghdr msg = { .msg_control = &control, .msg_controllen = sizeof(control) };
		struct pollfd errors = { .fd = fd };
		struct sock_extended_err report;
		uint64_t now = now_ns();

		if (poll(&errors, 1, until > now ? (until - now) / NS_PER_MS + 1 : 0) < 1)
			return missed;
		/* An empty queue means that the socket itself has an error, from ICMP. */
		if (recvmsg(fd, &msg, MSG_ERRQUEUE) < 0 && recv(fd, NULL, 0, MSG_DONTWAIT) < 0)
			err(1, "cannot send");
		if (!CMSG_FIRSTHDR(&msg))
			continue;
		memcpy(&report, CMSG_DATA(CMSG_FIRSTHDR(&msg)), sizeof(report));
		missed += report.ee_origin == SO_EE_ORIGIN_TXTIME &&
			  report.ee_code == SO_EE_CODE_TXTIME_MISSED;
	}
}

int main(int argc, char **argv)
{
	unsigned int sent = 0, missed = 0;
	uint64_t last = 0;
	char line[1400];
	int fd;

	if (argc != 3)
		errx(2, "usage: deadline-send HOST PORT, with lines of WEIGHT MILLISECONDS TEXT");
	fd = open_socket(argv[1], argv[2]);

	while (fgets(line, sizeof(line), stdin)) {
		char *budget, *text;
		uint32_t weight = strtoul(line, &budget, 10);
		uint64_t deadline = now_ns() + strtoul(budget, &text, 10) * NS_PER_MS;

		if (text == budget)
			errx(1, "line %u is not WEIGHT MILLISECONDS TEXT", sent + 1);
		if (deadline > last)
			last = deadline;
		send_packet(fd, text + strspn(text, " "), weight, deadline);
		sent++;
		missed += count_missed(fd, 0);
	}
	missed += count_missed(fd, last + 10 * NS_PER_MS);
	printf("%u packets, %u missed their deadlines\n", sent, missed);
	return 0;
}
