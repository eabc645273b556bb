// SPDX-License-Identifier: GPL-2.0
/* Compiles filters with libpcap, caches the programs and runs them. See filter.h. */
#include <linux/if_ether.h>
#include <netinet/ip6.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "filter.h"
#include "ip.h"

#define PROGRAMS_MAX	256
#define PLAIN_LINK	U32_MAX

/* The filter as compiled for one link type or, in plain form, for one result of terms_truth(). */
struct program {
	u32 link;
	u64 truth;
	struct bpf_program code;
};

/*
 * libpcap converts a LINKTYPE_ number to its own only when it reads a file's
 * header, so fake one.
 */
static int compile(struct bpf_program *code, u32 link, const char *text, bool optimise)
{
	struct pcap_file_header header = {
		.magic = 0xa1b2c3d4,
		.version_major = PCAP_VERSION_MAJOR,
		.version_minor = PCAP_VERSION_MINOR,
		.snaplen = 0xffff,
		.linktype = link,
	};
	FILE *file = fmemopen(&header, sizeof(header), "r");
	char why[PCAP_ERRBUF_SIZE];
	pcap_t *pcap;
	int err = 0;

	if (!file)
		return fail("out of memory");
	pcap = pcap_fopen_offline(file, why);
	if (!pcap) {
		fclose(file);
		return fail("%s", why);
	}
	if (pcap_compile(pcap, code, text, optimise, PCAP_NETMASK_UNKNOWN))
		err = fail("%s", pcap_geterr(pcap));
	pcap_close(pcap);
	return err;
}

static int build(const struct filter *f, struct program *p)
{
	char *text;
	int err;

	if (p->link != PLAIN_LINK)
		return compile(&p->code, p->link, f->terms.text, true);
	text = terms_replace(&f->terms, p->truth);
	/*
	 * The optimiser rejects a filter that can never match, as one with its
	 * terms replaced may.
	 */
	err = text ? compile(&p->code, LINK_ETHERNET, text, !f->terms.count) : -1;
	free(text);
	return err;
}

static void forget_programs(struct filter *f)
{
	while (f->programs)
		pcap_freecode(&f->program[--f->programs].code);
}

static const struct program *find_program(struct filter *f, u32 link, u64 truth)
{
	struct program *p;

	for (p = f->program; p < f->program + f->programs; p++)
		if (p->link == link && p->truth == truth)
			return p;
	if (f->programs == PROGRAMS_MAX)
		forget_programs(f);
	p = &f->program[f->programs];
	*p = (struct program){ .link = link, .truth = truth };
	if (build(f, p))
		return NULL;
	f->programs++;
	return p;
}

static int blame(const struct filter *f)
{
	return fail_context("filter '%.200s'", f->terms.text);
}

int filter_open(struct filter *f, const char *text)
{
	f->program = alloc_array(PROGRAMS_MAX, sizeof(*f->program));
	if (!f->program)
		return -1;
	if (terms_find(&f->terms, text))
		return blame(f);
	/*
	 * A filter that is valid only on some link types cannot be checked
	 * before a packet comes.
	 */
	if (f->terms.names_link || find_program(f, PLAIN_LINK, 0))
		return 0;
	return blame(f);
}

void filter_free(struct filter *f)
{
	forget_programs(f);
	free(f->program);
}

static bool runs_on_plain(const struct terms *t, const struct frame *frame)
{
	if (frame->packet.link == LINK_ETHERNET)
		return !t->indexes_link || !t->names_wrapper;
	return frame->known && !t->names_link;
}

/* libpcap looks for ports only directly behind the IPv6 header, so remove the extension headers. */
static void cut_extensions(struct filter_input *in)
{
	u32 bytes = in->plain_bytes - ETH_HLEN;
	u8 *header = in->plain + ETH_HLEN;
	struct ip_packet ip;

	if (in->frame.type != ETH_P_IPV6 || !ip_decode(&ip, &in->frame) || ip.fragment_at ||
	    ip.transport > bytes)
		return;
	header[offsetof(struct ip6_hdr, ip6_nxt)] = ip.tuple.protocol;
	memmove(header + sizeof(struct ip6_hdr), header + ip.transport, bytes - ip.transport);
	in->plain_bytes -= ip.transport - sizeof(struct ip6_hdr);
}

static void build_plain(struct filter_input *in, bool keeps_extensions)
{
	const struct frame *f = &in->frame;
	u32 bytes = lap_min32(f->packet.have - f->network, PLAIN_FRAME_BYTES - ETH_HLEN);

	memset(in->plain, 0, ETH_HLEN);
	if (f->packet.link == LINK_ETHERNET)
		memcpy(in->plain, f->packet.data, lap_min32(f->packet.have, 2 * ETH_ALEN));
	in->plain[ETH_HLEN - 2] = f->type >> 8;
	in->plain[ETH_HLEN - 1] = f->type & 0xff;
	memcpy(in->plain + ETH_HLEN, f->packet.data + f->network, bytes);
	in->plain_bytes = ETH_HLEN + bytes;
	in->keeps_extensions = keeps_extensions;
	if (!keeps_extensions)
		cut_extensions(in);
}

int filter_matches(struct filter *f, struct filter_input *in)
{
	const struct packet *packet = &in->frame.packet;
	struct pcap_pkthdr header = { .caplen = packet->have, .len = lap_max32(packet->len, 1) };
	const u8 *data = packet->data;
	bool plain = runs_on_plain(&f->terms, &in->frame);
	const struct program *p;

	if (plain && f->terms.names_direction && packet->direction == DIRECTION_UNKNOWN) {
		fail("the capture does not say which way the packet went: choose by address");
		return blame(f);
	}
	if (!plain) {
		p = find_program(f, packet->link, 0);
	} else {
		if (!in->plain_bytes || in->keeps_extensions != f->terms.names_extensions)
			build_plain(in, f->terms.names_extensions);
		header.caplen = in->plain_bytes;
		data = in->plain;
		p = find_program(f, PLAIN_LINK, terms_truth(&f->terms, &in->frame));
	}
	return p ? !!pcap_offline_filter(&p->code, &header, data) : blame(f);
}
