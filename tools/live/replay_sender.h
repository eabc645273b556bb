/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Sends packets out of a device at set times, and sees when each leaves. It
 * works under any qdisc, and the device needs no address.
 *
 * The packets are UDP to the discard port, between benchmarking addresses
 * (RFC 2544) with a TTL of 1, in frames addressed to the device itself.
 */
#ifndef LAPCTL_REPLAY_SENDER_H
#define LAPCTL_REPLAY_SENDER_H

#include "base/units.h"

#define WIRE_LOST (-1)

/* Times are nanoseconds since the run's start, and not negative. */
struct wire_packet {
	s64 send_at;		/* never less than the packet's before it */
	s64 deadline;
	u32 bytes;		/* with the link header: ->min_bytes to ->max_bytes */
	u32 mark, priority;
	u16 flow;		/* goes into the source port */
	u8 dscp;

	/* wire_run() fills these in. */
	s64 sent_at;		/* when the qdisc had it, at the latest */
	s64 seen_at;		/* or WIRE_LOST */
};

struct wire {
	const char *dev;
	u32 min_bytes, max_bytes;
	/* How far the clock of SO_TXTIME is ahead of our CLOCK_MONOTONIC. */
	s64 txtime_ahead;

	int fd, ifindex;
	bool txtime;
	u8 address[6];
	u32 header_bytes, priority;
	u16 token;		/* tells this run's packets from another's */
	u8 *frame;
	struct pcap *tap;
	u32 tap_offset;		/* of the IP header in what the tap sees */
};

/* The device must be up. Each call uses the network namespace that it is made in. */
int wire_open(struct wire *w, const char *dev);
/* Give each packet its deadline by SO_TXTIME, on this clock. */
int wire_use_txtime(struct wire *w, int clock);
/* Where packets are seen: the sending device, or one that receives from it. */
int wire_watch(struct wire *w, const char *dev);
void wire_close(struct wire *w);

/*
 * @start is on CLOCK_MONOTONIC. The run ends when every packet has been seen,
 * or @linger after the last deadline.
 */
int wire_run(struct wire *w, struct wire_packet *packets, size_t count, s64 start, s64 linger);

#endif
