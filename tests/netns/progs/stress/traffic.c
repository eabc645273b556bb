// SPDX-License-Identifier: GPL-2.0
#include <arpa/inet.h>
#include <linux/net_tstamp.h>
#include <netinet/udp.h>
#include <string.h>
#include <unistd.h>

#include "stress.h"

#define BENCHMARK_ADDRESS	0xc6120001	/* 198.18.0.1 */
#define PORT_DISCARD		9
#define PORT_PTP		319
#define RTP_BYTES		12
#define TS_BYTES		188
#define SOURCES			3

/* The default limit, in shares that fit one socket's buffer. */
#define CROWD_PACKETS		10240
#define CROWD_SHARE		64

int open_sender(void)
{
	const struct sock_txtime txtime = {
		CLOCK_MONOTONIC, SOF_TXTIME_DEADLINE_MODE | SOF_TXTIME_REPORT_ERRORS,
	};
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK, 0), room = 4 << 20;

	if (setsockopt(fd, SOL_SOCKET, SO_BINDTOIFINDEX, &target.ifindex, sizeof(int)) ||
	    setsockopt(fd, SOL_SOCKET, SO_TXTIME, &txtime, sizeof(txtime)))
		die("cannot set up a sender: %m");
	/* Only root gets this. */
	setsockopt(fd, SOL_SOCKET, SO_SNDBUFFORCE, &room, sizeof(room));
	return fd;
}

static void add_control(struct msghdr *msg, int level, int type, const void *data, size_t size)
{
	struct cmsghdr *c = (void *)((char *)msg->msg_control + msg->msg_controllen);

	*c = (struct cmsghdr){ .cmsg_len = CMSG_LEN(size), .cmsg_level = level, .cmsg_type = type };
	memcpy(CMSG_DATA(c), data, size);
	msg->msg_controllen += CMSG_SPACE(size);
}

/* Mostly sound pictures of H.264 or H.265, with now and then any byte in their headers. */
static void write_rtp(u8 *to)
{
	static const u8 units[][3] = {
		{ 0x65 }, { 0x41 }, { 0x41 }, { 0x01 }, { 0x7c, 0x85 }, { 0x78, 0, 2 },
		{ 0x26, 1 }, { 0x02, 1 }, { 0x62, 1, 0x93 }, { 0x60, 1, 0 },
	};
	static u8 header[RTP_BYTES + 3] = { 0x80 };
	static u16 sequence[SOURCES];

	if (header[1] & 0x80) {
		header[7]++;
		header[11] = below(SOURCES);
		memcpy(header + RTP_BYTES, units[below(ARRAY_SIZE(units))], sizeof(*units));
	}
	header[1] = !below(3) << 7 | 96;
	header[2] = ++sequence[header[11]] >> 8;
	header[3] = sequence[header[11]];
	memcpy(to, header, sizeof(header));
	if (!below(8))
		to[below(2 * RTP_BYTES)] = random();
}

/* Packets of one video, of which some begin a picture or a key frame, and some are damaged. */
static void write_ts(u8 *to, u32 bytes)
{
	u8 header[] = { 0x47, 0x01, 0x00, 0x30, 1, 0, 0, 0, 1, 0xe0 };
	u32 at;

	for (at = 0; at + sizeof(header) <= bytes; at += TS_BYTES) {
		header[1] = !below(6) << 6 | 1;
		header[5] = !below(4) << 6;
		memcpy(to + at, header, sizeof(header));
		if (!below(32))
			to[at + below(sizeof(header))] = random();
	}
}

int send_datagram(int fd, const struct datagram *d)
{
	static u8 payload[1 << 16];
	struct sockaddr_in to = {
		.sin_family = AF_INET, .sin_port = htons(d->port ?: PORT_DISCARD),
		.sin_addr.s_addr = htonl(BENCHMARK_ADDRESS),
	};
	struct iovec iov = { payload, d->bytes };
	u64 control[16] = { };
	struct msghdr msg = { &to, sizeof(to), &iov, 1, control, 0, 0 };
	u32 at;

	payload[0] = 0;
	for (at = 0; d->payload == RTP && at < d->bytes; at += d->segment ?: d->bytes)
		write_rtp(payload + at);
	if (d->payload == TS)
		write_ts(payload, d->bytes);
	/* This overrides the socket's priority too. */
	if (d->dscp || d->ecn)
		add_control(&msg, SOL_IP, IP_TOS, &(int){ d->dscp << 2 | d->ecn }, sizeof(int));
	if (d->segment)
		add_control(&msg, SOL_UDP, UDP_SEGMENT, &(u16){ d->segment }, sizeof(u16));
	if (d->mark)
		add_control(&msg, SOL_SOCKET, SO_MARK, &d->mark, sizeof(d->mark));
	if (d->deadline)
		add_control(&msg, SOL_SOCKET, SCM_TXTIME, &d->deadline, sizeof(d->deadline));
	return sendmsg(fd, &msg, 0) < 0 ? errno : 0;
}

void send_pictures(int fd, u8 dscp, bool ts)
{
	u32 segment = ts ? 3 * TS_BYTES : 500;

	send_datagram(fd, &(struct datagram){
		.bytes = 16 * segment, .segment = segment, .dscp = dscp, .payload = ts ? TS : RTP
	});
}

int send_anything(int fd)
{
	struct datagram d = {
		.bytes = below(16) ? below(500) : below(5000), .mark = below(2) * random(),
		.dscp = below(2) * below(64), .ecn = !below(4), .port = below(2) * (2000 + below(16)),
		.payload = below(TS + 1),
	};
	u32 priority = below(2) ? target.handle + below(8) : 0;
	char report[64];

	if (!below(8))
		d.port = PORT_PTP;
	if (!below(8)) {
		d.segment = 100 + below(400);
		d.bytes = d.segment * (1 + below(16)) + below(2);
	}
	if (below(2))
		d.deadline = clock_now(CLOCK_MONOTONIC) + below(200 * NS_PER_MS) - 10 * NS_PER_MS;
	if (!below(4))
		setsockopt(fd, SOL_SOCKET, SO_PRIORITY, &priority, sizeof(priority));
	if (!below(4))
		recv(fd, report, sizeof(report), MSG_ERRQUEUE);
	return send_datagram(fd, &d);
}

void traffic(u32 packets)
{
	int fd = open_sender();

	reconnect();
	while (packets--)
		send_anything(fd);
	await_empty();
}

/* Each has 16 segments. */
void bursts(u32 packets)
{
	int fd = open_sender();

	while (packets--) {
		errno = send_datagram(fd, &(struct datagram){ .bytes = 16 * 500, .segment = 500 });
		if (errno)
			die("cannot send: %m");
		usleep(20000);
	}
}

/* Four packets, which ask for a weight by DSCP, by port, by mark and by priority. */
void claim(u32 number)
{
	const u32 priority = target.handle | number;
	const struct datagram plain = { }, marked = { .mark = number };
	int fd = open_sender();

	send_datagram(fd, &(struct datagram){ .dscp = DSCP_EF });
	send_datagram(fd, &(struct datagram){ .port = PORT_PTP });
	if (send_datagram(fd, &marked) == EPERM)
		send_datagram(fd, &plain);
	setsockopt(fd, SOL_SOCKET, SO_PRIORITY, &priority, sizeof(priority));
	send_datagram(fd, &plain);
}

/*
 * As any user can: fill the buffer with packets of 100 bytes, which take 800 us
 * at 1 Mbit/s. They are due all at once (@pattern 0), at random (1), or evenly
 * spaced in a shuffled order (2). There the last few are larger and urgent, and
 * use up every other packet's time to spare at the same moment.
 */
void crowd(u32 pattern)
{
	const s64 step = 800 * NS_PER_US, start = clock_now(CLOCK_MONOTONIC) + NS_PER_S;
	const u32 spaced = CROWD_PACKETS - 6 * CROWD_SHARE, prime = 6247;
	int fd = -1;
	u32 i;

	for (i = 0; i < CROWD_PACKETS; i++) {
		struct datagram d = { .bytes = 58, .deadline = start, .dscp = below(64) };

		if (pattern == 1)
			d.deadline += step * below(CROWD_PACKETS);
		else if (pattern == 2 && i < spaced)
			d = (struct datagram){ .bytes = 58,
					       .deadline = start + step * (i * prime % spaced) };
		else if (pattern == 2)
			d.bytes = 358;
		if (i % CROWD_SHARE == 0) {
			close(fd);
			fd = open_sender();
		}
		errno = send_datagram(fd, &d);
		if (errno)
			die("cannot send: %m");
	}
}
