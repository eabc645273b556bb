// SPDX-License-Identifier: GPL-2.0
/*
 * This sends UDP as fast as it can. Every call hands the kernel a GSO packet, so packets
 * reach the qdisc faster than a driver can take them one by one.
 */
#include <arpa/inet.h>
#include <err.h>
#include <errno.h>
#include <netinet/udp.h>
#include <sched.h>

#include "base/args.h"
#include "base/clock.h"
#include "base/fail.h"

#define SEGMENTS	64
#define SEGMENT_MAX	1000

static int open_sender(const char *address, u32 port, u32 segment)
{
	struct sockaddr_in to = { .sin_family = AF_INET, .sin_port = htons(port) };
	int fd = socket(AF_INET, SOCK_DGRAM, 0);
	const int room = 1 << 29;

	if (!inet_aton(address, &to.sin_addr))
		errx(2, "%s is no address", address);
	if (fd < 0 || connect(fd, (struct sockaddr *)&to, sizeof(to)) ||
	    setsockopt(fd, SOL_SOCKET, SO_SNDBUFFORCE, &room, sizeof(room)) ||
	    setsockopt(fd, SOL_UDP, UDP_SEGMENT, &segment, sizeof(segment)))
		err(1, "%s", address);
	return fd;
}

int main(int argc, char **argv)
{
	static const u8 payload[SEGMENTS * SEGMENT_MAX];
	const char *address;
	u32 port, segment;
	u64 duration;
	const struct arg args[] = {
		{ "ADDRESS", NULL, arg_text, &address, "an IPv4 address", ARG_REQUIRED },
		{ "PORT", NULL, arg_count, &port, "its port", ARG_REQUIRED },
		{ "BYTES", NULL, arg_count, &segment, "the payload of each packet", ARG_REQUIRED },
		{ "TIME", NULL, arg_time, &duration, "for how long", ARG_REQUIRED },
		{ }
	};
	s64 end;
	int fd;

	if (args_parse(argc, argv, "Flood a port with GSO packets.", args))
		return fail_report();
	if (segment > SEGMENT_MAX)
		errx(2, "a packet has at most %d bytes", SEGMENT_MAX);
	fd = open_sender(address, port, segment);
	/* Otherwise ksoftirqd would take turns with us, and empty the qdisc in each of its own. */
	if (sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 10 }))
		err(1, "SCHED_FIFO");
	for (end = clock_now(CLOCK_MONOTONIC) + (s64)duration; clock_now(CLOCK_MONOTONIC) < end;)
		if (send(fd, payload, (size_t)SEGMENTS * segment, 0) < 0 && errno != ENOBUFS)
			err(1, "send");
	return 0;
}
