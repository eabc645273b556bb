// SPDX-License-Identifier: GPL-2.0
/* What the headers of a packet say of its frame. */
#include <stdlib.h>

#include "check.h"
#include "core/headers/parts.h"

#define HOSTS4	"c0000201 c0000202"
#define HOSTS6	"20010db8000000000000000000000001 20010db8000000000000000000000002"
/* The lengths are 0, so that the packet's own counts. */
#define IPV4(fragment)	"4500 0000 0007 " fragment " 4011 0000 " HOSTS4
#define IPV6(next)	"60000000 0000 " next "40 " HOSTS6
#define UDP		"138c 138c 0bb8 0000"
#define RTP(first)	UDP first "0001 00000bb8 00000063"
#define PLAIN		IPV4("0000") RTP("8060")

static struct lap_part part_of(enum lap_payload payload, const char *hex)
{
	struct lap_bytes b = { };
	struct lap_part part;
	u8 bytes[256];

	for (; *hex; hex += *hex == ' ' ? 1 : 2)
		if (*hex != ' ')
			bytes[b.len++] = strtoul((char[]){ hex[0], hex[1], 0 }, NULL, 16);
	b.head = bytes;
	b.have = b.len;
	lap_read_part(&b, payload, 0, &part);
	return part;
}

static void fragments_tell_their_datagram_and_its_size(void)
{
	const struct lap_part first[] = {
		part_of(LAP_H264, IPV4("2000") UDP "0102030405060708"),
		part_of(LAP_H264, IPV6("00") "2c00010400000000 11000001 00000007" UDP
			"0102030405060708"),
	}, last[] = {
		part_of(LAP_ANY_PAYLOAD, IPV4("0176") "0102030405060708"),
		part_of(LAP_ANY_PAYLOAD, IPV6("2c") "11000bb0 00000007 0102030405060708"),
	};
	int i;

	for (i = 0; i < 2; i++) {
		CHECK(first[i].kind == LAP_DATAGRAM && last[i].kind == LAP_DATAGRAM);
		CHECK(first[i].stream == last[i].stream && first[i].first && !last[i].first);
		CHECK(first[i].number == 7 && first[i].size == 3000 && first[i].bytes == 16);
		CHECK(last[i].number == 7 && last[i].size == 3000 && last[i].bytes == 8);
	}
	CHECK_EQ(part_of(LAP_ANY_PAYLOAD, IPV4("4000") UDP).kind, LAP_LOOSE);
	CHECK_EQ(part_of(LAP_ANY_PAYLOAD, IPV6("2c") "11000000 00000007" UDP).kind, LAP_LOOSE);
}

static void rtp_goes_by_flow_source_and_timestamp(void)
{
	const struct lap_part part = part_of(LAP_RTP, PLAIN "ff");

	CHECK(part.kind == LAP_OPAQUE && part.number == 3000 && !part.last);
	CHECK(part_of(LAP_RTP, IPV4("0000") RTP("80e0")).last);
	CHECK_EQ(part_of(LAP_RTP, IPV6("11") RTP("8060")).kind, LAP_OPAQUE);
	CHECK(part.stream != part_of(LAP_RTP, IPV4("0000") UDP "8060 0001 00000bb8 00000064").stream);
	CHECK_EQ(part_of(LAP_ANY_PAYLOAD, PLAIN).kind, LAP_LOOSE);
	/* RTCP, STUN, DTLS, and too short. */
	CHECK_EQ(part_of(LAP_RTP, IPV4("0000") RTP("80c8")).kind, LAP_LOOSE);
	CHECK_EQ(part_of(LAP_RTP, IPV4("0000") RTP("0001")).kind, LAP_LOOSE);
	CHECK_EQ(part_of(LAP_RTP, IPV4("0000") RTP("17fe")).kind, LAP_LOOSE);
	CHECK_EQ(part_of(LAP_RTP, IPV4("0000") UDP "8060 0001 00000bb8 000000").kind, LAP_LOOSE);
}

static void payloads_tell_their_kind(void)
{
	static const struct {
		const char *hex;
		enum lap_payload payload;
		enum lap_part_kind kind;
	} cases[] = {
		{ PLAIN "01aa", LAP_H264, LAP_DISPOSABLE },
		{ PLAIN "41aa", LAP_H264, LAP_REFERENCE },
		{ PLAIN "65aa", LAP_H264, LAP_KEY },
		{ PLAIN "67aa", LAP_H264, LAP_LOOSE },
		{ PLAIN "1c01aa", LAP_H264, LAP_DISPOSABLE },
		{ PLAIN "7c85aa", LAP_H264, LAP_KEY },
		{ PLAIN "78 0002 67aa 0002 68aa", LAP_H264, LAP_LOOSE },
		{ PLAIN "78 0002 67aa 0002 65aa", LAP_H264, LAP_KEY_WITH_SETS },
		{ PLAIN "58 0002 09f0 0002 41aa", LAP_H264, LAP_REFERENCE },
		{ PLAIN "78 0009 65aa", LAP_H264, LAP_OPAQUE },
		{ PLAIN "7c", LAP_H264, LAP_OPAQUE },
		{ PLAIN "e5aa", LAP_H264, LAP_OPAQUE },
		/* A contributing source, an extension and padding; then padding alone. */
		{ IPV4("0000") RTP("b160") "00000001 bede0001 00000000 78 0002 65aa 0002",
		  LAP_H264, LAP_KEY },
		{ IPV4("0000") RTP("a060") "65000004", LAP_H264, LAP_LOOSE },
		{ PLAIN "0001aa", LAP_H265, LAP_DISPOSABLE },
		{ PLAIN "0201aa", LAP_H265, LAP_REFERENCE },
		{ PLAIN "2a01aa", LAP_H265, LAP_KEY },
		{ PLAIN "6201 93aa", LAP_H265, LAP_KEY },
		{ PLAIN "6001 0003 4001aa 0003 4201aa", LAP_H265, LAP_LOOSE },
		{ PLAIN "0200aa", LAP_H265, LAP_OPAQUE },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(cases); i++)
		CHECK_MSG(part_of(cases[i].payload, cases[i].hex).kind == cases[i].kind, "%s",
			  cases[i].hex);
}

int main(void)
{
	RUN(fragments_tell_their_datagram_and_its_size);
	RUN(rtp_goes_by_flow_source_and_timestamp);
	RUN(payloads_tell_their_kind);
	return check_status();
}
