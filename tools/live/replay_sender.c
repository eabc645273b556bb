// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <net/ethernet.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <netinet/ip.h>
#include <netinet/udp.h>
#include <netpacket/packet.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <linux/net_tstamp.h>

#include "base/clock.h"
#include "base/fail.h"
#include "base/progress.h"
#include "replay_sender.h"

#define SOURCE		0xc6120001	/* 198.18.0.1 */
#define DESTINATION	0xc6130001
#define DISCARD_PORT	9
#define FIRST_PORT	1024
/* Waiting packets count against their socket, and a qdisc may hold very many. */
#define SEND_BUFFER	(1 << 30)
/* Room for some 60,000 packets, in case a long queue leaves between two looks. */
#define TAP_BUFFER	(8 << 20)
#define TAP_BYTES	64
#define TAP_EVERY	1024		/* packets sent without a pause */
#define TAP_POLL_NS	(25 * NS_PER_MS)
#define CLOCK_STEP_NS	(100 * NS_PER_US)

struct datagram {
	struct iphdr ip;
	struct udphdr udp;
	u32 number;
};

struct run {
	struct wire *wire;
	struct wire_packet *packets;
	size_t sent, seen;
	s64 start;
	s64 real_start;		/* the tap stamps packets on CLOCK_REALTIME */
};

static int describe_device(struct wire *w)
{
	struct ifreq r = { };

	w->ifindex = (int)if_nametoindex(w->dev);
	if (!w->ifindex || !if_indextoname(w->ifindex, r.ifr_name) ||
	    ioctl(w->fd, SIOCGIFFLAGS, &r))
		return fail_errno("%s", w->dev);
	if (!(r.ifr_flags & IFF_UP))
		return fail("%s is down: run 'ip link set %s up'", w->dev, w->dev);
	if (ioctl(w->fd, SIOCGIFHWADDR, &r))
		return fail_errno("%s", w->dev);
	memcpy(w->address, r.ifr_hwaddr.sa_data, sizeof(w->address));
	if (r.ifr_hwaddr.sa_family == ARPHRD_ETHER || r.ifr_hwaddr.sa_family == ARPHRD_LOOPBACK)
		w->header_bytes = ETH_HLEN;
	if (ioctl(w->fd, SIOCGIFMTU, &r))
		return fail_errno("%s", w->dev);
	if (r.ifr_mtu < (int)sizeof(struct datagram))
		return fail("%s has an MTU below %zu", w->dev, sizeof(struct datagram));
	w->min_bytes = w->header_bytes + sizeof(struct datagram);
	w->max_bytes = w->header_bytes + lap_min(r.ifr_mtu, IP_MAXPACKET);
	return 0;
}

int wire_open(struct wire *w, const char *dev)
{
	const int bytes = SEND_BUFFER;

	*w = (struct wire){ .dev = dev, .token = getpid() };
	w->fd = socket(AF_PACKET, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
	if (w->fd < 0 && errno == EPERM)
		return fail("sending raw packets needs CAP_NET_RAW: run it as root");
	if (w->fd < 0)
		return fail_errno("cannot open a packet socket");
	if (setsockopt(w->fd, SOL_SOCKET, SO_SNDBUFFORCE, &bytes, sizeof(bytes)))
		setsockopt(w->fd, SOL_SOCKET, SO_SNDBUF, &bytes, sizeof(bytes));
	w->frame = alloc_array(IP_MAXPACKET, 1);
	if (!w->frame || describe_device(w)) {
		wire_close(w);
		return -1;
	}
	return 0;
}

int wire_use_txtime(struct wire *w, int clock)
{
	const struct sock_txtime txtime = { clock, SOF_TXTIME_DEADLINE_MODE };

	if (setsockopt(w->fd, SOL_SOCKET, SO_TXTIME, &txtime, sizeof(txtime)))
		return fail_errno("cannot give packets deadlines (SO_TXTIME)");
	w->txtime = true;
	w->txtime_ahead = clock_offset(clock);
	return 0;
}

static int filter_tap(struct wire *w)
{
	struct bpf_program program;
	char filter[96];
	int err;

	snprintf(filter, sizeof(filter), "ip[12:4] = %u and ip[16:4] = %u and ip[4:2] = %u",
		 SOURCE, DESTINATION, w->token);
	if (pcap_compile(w->tap, &program, filter, 1, PCAP_NETMASK_UNKNOWN))
		return -1;
	err = pcap_setfilter(w->tap, &program);
	pcap_freecode(&program);
	return err;
}

int wire_watch(struct wire *w, const char *dev)
{
	char why[PCAP_ERRBUF_SIZE];

	w->tap = pcap_create(dev, why);
	if (!w->tap)
		return fail("cannot watch %s: %s", dev, why);
	pcap_set_snaplen(w->tap, TAP_BYTES);
	pcap_set_buffer_size(w->tap, TAP_BUFFER);
	pcap_set_immediate_mode(w->tap, 1);
	if (pcap_set_tstamp_precision(w->tap, PCAP_TSTAMP_PRECISION_NANO) ||
	    pcap_activate(w->tap) < 0 || filter_tap(w))
		return fail("cannot watch %s: %s", dev, pcap_geterr(w->tap));
	if (pcap_setnonblock(w->tap, 1, why))
		return fail("cannot watch %s: %s", dev, why);

	if (pcap_datalink(w->tap) == DLT_EN10MB)
		w->tap_offset = ETH_HLEN;
	else if (pcap_datalink(w->tap) != DLT_RAW)
		return fail("cannot watch %s: it carries neither Ethernet nor bare IP", dev);
	return 0;
}

void wire_close(struct wire *w)
{
	if (w->tap)
		pcap_close(w->tap);
	close(w->fd);
	free(w->frame);
	*w = (struct wire){ .fd = -1 };
}

static void fill_frame(const struct wire *w, const struct wire_packet *p, u32 number)
{
	u32 len = p->bytes - w->header_bytes, sum = 0, i;
	struct datagram d = {
		.ip = {
			.version = 4, .ihl = sizeof(d.ip) / 4, .tos = p->dscp << 2,
			.tot_len = htons(len), .id = htons(w->token), .ttl = 1,
			.protocol = IPPROTO_UDP,
			.saddr = htonl(SOURCE), .daddr = htonl(DESTINATION),
		},
		.number = number,
	};
	u16 words[sizeof(d.ip) / 2];

	d.udp.source = htons(FIRST_PORT + p->flow);
	d.udp.dest = htons(DISCARD_PORT);
	d.udp.len = htons(len - sizeof(d.ip));
	memcpy(words, &d.ip, sizeof(words));
	for (i = 0; i < ARRAY_SIZE(words); i++)
		sum += words[i];
	sum = (sum & 0xffff) + (sum >> 16);
	d.ip.check = ~(sum + (sum >> 16));
	memcpy(w->frame, &d, sizeof(d));
}

static void add_control(struct msghdr *msg, int type, const void *data, size_t size)
{
	struct cmsghdr *c = (void *)((char *)msg->msg_control + msg->msg_controllen);

	c->cmsg_level = SOL_SOCKET;
	c->cmsg_type = type;
	c->cmsg_len = CMSG_LEN(size);
	memcpy(CMSG_DATA(c), data, size);
	msg->msg_controllen += CMSG_SPACE(size);
}

static int send_next(struct run *run)
{
	struct wire_packet *p = &run->packets[run->sent];
	struct wire *w = run->wire;
	s64 txtime = run->start + w->txtime_ahead + p->deadline;
	struct sockaddr_ll to = {
		.sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_IP),
		.sll_ifindex = w->ifindex, .sll_halen = sizeof(w->address),
	};
	union {
		char bytes[CMSG_SPACE(sizeof(txtime)) + CMSG_SPACE(sizeof(p->mark))];
		struct cmsghdr align;
	} control = { };
	struct iovec frame = { w->frame, p->bytes - w->header_bytes };
	struct msghdr msg = {
		.msg_name = &to, .msg_namelen = sizeof(to),
		.msg_iov = &frame, .msg_iovlen = 1, .msg_control = &control,
	};

	if (p->priority != w->priority &&
	    setsockopt(w->fd, SOL_SOCKET, SO_PRIORITY, &p->priority, sizeof(p->priority)))
		return fail_errno("cannot set a packet's priority, which needs CAP_NET_ADMIN");
	w->priority = p->priority;
	memcpy(to.sll_addr, w->address, sizeof(w->address));
	fill_frame(w, p, run->sent++);
	if (w->txtime)
		add_control(&msg, SCM_TXTIME, &txtime, sizeof(txtime));
	if (p->mark)
		add_control(&msg, SO_MARK, &p->mark, sizeof(p->mark));

	/* ENOBUFS is the qdisc dropping the packet. */
	if (sendmsg(w->fd, &msg, 0) < 0 && errno != ENOBUFS)
		return fail_errno("cannot send on %s%s", w->dev,
				  errno == EAGAIN ? " (raise net.core.wmem_max)" :
				  errno == EPERM ? " (a mark needs CAP_NET_ADMIN)" : "");
	p->sent_at = clock_now(CLOCK_MONOTONIC) - run->start;
	return 0;
}

static int read_tap(struct run *run)
{
	const struct wire *w = run->wire;
	struct pcap_pkthdr *header;
	const u_char *bytes;
	struct datagram d;
	int got;

	while ((got = pcap_next_ex(w->tap, &header, &bytes)) > 0) {
		if (header->caplen < w->tap_offset + sizeof(d))
			continue;
		memcpy(&d, bytes + w->tap_offset, sizeof(d));
		if (d.number >= run->sent || run->packets[d.number].seen_at != WIRE_LOST)
			continue;
		/* With nanosecond precision, that is what tv_usec holds. */
		run->packets[d.number].seen_at =
			header->ts.tv_sec * NS_PER_S + header->ts.tv_usec - run->real_start;
		run->seen++;
	}
	return got ? fail("cannot watch the device: %s", pcap_geterr(w->tap)) : 0;
}

/* Keep the tap empty until @until, or until @enough packets have been seen. */
static int watch_until(struct run *run, s64 until, size_t enough)
{
	s64 now;

	for (;;) {
		now = clock_now(CLOCK_MONOTONIC) - run->start;
		if (now >= until || run->seen >= enough)
			return 0;
		if (read_tap(run))
			return -1;
		progress_update(run->sent);
		if (!clock_wait(run->start + lap_earlier(until, now + TAP_POLL_NS)))
			return fail("interrupted");
	}
}

static int check_tap(struct run *run)
{
	struct pcap_stat stat;

	if (read_tap(run))
		return -1;
	if (!pcap_stats(run->wire->tap, &stat) && stat.ps_drop)
		return fail("%u packets left faster than they could be counted", stat.ps_drop);
	if (llabs(run->start + clock_offset(CLOCK_REALTIME) - run->real_start) > CLOCK_STEP_NS)
		return fail("the clock was set during the run, so its times are wrong: run it again");
	return 0;
}

int wire_run(struct wire *w, struct wire_packet *packets, size_t count, s64 start, s64 linger)
{
	struct run run = { w, packets, 0, 0, start, start + clock_offset(CLOCK_REALTIME) };
	int err = 0;
	s64 end = 0;
	size_t i;

	for (i = 0; i < count; i++) {
		if (packets[i].bytes < w->min_bytes || packets[i].bytes > w->max_bytes)
			return fail("%s takes packets of %u to %u bytes, not %u", w->dev,
				    w->min_bytes, w->max_bytes, packets[i].bytes);
		packets[i].seen_at = WIRE_LOST;
		end = (s64)lap_max(end, packets[i].deadline);
	}

	/* By default a sleep may overrun by 50 us. */
	prctl(PR_SET_TIMERSLACK, 1UL);
	progress_begin("sending", count);
	while (!err && run.sent < count)
		err = watch_until(&run, packets[run.sent].send_at, count) || send_next(&run) ||
			 (!(run.sent % TAP_EVERY) && read_tap(&run));
	err = err || watch_until(&run, end + linger, count) || check_tap(&run);
	progress_end();
	return -err;
}
