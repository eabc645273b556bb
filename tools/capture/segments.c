// SPDX-License-Identifier: GPL-2.0
#include <linux/if_ether.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>

#include "base/fail.h"
#include "segments.h"

#define TCP_BYTES	20
/* Linux sends no less, whatever the other end asks for. */
#define MSS_MIN		48
#define PPPOE_MTU	1492
#define JUMBO_MTU	9000
#define CLOUD_JUMBO_MTU	9001

/* What is known of one direction of a connection. */
union sender {
	struct {
		u16 mss;	/* that it asked for, or 0 */
		u16 jumbo_mtu;	/* that it seems to fill, or 0 */
		bool offloads;	/* it has sent more than any jumbo frame */
	};
	u64 value;
};

static u64 sender_key(const struct five_tuple *t, bool reverse)
{
	struct five_tuple back = *t;

	if (reverse) {
		memcpy(back.source, t->destination, sizeof(back.source));
		memcpy(back.destination, t->source, sizeof(back.source));
		back.source_port = t->destination_port;
		back.destination_port = t->source_port;
	}
	return recent_key(0, &back, sizeof(back));
}

static union sender find_sender(struct segmenter *s, const struct ip_packet *ip, bool reverse)
{
	return (union sender){ .value = recent_get(&s->senders, sender_key(&ip->tuple, reverse)) };
}

/* The length of the TCP header; 0 if there is none, and the least if it was not captured. */
static u32 tcp_bytes(const struct ip_packet *ip)
{
	const u8 *tcp = ip_transport(ip, 13);
	u32 bytes = tcp ? (tcp[12] >> 4) * 4 : TCP_BYTES;

	if (ip->tuple.protocol != IPPROTO_TCP || ip->is_fragment || bytes < TCP_BYTES)
		return 0;
	return ip->transport + bytes <= ip->len ? bytes : 0;
}

static u16 announced_mss(const u8 *tcp, u32 have)
{
	u32 at = TCP_BYTES;

	while (at + TCPOLEN_MAXSEG <= have && tcp[at] != TCPOPT_EOL) {
		if (tcp[at] == TCPOPT_MAXSEG && tcp[at + 1] == TCPOLEN_MAXSEG)
			return be16_at(tcp + at + 2);
		at += tcp[at] == TCPOPT_NOP ? 1 : lap_max32(tcp[at + 1], 2);
	}
	return 0;
}

void segmenter_watch(struct segmenter *s, const struct ip_packet *ip)
{
	const u8 *tcp = ip_transport(ip, TCP_BYTES);
	union sender sender = { .value = 0 };
	u32 bytes = tcp_bytes(ip);

	if (!bytes)
		return;
	if (tcp && tcp[13] & TH_SYN) {
		sender.mss = announced_mss(tcp, lap_min32(bytes, ip->have - ip->transport));
	} else if (ip->len >= JUMBO_MTU) {
		/* Offloaded packets come in all lengths, and now and then in a jumbo frame's. */
		sender = find_sender(s, ip, false);
		if (ip->len > CLOUD_JUMBO_MTU)
			sender.offloads = true;
		else if (!sender.offloads)
			sender.jumbo_mtu = ip->len;
	} else {
		return;
	}
	recent_put(&s->senders, sender_key(&ip->tuple, false), sender.value);
}

/* An MSS leaves room for IP's and TCP's headers, but not for their options. */
static u32 mtu_for(const struct ip_packet *ip, u32 mss)
{
	return mss + (ip->tuple.version == 4 ? 20 : 40) + TCP_BYTES;
}

/*
 * Of the two ends' MSS only the receiver's binds a sender, whose own may have
 * been clamped on its way to the capture.
 */
static bool is_one_segment(struct segmenter *s, const struct ip_packet *ip)
{
	u32 mss = find_sender(s, ip, true).mss;

	return ip->len <= lap_min32(s->mtu ?: U32_MAX, ETH_DATA_LEN) &&
	       (!mss || ip->len <= mtu_for(ip, mss));
}

/* The length of the IP packets that carry a full segment. */
static u32 path_mtu(struct segmenter *s, const struct frame *f, const struct ip_packet *ip,
		    bool *guessed)
{
	union sender own = find_sender(s, ip, false), peer = find_sender(s, ip, true);
	u32 mss = lap_min32(own.mss ?: peer.mss, peer.mss ?: own.mss);

	*guessed = !mss && !s->mtu;
	if (mss)
		return lap_min32(mtu_for(ip, mss), s->mtu ?: U32_MAX);
	if (s->mtu || own.jumbo_mtu)
		return s->mtu ?: own.jumbo_mtu;
	return frame_wrapper(f, WRAP_PPPOE, 0) ? PPPOE_MTU : ETH_DATA_LEN;
}

void segmenter_split(struct segmenter *s, const struct frame *f, const struct ip_packet *ip,
		     struct segments *to)
{
	u32 headers, payload, room;
	bool guessed;

	if (!tcp_bytes(ip) || is_one_segment(s, ip))
		return;
	payload = ip->len - ip->transport - tcp_bytes(ip);
	headers = ip->len - payload - ip->offload_bytes;
	room = lap_max32(path_mtu(s, f, ip, &guessed), headers + MSS_MIN) - headers;
	if (payload <= room)
		return;
	headers += f->bytes - (f->packet.len - f->network);
	to->count = lap_div_up(payload, room);
	to->bytes = headers + room;
	to->last_bytes = headers + payload - (to->count - 1) * room;
	s->packets++;
	s->segments += to->count;
	s->guessed += guessed;
}

void segmenter_notice(const struct segmenter *s, const char *name)
{
	if (s->packets)
		notice("%s: split %llu TCP packet%s (TSO or GRO) into the %llu segments that the wire would carry%s",
		       name, s->packets, s->packets == 1 ? "" : "s", s->segments,
		       s->guessed ? "; without a handshake their size is a guess, which --mtu replaces" :
		       "");
}
