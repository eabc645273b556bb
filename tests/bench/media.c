// SPDX-License-Identifier: GPL-2.0
/*
 * usage: media streams|video WARM-UP PACKETS
 *
 * Sends UDP to 198.18.0.2 without ever waiting, and prints the nanoseconds that a
 * packet took after the warm-up. Marked packets have the priority 1:1.
 *
 *	streams	bulk, and among it a small marked packet of each stream in every period
 *	video	only marked packets: H.264 in RTP, the streams taking turns by frame
 */
#include <arpa/inet.h>
#include <err.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "pattern.h"

#define STREAMS		16
#define PERIOD_NS	4000000
#define SMALL_PAYLOAD	100
#define PAYLOAD		(PACKET_BYTES - 42)
#define FRAME_PACKETS	10
#define KEY_EVERY	30

static int bulk, streams[STREAMS];

static int open_socket(u16 port, int priority)
{
	const struct sockaddr_in to = {
		.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = { htonl(0xc6120002) }
	};
	const int bytes = 1 << 29;
	int fd = socket(AF_INET, SOCK_DGRAM, 0);

	if (fd < 0 || connect(fd, (const struct sockaddr *)&to, sizeof(to)) ||
	    setsockopt(fd, SOL_SOCKET, SO_PRIORITY, &priority, sizeof(priority)) ||
	    setsockopt(fd, SOL_SOCKET, SO_SNDBUFFORCE, &bytes, sizeof(bytes)))
		err(1, "port %u", port);
	return fd;
}

static ssize_t send_streams(u64 number __always_unused)
{
	static const u8 payload[PAYLOAD];
	static s64 turn;
	s64 now = clock_now(CLOCK_MONOTONIC) / (PERIOD_NS / STREAMS);

	if (now == turn)
		return send(bulk, payload, PAYLOAD, 0);
	turn = now;
	return send(streams[turn % STREAMS], payload, SMALL_PAYLOAD, 0);
}

static ssize_t send_video(u64 number)
{
	static u8 rtp[PAYLOAD] = { 0x80 };
	u32 part = number % FRAME_PACKETS, stream = number / FRAME_PACKETS % STREAMS;
	u32 frame = number / FRAME_PACKETS / STREAMS, timestamp = htonl(frame * 3000);
	bool last = part == FRAME_PACKETS - 1, key = (frame + 2 * stream) % KEY_EVERY == 0;

	rtp[1] = last << 7 | 96;
	memcpy(rtp + 4, &timestamp, sizeof(timestamp));
	rtp[11] = stream;
	/* A fragmentation unit, of an IDR slice or of another that is a reference. */
	rtp[12] = 0x7c;
	rtp[13] = !part << 7 | last << 6 | (key ? 5 : 1);
	return send(streams[stream], rtp, PAYLOAD, 0);
}

int main(int argc, char **argv)
{
	ssize_t (*send_next)(u64 number);
	u64 warm_up, packets, i;
	s64 began = 0;

	if (argc != 4)
		errx(2, "usage: media streams|video WARM-UP PACKETS");
	send_next = strcmp(argv[1], "video") ? send_streams : send_video;
	warm_up = strtoull(argv[2], NULL, 10);
	packets = strtoull(argv[3], NULL, 10);
	bulk = open_socket(9, 0);
	for (i = 0; i < STREAMS; i++)
		streams[i] = open_socket(5004 + 2 * i, 0x10001);

	for (i = 0; i < warm_up + packets; i++) {
		if (i == warm_up)
			began = clock_now(CLOCK_MONOTONIC);
		if (send_next(i) < 0)
			err(1, "send");
	}
	printf("%llu\n", (clock_now(CLOCK_MONOTONIC) - began) / packets);
	return 0;
}
