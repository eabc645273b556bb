// SPDX-License-Identifier: GPL-2.0
/*
 * Watches the IPv4 TCP packets that arrive on an Ethernet device until SIGTERM,
 * and prints as JSON how many there were, the longest, and how many came after a
 * later one of their flow. Linux numbers a connection's packets in the IP id,
 * segments and retransmissions too, so a loss does not look like reordering.
 */
#include <err.h>
#include <net/ethernet.h>
#include <netinet/ip.h>
#include <netinet/tcp.h>
#include <pcap/pcap.h>
#include <string.h>

#include "base/clock.h"
#include "base/json.h"

#define LOOK_NS (20 * NS_PER_MS)

struct headers {
	struct iphdr ip;
	struct tcphdr tcp;
};

/* By source port. */
static struct {
	bool seen;
	u16 id;
} flows[1 << 16];

static u64 packets, reordered, longest;

static void look(u_char *unused, const struct pcap_pkthdr *header, const u_char *frame)
{
	struct headers h;
	u16 id;

	(void)unused;
	memcpy(&h, frame + ETH_HLEN, sizeof(h));
	/* Packets without data may come from a socket that is closed, and does not count. */
	if (ntohs(h.ip.tot_len) == sizeof(h.ip) + h.tcp.doff * 4)
		return;
	id = ntohs(h.ip.id);
	packets++;
	longest = lap_max(longest, header->len);
	if (flows[h.tcp.source].seen && (u16)(id - flows[h.tcp.source].id) > INT16_MAX)
		reordered++;
	else
		flows[h.tcp.source].id = id;
	flows[h.tcp.source].seen = true;
}

int main(int argc, char **argv)
{
	struct json j = { .file = stdout };
	char why[PCAP_ERRBUF_SIZE];
	struct bpf_program filter;
	struct pcap_stat stat;
	bool running = true;
	pcap_t *tap;

	if (argc != 2)
		errx(2, "usage: tcp-order DEVICE");
	tap = pcap_create(argv[1], why);
	if (!tap)
		errx(1, "%s", why);
	pcap_set_snaplen(tap, ETH_HLEN + sizeof(struct headers));
	pcap_set_immediate_mode(tap, 1);
	if (pcap_activate(tap) < 0 || pcap_setdirection(tap, PCAP_D_IN) ||
	    pcap_compile(tap, &filter, "ip and tcp", 1, PCAP_NETMASK_UNKNOWN) ||
	    pcap_setfilter(tap, &filter) || pcap_setnonblock(tap, 1, why))
		errx(1, "%s: %s", argv[1], pcap_geterr(tap));

	clock_catch_signals();
	fputs("watching\n", stderr);
	while (running) {
		running = clock_wait(clock_now(CLOCK_MONOTONIC) + LOOK_NS);
		if (pcap_dispatch(tap, -1, look, NULL) < 0)
			errx(1, "%s", pcap_geterr(tap));
	}
	if (pcap_stats(tap, &stat) || stat.ps_drop)
		errx(1, "packets came faster than they could be watched");

	json_object(&j, NULL);
	json_uint(&j, "packets", packets);
	json_uint(&j, "longest", longest);
	json_uint(&j, "reordered", reordered);
	json_end(&j);
	return 0;
}
