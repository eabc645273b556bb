// SPDX-License-Identifier: GPL-2.0
/*
 * usage: sender DEVICE PATTERN SPAN-NS WARM-UP PACKETS [PAUSE-SECONDS]
 *
 * Sends packets with a weight and a deadline each, which pktgen cannot, without
 * ever waiting. Prints the nanoseconds that one took, after the warm-up and the
 * pause.
 */
#include <err.h>
#include <errno.h>
#include <net/if.h>
#include <netpacket/packet.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include <linux/net_tstamp.h>

#include "base/clock.h"
#include "pattern.h"

static int open_socket(const char *dev)
{
	const struct sockaddr_ll to = { AF_PACKET, .sll_ifindex = (int)if_nametoindex(dev) };
	const struct sock_txtime txtime = { CLOCK_MONOTONIC, SOF_TXTIME_DEADLINE_MODE };
	const int bytes = 1 << 29;
	int fd = socket(AF_PACKET, SOCK_RAW, 0);

	if (fd < 0 || bind(fd, (const struct sockaddr *)&to, sizeof(to)) ||
	    setsockopt(fd, SOL_SOCKET, SO_TXTIME, &txtime, sizeof(txtime)) ||
	    setsockopt(fd, SOL_SOCKET, SO_SNDBUFFORCE, &bytes, sizeof(bytes)))
		err(1, "%s", dev);
	return fd;
}

static void send_packets(int fd, struct source *source, u64 count)
{
	/* IEEE 802's first ethertype for experiments. */
	static u8 frame[PACKET_BYTES] = { [12] = 0x88, 0xb5 };
	struct {
		struct cmsghdr txtime;
		u64 deadline;
		struct cmsghdr mark;
		u32 weight;
	} control = {
		.txtime = { CMSG_LEN(sizeof(u64)), SOL_SOCKET, SCM_TXTIME },
		.mark = { CMSG_LEN(sizeof(u32)), SOL_SOCKET, SO_MARK },
	};
	struct iovec data = { frame, sizeof(frame) };
	const struct msghdr message = {
		.msg_iov = &data, .msg_iovlen = 1,
		.msg_control = &control, .msg_controllen = sizeof(control),
	};

	while (count--) {
		source_next(source, clock_now(CLOCK_MONOTONIC));
		control.deadline = source->deadline;
		control.weight = source->weight;
		if (sendmsg(fd, &message, 0) < 0 && errno != ENOBUFS)
			err(1, "sendmsg");
	}
}

int main(int argc, char **argv)
{
	struct source source = { };
	u64 packets;
	s64 began;
	int fd;

	if (argc < 6 || pattern_named(argv[2]) == PATTERNS)
		errx(2, "usage: sender DEVICE PATTERN SPAN-NS WARM-UP PACKETS [PAUSE-SECONDS]");
	fd = open_socket(argv[1]);
	source.pattern = pattern_named(argv[2]);
	source.span = strtoull(argv[3], NULL, 10);
	packets = strtoull(argv[5], NULL, 10);

	send_packets(fd, &source, strtoull(argv[4], NULL, 10));
	if (argc > 6)
		sleep(strtoul(argv[6], NULL, 10));
	began = clock_now(CLOCK_MONOTONIC);
	send_packets(fd, &source, packets);
	printf("%llu\n", (clock_now(CLOCK_MONOTONIC) - began) / packets);
	return 0;
}
