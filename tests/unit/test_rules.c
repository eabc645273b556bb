// SPDX-License-Identifier: GPL-2.0
/*
 * A rule's program for the kernel must match the packets that import's filter
 * does. It runs here in a plain interpreter; tests/netns/apply.sh has the kernel's.
 */
#include <linux/if_arp.h>
#include <linux/if_ether.h>
#include <netinet/in.h>
#include <stdlib.h>

#include "base/fail.h"
#include "capture/filter.h"
#include "check.h"
#include "link/rule.h"

#define PACKETS		3000

/* A packet as a qdisc sees it. */
struct skb {
	const u8 *data;
	u32 len, network;
	u16 protocol, device;
	bool tagged;
	u16 tag;
};

/* The same packet, as captured and in the kernel. */
struct sample {
	u8 captured[256], queued[256];
	struct packet packet;
	struct skb skb;
};

static u32 metadata(const struct skb *skb, int which)
{
	return which == SKF_AD_PROTOCOL ? skb->protocol : which == SKF_AD_HATYPE ? skb->device :
	       which == SKF_AD_VLAN_TAG ? skb->tag : skb->tagged;
}

static bool fetch(const struct skb *skb, int offset, u16 code, u32 *to)
{
	int size = BPF_SIZE(code) == BPF_W ? 4 : BPF_SIZE(code) == BPF_H ? 2 : 1;

	if (BPF_MODE(code) == BPF_ABS && offset < 0 && offset >= SKF_AD_OFF) {
		*to = metadata(skb, offset - SKF_AD_OFF);
		return true;
	}
	if (offset < 0)
		offset += (int)skb->network - SKF_NET_OFF;
	if (offset < 0 || offset + size > (int)skb->len)
		return false;
	for (*to = 0; size--; offset++)
		*to = *to << 8 | skb->data[offset];
	return true;
}

static u32 operate(u16 op, u32 a, u32 b)
{
	switch (op) {
	case BPF_ADD:
		return a + b;
	case BPF_SUB:
		return a - b;
	case BPF_AND:
		return a & b;
	case BPF_LSH:
		return a << b;
	case BPF_RSH:
		return a >> b;
	default:
		abort();
	}
}

static bool holds(u16 test, u32 a, u32 b)
{
	return test == BPF_JEQ ? a == b : test == BPF_JGT ? a > b :
	       test == BPF_JGE ? a >= b : a & b;
}

static bool matches(const struct sock_fprog *program, const struct skb *skb)
{
	u32 a = 0, x = 0, word[BPF_MEMWORDS], written = 0, operand, *to;
	const struct sock_filter *in;

	for (in = program->filter; BPF_CLASS(in->code) != BPF_RET; in++) {
		operand = BPF_SRC(in->code) ? x : in->k;
		to = BPF_CLASS(in->code) == BPF_LDX || BPF_CLASS(in->code) == BPF_STX ? &x : &a;
		switch (BPF_CLASS(in->code)) {
		case BPF_ST:
		case BPF_STX:
			word[in->k] = *to;
			written |= 1U << in->k;
			break;
		case BPF_ALU:
			a = operate(BPF_OP(in->code), a, operand);
			break;
		case BPF_JMP:
			in += BPF_OP(in->code) == BPF_JA ? in->k :
			      holds(BPF_OP(in->code), a, operand) ? in->jt : in->jf;
			break;
		case BPF_MISC:
			a = BPF_MISCOP(in->code) == BPF_TAX ? a : x;
			x = a;
			break;
		default:
			if (BPF_MODE(in->code) == BPF_IMM || BPF_MODE(in->code) == BPF_LEN)
				*to = BPF_MODE(in->code) == BPF_IMM ? in->k : skb->len;
			else if (BPF_MODE(in->code) == BPF_MEM)
				*to = CHECK(written >> in->k & 1) ? word[in->k] : 0;
			else if (!fetch(skb, (int)(in->k + (BPF_MODE(in->code) == BPF_IND ? x : 0)),
					in->code, to))
				return false;
		}
	}
	return in->k;
}

static u32 pick(u32 count)
{
	return (u32)random() % count;
}

static u8 *put16(u8 *at, u32 value)
{
	*at++ = value >> 8;
	*at++ = value;
	return at;
}

static u8 *put_transport(u8 *at)
{
	at = put16(put16(at, 1000 + pick(3)), 5003 + pick(3));
	at[4] = pick(2) ? 0x80 : 0;
	at[9] = pick(2) ? 2 : 16;
	return at + 28;
}

static u8 *put_ipv4(u8 *ip, u8 protocol)
{
	static const u16 fragments[] = { 0, 0x4000, 0x2000, 0x20b9 };
	u32 words = 5 + pick(2);
	u8 *end = put_transport(ip + 4 * words);

	put16(put16(ip, 0x4000 | words << 8 | pick(2) * 0xb8), end - ip);
	put16(put16(ip + 6, fragments[pick(4)]), 0x4000 | protocol);
	put16(put16(ip + 16, pick(4) ? 0xc000 : 0xe000), 0x200 + pick(2));
	return end;
}

static u8 *put_ipv6(u8 *ip, u8 protocol)
{
	static const u8 kinds[] = { IPPROTO_HOPOPTS, IPPROTO_DSTOPTS, IPPROTO_FRAGMENT };
	u8 *next = ip + 6, *at = ip + 40;
	u32 i;

	for (i = 0; i < ARRAY_SIZE(kinds); i++) {
		if (pick(3))
			continue;
		*next = kinds[i];
		next = at;
		if (kinds[i] == IPPROTO_FRAGMENT)
			put16(at + 2, at == ip + 40 && pick(2) ? 1448 : 1);
		else
			at[1] = pick(2);
		at += 8 + 8 * at[1];
	}
	*next = protocol;
	at = put_transport(at);
	ip[0] = 0x60;
	put16(ip + 4, at - ip - 40);
	put16(put16(ip + 24, 0x2001), 0xdb8);
	ip[39] = pick(2);
	return at;
}

static u8 *put_wrappers(u8 *at, u16 type)
{
	u32 i, kind = type == ETH_P_ARP ? 0 : pick(5);

	for (i = pick(4); i; i--)
		at = put16(put16(at, pick(2) ? ETH_P_8021Q : ETH_P_8021AD),
			   pick(8) << 13 | pick(3));
	if (kind == 3)
		return put16(put16(put16(put16(put16(at, ETH_P_PPP_SES), 0x1100), 7 + pick(2)), 0),
			     type == ETH_P_IP ? 0x21 : 0x57);
	at = put16(at, kind == 4 ? ETH_P_MPLS_UC : type);
	for (i = kind == 4 ? 1 + pick(2) : 0; i; i--)
		at = put16(put16(at, 1 + pick(2)), (i == 1) << 8 | 64);
	return at;
}

/* The outermost tag may travel beside the frame. The network header is then said to follow. */
static void queue_ethernet(struct sample *s)
{
	struct skb *skb = &s->skb;

	skb->network = ETH_HLEN;
	skb->tagged = (be16_at(s->captured + 12) == ETH_P_8021Q) && pick(2);
	if (skb->tagged) {
		skb->tag = be16_at(s->captured + 14);
		skb->len -= 4;
		memcpy(s->queued + 12, s->captured + 16, skb->len - 12);
	}
	skb->protocol = be16_at(s->queued + 12);
}

static void make_sample(struct sample *s, bool ethernet)
{
	static const u8 protocols[] = { IPPROTO_UDP, IPPROTO_UDP, IPPROTO_TCP, IPPROTO_ICMPV6 };
	u16 type = ethernet && !pick(10) ? ETH_P_ARP : pick(2) ? ETH_P_IP : ETH_P_IPV6;
	u8 *at = s->captured;
	u32 hidden;

	memset(s, 0, sizeof(*s));
	if (ethernet) {
		at[0] = pick(2);
		at[11] = pick(2);
		at = put_wrappers(at + 12, type);
	}
	at = (type == ETH_P_IPV6 ? put_ipv6 : put_ipv4)(at, protocols[pick(4)]);
	s->packet = (struct packet){
		.link = ethernet ? LINK_ETHERNET : LINK_RAW, .data = s->captured,
		.have = at - s->captured, .len = at - s->captured,
	};
	/* With no Ethernet header it is on a tun, on an ifb, or behind a tunnel's own header. */
	hidden = !ethernet && !pick(3) ? 24 : 0;
	memcpy(s->queued + hidden, s->captured, s->packet.len);
	s->skb = (struct skb){
		.data = s->queued, .len = s->packet.len + hidden, .network = hidden,
		.protocol = type,
		.device = hidden ? ARPHRD_IPGRE : ethernet || pick(2) ? ARPHRD_ETHER : ARPHRD_NONE,
	};
	if (ethernet)
		queue_ethernet(s);
}

static void compare(const char *text)
{
	static struct filter_input in;
	struct sock_fprog program;
	struct filter filter = { };
	u32 i, matched = 0;
	struct sample s;
	bool want;

	if (!CHECK_MSG(!rule_compile(&program, text), "%.60s: %s", text, fail_message()))
		return;
	CHECK(!filter_open(&filter, text));
	for (i = 0; i < PACKETS; i++) {
		make_sample(&s, i % 3);
		frame_decode(&in.frame, &s.packet);
		in.plain_bytes = 0;
		want = !(filter.terms.names_link && s.packet.link == LINK_RAW) &&
		       filter_matches(&filter, &in) == 1;
		CHECK_MSG(matches(&program, &s.skb) == want, "%.60s: packet %u", text, i);
		matched += want;
	}
	CHECK_MSG(matched && matched < PACKETS, "%.60s matches %u", text, matched);
	filter_free(&filter);
	free(program.filter);
}

static void rules_match_what_filters_do(void)
{
	static const char *const texts[] = {
		"udp port 5004", "tcp dst portrange 5004-5010", "not udp port 5004", "udp", "arp",
		"ip6 and udp src port 1001", "dst host 192.0.2.1 or dst net 2001:db8::1/128",
		"ip multicast", "icmp6", "icmp6[0] = 3", "ip6 proto 44", "ip6[6] = 0",
		"ip[1] & 0xfc = 0xb8", "ip[6] & 0x20 != 0 or udp port 5005", "udp[8] & 0xc0 = 0x80",
		"tcp[tcpflags] & tcp-syn != 0", "ip[2:2] - ((ip[0] & 15) << 2) > ip[9] + 20",
		"udp[ip[0] - 0x42] = 0x8c", "vlan", "not vlan", "vlan 1 and udp port 5004",
		"vlan 0 or vlan 2 or tcp", "vlan 1 and vlan 2", "vlan and vlan and vlan 1",
		"pppoes 8 and port 5004", "vlan 2 and not pppoes", "mpls 32 and udp",
		"mpls and mpls 16", "ether src 00:00:00:00:00:01 and udp", "not ether multicast",
		"ether proto 0x806",
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(texts); i++)
		compare(texts[i]);
}

static const char *many_ports(u32 count)
{
	static char text[16384];
	char *end = stpcpy(text, "udp dst port 5004");

	while (count--)
		end += sprintf(end, " or %u", 6000 + count);
	strcpy(end, " or 5003");
	return text;
}

static void jumps_may_be_long(void)
{
	compare(many_ports(150));
}

static void what_no_kernel_runs_is_refused(void)
{
	static const char *const refusals[][2] = {
		{ "udp prot 5004", "syntax error" }, { "udp and tcp", "rejects all packets" },
		{ "outbound", "sees only what leaves" }, { "ip6 protochain 17", "a loop" },
		{ "vlan and vlan and vlan and vlan and vlan", "more than 4 tags" },
		{ "geneve and vlan", "a tunnel" },
	};
	struct sock_fprog program;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(refusals); i++) {
		CHECK_MSG(rule_compile(&program, refusals[i][0]), "%s", refusals[i][0]);
		CHECK_CONTAINS(fail_message(), refusals[i][1]);
	}
	CHECK(rule_compile(&program, many_ports(255)));
	CHECK_CONTAINS(fail_message(), "more than 256 conditions");
}

int main(void)
{
	RUN(rules_match_what_filters_do);
	RUN(jumps_may_be_long);
	RUN(what_no_kernel_runs_is_refused);
	return check_status();
}
