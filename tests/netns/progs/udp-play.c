// SPDX-License-Identifier: GPL-2.0
/*
 * Sends the UDP datagrams listed on standard input, and receives them in another
 * network namespace. A line is
 *
 *	MICROSECONDS PORT LENGTH SEGMENT HEX
 *
 * Zeros fill the payload up to its length. With a SEGMENT other than 0, it is sent
 * as one GSO packet, in which each segment begins with the HEX, and RTP's sequence
 * number counts up. For each datagram that arrives it prints MICROSECONDS PORT LENGTH CRC32.
 */
#include <err.h>
#include <fcntl.h>
#include <netdb.h>
#include <netinet/udp.h>
#include <poll.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <zlib.h>

#include "base/args.h"
#include "base/clock.h"
#include "base/fail.h"

#define FIRST_PORT	5004
#define PORTS		4
#define BYTES_MAX	65535

static struct pollfd receivers[PORTS];
static int senders[PORTS];
static u8 payload[BYTES_MAX];
static s64 start;

static int open_socket(const char *address, int port, bool sends)
{
	const struct addrinfo hints = { .ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_DGRAM };
	const int bytes = 1 << 26;
	struct addrinfo *to;
	char service[8];
	int fd;

	snprintf(service, sizeof(service), "%d", port);
	if (getaddrinfo(address, service, &hints, &to))
		errx(1, "%s is not an address", address);
	fd = socket(to->ai_family, SOCK_DGRAM, 0);
	if ((sends ? connect(fd, to->ai_addr, to->ai_addrlen) :
		     bind(fd, to->ai_addr, to->ai_addrlen)) ||
	    setsockopt(fd, SOL_SOCKET, sends ? SO_SNDBUFFORCE : SO_RCVBUFFORCE, &bytes,
		       sizeof(bytes)))
		err(1, "%s", address);
	freeaddrinfo(to);
	return fd;
}

static void listen_until(s64 until)
{
	static u8 got[BYTES_MAX];
	ssize_t len;
	s64 left;
	int i;

	while ((left = until - clock_now(CLOCK_MONOTONIC)) > 0) {
		if (ppoll(receivers, PORTS, &(struct timespec){ left / NS_PER_S, left % NS_PER_S },
			  NULL) < 0)
			err(1, "poll");
		for (i = 0; i < PORTS; i++) {
			len = receivers[i].revents ? recv(receivers[i].fd, got, sizeof(got), 0) : -1;
			if (len >= 0)
				printf("%lld %d %zd %lu\n",
				       (clock_now(CLOCK_MONOTONIC) - start) / NS_PER_US,
				       FIRST_PORT + i, len, crc32(0, got, len));
		}
	}
}

static u8 nibble(char digit)
{
	return (digit & 15) + (digit > '9' ? 9 : 0);
}

static void play(char *line)
{
	s64 time = strtoll(line, &line, 10) * NS_PER_US;
	u32 port = strtoul(line, &line, 10) - FIRST_PORT, len = strtoul(line, &line, 10), at, given;
	int segment = (int)strtol(line, &line, 10);

	if (port >= PORTS || len > BYTES_MAX)
		errx(1, "a port or a length is out of range");
	memset(payload, 0, len);
	line += *line == ' ';
	for (given = 0; given < len && line[0] > ' ' && line[1] > ' '; line += 2)
		payload[given++] = nibble(line[0]) << 4 | nibble(line[1]);
	for (at = segment; at && at + given <= len; at += segment) {
		memmove(payload + at, payload + at - segment, given);
		if (given >= 4 && !++payload[at + 3])
			payload[at + 2]++;
	}
	listen_until(start + time);
	if (setsockopt(senders[port], SOL_UDP, UDP_SEGMENT, &segment, sizeof(segment)) ||
	    send(senders[port], payload, len, 0) < 0)
		err(1, "sending");
}

int main(int argc, char **argv)
{
	const char *netns, *address;
	char path[128], *list = NULL, *line;
	const struct arg args[] = {
		{ "NETNS", NULL, arg_text, &netns, "the receiver's namespace", ARG_REQUIRED },
		{ "ADDRESS", NULL, arg_text, &address, "its address", ARG_REQUIRED },
		{ }
	};
	size_t room;
	int i;

	if (args_parse(argc, argv, "Send the datagrams on standard input.", args))
		return fail_report();
	for (i = 0; i < PORTS; i++)
		senders[i] = open_socket(address, FIRST_PORT + i, true);
	snprintf(path, sizeof(path), "/run/netns/%s", netns);
	if (setns(open(path, O_RDONLY), CLONE_NEWNET))
		err(1, "%s", path);
	for (i = 0; i < PORTS; i++)
		receivers[i] = (struct pollfd){ open_socket(address, FIRST_PORT + i, false), POLLIN, 0 };
	prctl(PR_SET_TIMERSLACK, 1UL);
	/* Neither what writes the list nor any other process may hold up the sending. */
	if (getdelim(&list, &room, '\0', stdin) < 0)
		errx(1, "the list is empty");
	if (sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 10 }))
		err(1, "SCHED_FIFO");
	start = clock_now(CLOCK_MONOTONIC) + 10 * NS_PER_MS;
	for (line = strtok(list, "\n"); line; line = strtok(NULL, "\n"))
		play(line);
	listen_until(clock_now(CLOCK_MONOTONIC) + 2 * NS_PER_S);
	free(list);
	return 0;
}
