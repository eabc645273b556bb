// SPDX-License-Identifier: GPL-2.0
/*
 * This is a made-up modem. What is sent to the device v0 crosses a slow link and comes
 * out of the tun device v1. The other way takes no time. There are two kinds:
 *
 *	beyond	v0 is a tun device, read at once into a FIFO: the router sees no queue
 *	driver	v0 is SLIP on a pty, read no faster than the link: it pushes back
 *
 * Each line of the plan has a time in ms, and from then on the link's kbit/s and
 * delay in ms. SIGHUP reads it again, and starts its time at 0. From then on a line
 * is printed every 100 ms: the time, the kbit/s that the link can do in the next
 * 100 ms, the kbit/s that it did in the last, and the longest wait in the FIFO in ms.
 */
#include <err.h>
#include <fcntl.h>
#include <net/if.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <termios.h>
#include <unistd.h>

#include <linux/if_tun.h>

#include "base/clock.h"

#define PLAN_MS		200000
#define FIFO_PACKETS	500
#define RING		1024
#define PACKET_BYTES	2048
#define READ_BYTES	500
#define LOG_MS		100

enum { SLIP_END = 0300, SLIP_ESC = 0333, SLIP_ESC_END = 0334, SLIP_ESC_ESC = 0335 };

static struct step {
	u32 kbit, delay_ms;
} plan[PLAN_MS];

/*
 * A piece is what one read has returned. In the ring, those from "delivered" to "crossed"
 * are on their way to v1, and those from there to "taken" wait for the link.
 */
static struct piece {
	s64 taken_at, due;
	ssize_t bytes;
	u8 data[PACKET_BYTES];
} ring[RING];
static u32 delivered, crossed, taken;

static bool driver;
static int near, far;
static s64 start, link_time, longest_wait, next_log = TIME_MAX;
static double bits_done;	/* of the piece that is crossing */
static u64 bytes_done;		/* since the last line of the log */
static volatile sig_atomic_t rewound;

static void rewind_plan(int number)
{
	rewound = number;
}

static void read_plan(const char *path, s64 now)
{
	FILE *file = fopen(path, "r");
	struct step step = { }, next;
	u32 ms = 0, from;

	if (!file)
		err(1, "%s", path);
	/* NOLINTNEXTLINE(cert-err34-c) */
	for (; fscanf(file, "%u %u %u", &from, &next.kbit, &next.delay_ms) == 3; step = next)
		while (ms < from && ms < PLAN_MS)
			plan[ms++] = step;
	if (!feof(file))
		errx(1, "%s: a line is not MS KBIT DELAY", path);
	while (ms < PLAN_MS)
		plan[ms++] = step;
	fclose(file);
	start = now;
	link_time = now;
}

static const struct step *step_at(s64 time)
{
	return &plan[lap_min((time - start) / NS_PER_MS, PLAN_MS - 1)];
}

static int open_tun(const char *name)
{
	struct ifreq request = { .ifr_flags = IFF_TUN | IFF_NO_PI };
	int fd = open("/dev/net/tun", O_RDWR | O_NONBLOCK);

	strcpy(request.ifr_name, name);
	if (fd < 0 || ioctl(fd, TUNSETIFF, &request))
		err(1, "%s", name);
	return fd;
}

static int open_slip(const char *name)
{
	int pty = posix_openpt(O_RDWR | O_NONBLOCK), line = -1;
	struct ifreq request = { };

	if (pty >= 0 && !unlockpt(pty))
		line = open(ptsname(pty), O_RDWR | O_NOCTTY);
	strcpy(request.ifr_newname, name);
	if (line < 0 || ioctl(line, TIOCSETD, &(int){ N_SLIP }) ||
	    ioctl(line, SIOCGIFNAME, request.ifr_name) ||
	    ioctl(socket(AF_INET, SOCK_DGRAM, 0), SIOCSIFNAME, &request))
		err(1, "SLIP");
	return pty;
}

/* A device that is down takes nothing, and that is a loss like any other. */
static void put(int fd, const u8 *data, size_t bytes)
{
	if (write(fd, data, bytes) < 0)
		return;
}

static void deliver_slip(const struct piece *u)
{
	static u8 packet[PACKET_BYTES], last;
	static size_t bytes;
	const u8 *at;

	for (at = u->data; at < u->data + u->bytes; last = *at++) {
		if (*at == SLIP_END && bytes)
			put(far, packet, bytes);
		if (*at == SLIP_END)
			bytes = 0;
		else if (last == SLIP_ESC && bytes < PACKET_BYTES)
			packet[bytes++] = *at == SLIP_ESC_END ? SLIP_END : SLIP_ESC;
		else if (*at != SLIP_ESC && bytes < PACKET_BYTES)
			packet[bytes++] = *at;
	}
}

static void send_back(void)
{
	u8 packet[PACKET_BYTES], line[2 * PACKET_BYTES + 1];
	ssize_t bytes = read(far, packet, sizeof(packet)), i, n = 0;

	for (i = 0; driver && i < bytes; i++) {
		if (packet[i] == SLIP_END || packet[i] == SLIP_ESC)
			line[n++] = SLIP_ESC;
		line[n++] = packet[i] == SLIP_END ? SLIP_ESC_END :
			    packet[i] == SLIP_ESC ? SLIP_ESC_ESC : packet[i];
	}
	line[n++] = SLIP_END;
	if (bytes > 0)
		put(near, driver ? line : packet, driver ? n : bytes);
}

static void take(s64 now)
{
	struct piece *u = &ring[taken % RING];

	u->bytes = read(near, u->data, driver ? READ_BYTES : PACKET_BYTES);
	u->taken_at = now;
	taken += u->bytes > 0 && taken - crossed < FIFO_PACKETS && taken - delivered < RING - 1;
}

/* Let the link work until @now. Returns when it should be looked at again. */
static s64 run_link(s64 now)
{
	s64 step_end, needed, time;
	const struct step *step;
	struct piece *u;

	while (crossed != taken) {
		u = &ring[crossed % RING];
		link_time = lap_later(link_time, u->taken_at);
		step = step_at(link_time);
		step_end = link_time + NS_PER_MS - (link_time - start) % NS_PER_MS;
		needed = step->kbit ? (s64)((8.0 * (double)u->bytes - bits_done) * 1e6 / step->kbit) :
				      NS_PER_S;
		time = lap_earlier(needed, step_end - link_time);
		if (link_time + time > now)
			return link_time + lap_earlier(needed, 2 * NS_PER_MS);
		link_time += time;
		bits_done += (double)time * step->kbit / 1e6;
		if (time < needed)
			continue;
		bits_done = 0;
		bytes_done += u->bytes;
		longest_wait = lap_later(longest_wait, link_time - u->taken_at);
		u->due = link_time + step->delay_ms * NS_PER_MS;
		crossed++;
	}
	return TIME_MAX;
}

static s64 deliver(s64 now)
{
	const struct piece *u;

	for (; delivered != crossed; delivered++) {
		u = &ring[delivered % RING];
		if (u->due > now)
			return u->due;
		if (driver)
			deliver_slip(u);
		else
			put(far, u->data, u->bytes);
	}
	return TIME_MAX;
}

static s64 write_log(s64 now)
{
	u64 kbit = 0;
	int ms;

	if (now < next_log)
		return next_log;
	for (ms = 0; ms < LOG_MS; ms++)
		kbit += step_at(next_log + ms * NS_PER_MS)->kbit;
	printf("%lld %llu %llu %lld\n", (next_log - start) / NS_PER_MS, kbit / LOG_MS,
	       8 * bytes_done / LOG_MS, longest_wait / NS_PER_MS);
	fflush(stdout);
	bytes_done = 0;
	longest_wait = 0;
	return next_log += LOG_MS * NS_PER_MS;
}

int main(int argc, char **argv)
{
	struct pollfd fds[2] = { { .events = POLLIN }, { .events = POLLIN } };
	s64 now, wake;

	driver = argc == 3 && !strcmp(argv[1], "driver");
	if (argc != 3 || (!driver && strcmp(argv[1], "beyond") != 0))
		errx(2, "usage: modem beyond|driver PLAN");
	read_plan(argv[2], clock_now(CLOCK_MONOTONIC));
	signal(SIGHUP, rewind_plan);
	prctl(PR_SET_TIMERSLACK, 1UL);
	near = driver ? open_slip("v0") : open_tun("v0");
	far = open_tun("v1");
	fds[1].fd = far;
	for (;;) {
		now = clock_now(CLOCK_MONOTONIC);
		if (rewound) {
			rewound = 0;
			read_plan(argv[2], now);
			next_log = now;
		}
		if (fds[0].revents)
			take(now);
		if (fds[1].revents)
			send_back();
		wake = run_link(now);
		wake = lap_earlier(wake, lap_earlier(deliver(now), write_log(now)));
		/* One read ahead keeps the link busy. */
		fds[0].fd = driver && taken - crossed > 1 ? -1 : near;
		clock_poll(fds, 2, lap_earlier(wake, now + NS_PER_S));
	}
}
