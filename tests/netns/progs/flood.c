// SPDX-License-Identifier: GPL-2.0
/*
 * Offers a device frames at a steady rate, as cheaply as a program can, and
 * prints as JSON the bits a second that it offered and that the driver counted.
 * The first quarter of the time fills the queue, and is not measured.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <net/ethernet.h>
#include <net/if.h>
#include <netinet/in.h>
#include <netpacket/packet.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/fail.h"
#include "base/json.h"
#include "sim/settings.h"

#define TICKS		400
#define FRAME_MAX	1514
/* IEEE 802's first ethertype for experiments. */
#define TYPE_TEST	0x88b5

struct reading {
	s64 time;
	u64 offered, bytes, packets;
};

static u32 least = FRAME_MAX, most;
static int sender, bytes_file, packets_file;
static u8 frame[FRAME_MAX];
static u64 offered;

static int arg_number(const char *text, void *to)
{
	*(u32 *)to = strtoul(text, NULL, 0);
	return 0;
}

static int arg_payload(const char *text, void *to)
{
	char pair[3] = "";
	size_t i;

	if (strlen(text) % 2 || strlen(text) / 2 > FRAME_MAX - ETH_HLEN)
		return fail("'%s' is not the bytes of a frame in hexadecimal", text);
	for (i = 0; text[2 * i]; i++)
		((u8 *)to)[i] = strtoul(memcpy(pair, text + 2 * i, 2), NULL, 16);
	return 0;
}

static int open_counter(const char *dev, const char *name)
{
	char path[128];

	snprintf(path, sizeof(path), "/sys/class/net/%s/statistics/%s", dev, name);
	return open(path, O_RDONLY);
}

static u64 read_counter(int file)
{
	char text[32] = { };

	if (pread(file, text, sizeof(text) - 1, 0) < 1)
		err(1, "the device's statistics");
	return strtoull(text, NULL, 10);
}

static struct reading take_reading(void)
{
	struct reading r = { .offered = offered };

	r.bytes = read_counter(bytes_file);
	r.time = clock_now(CLOCK_MONOTONIC);
	r.packets = read_counter(packets_file);
	return r;
}

static void open_sender(const char *dev, u32 type, u32 priority)
{
	struct sockaddr_ll to = {
		.sll_family = AF_PACKET, .sll_ifindex = (int)if_nametoindex(dev),
	};
	struct ether_header header = { { 2, 0, 0, 0, 0, 1 }, { 2, 0, 0, 0, 0, 2 }, htons(type) };
	const int bytes = 1 << 29;

	memcpy(frame, &header, sizeof(header));
	sender = socket(AF_PACKET, SOCK_RAW, 0);
	if (bind(sender, (struct sockaddr *)&to, sizeof(to)) ||
	    setsockopt(sender, SOL_SOCKET, SO_SNDBUFFORCE, &bytes, sizeof(bytes)) ||
	    setsockopt(sender, SOL_SOCKET, SO_PRIORITY, &priority, sizeof(priority)))
		err(1, "%s", dev);
	bytes_file = open_counter(dev, "tx_bytes");
	packets_file = open_counter(dev, "tx_packets");
}

static void offer_until(u64 goal)
{
	while (offered < goal) {
		u32 len = least + (most > least ? random() % (most - least + 1) : 0);

		/* ENOBUFS is the qdisc dropping the frame. */
		if (send(sender, frame, len, 0) < 0 && errno != ENOBUFS)
			err(1, "send");
		offered += len;
	}
}

static void print(const struct reading *from, const struct reading *to)
{
	struct json j = { .file = stdout };
	u64 ns = to->time - from->time;

	json_object(&j, NULL);
	json_uint(&j, "offered", mul_div(to->offered - from->offered, 8 * NS_PER_S, ns));
	json_uint(&j, "sent", mul_div(to->bytes - from->bytes, 8 * NS_PER_S, ns));
	json_uint(&j, "packet_rate", mul_div(to->packets - from->packets, NS_PER_S, ns));
	json_end(&j);
}

int main(int argc, char **argv)
{
	u32 type = TYPE_TEST, priority = 0, tick;
	struct reading from = { }, to;
	u64 rate, duration;
	const char *dev;
	const struct arg args[] = {
		{ "DEVICE", NULL, arg_text, &dev, "an Ethernet device", ARG_REQUIRED },
		{ "RATE", NULL, arg_rate, &rate, "to offer", ARG_REQUIRED },
		{ "TIME", NULL, arg_time, &duration, "for how long", ARG_REQUIRED },
		{ "--bytes", "N", arg_count, &least, "in a frame (1514)", ARG_OPTIONAL },
		{ "--up-to", "N", arg_count, &most, "or at random up to this", ARG_OPTIONAL },
		{ "--type", "N", arg_number, &type, "the ethertype", ARG_OPTIONAL },
		{ "--payload", "HEX", arg_payload, frame + ETH_HLEN, "its start", ARG_OPTIONAL },
		{ "--priority", "N", arg_number, &priority, "of each frame", ARG_OPTIONAL },
		{ }
	};
	s64 start;

	if (args_parse(argc, argv, "Overload a device.", args))
		return fail_report();
	if (least > FRAME_MAX || most > FRAME_MAX)
		errx(2, "a frame has at most %d bytes", FRAME_MAX);
	open_sender(dev, type, priority);
	prctl(PR_SET_TIMERSLACK, 1UL);

	start = clock_now(CLOCK_MONOTONIC);
	for (tick = 1; tick <= TICKS; tick++) {
		offer_until(mul_div(rate, duration * tick / TICKS, NS_PER_S));
		clock_wait(start + (s64)(duration * tick / TICKS));
		if (tick == TICKS / 4)
			from = take_reading();
	}
	to = take_reading();
	print(&from, &to);
	return 0;
}
