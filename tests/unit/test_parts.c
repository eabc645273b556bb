// SPDX-License-Identifier: GPL-2.0
/* What the headers of a packet say of its frame, and whether its flow is a call. */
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

#define MS	1000000ULL

static struct lap_reader reader;
static u64 now;

static struct lap_bytes bytes_of(const char *hex)
{
	static u8 bytes[4096];
	u32 len = 0;

	for (; *hex; hex += *hex == ' ' ? 1 : 2)
		if (*hex != ' ')
			bytes[len++] = strtoul((char[]){ hex[0], hex[1], 0 }, NULL, 16);
	return (struct lap_bytes){ .head = bytes, .have = len, .len = len };
}

static struct lap_part read_bytes(enum lap_payload payload, struct lap_bytes b)
{
	struct lap_part part;

	if (payload)
		lap_read_part(&reader, &b, payload, 0, now, &part);
	else
		lap_read_fragment(&b, 0, &part);
	return part;
}

/* What follows UDP's header, for a packet with any payload that passes for H.264. */
static const char *rtp(u32 ssrc, u16 sequence, u32 timestamp)
{
	static char hex[64];

	sprintf(hex, "8060 %04x %08x %08x 41aa", sequence, timestamp, ssrc);
	return hex;
}

static struct lap_bytes datagram(const char *header, const char *payload)
{
	char hex[8192];

	sprintf(hex, "%s" UDP "%s", header, payload);
	return bytes_of(hex);
}

static struct lap_part next(enum lap_payload payload, const char *hex)
{
	return read_bytes(payload, datagram(IPV4("0000"), hex));
}

/* Of a flow that another SSRC has just shown to be RTP, in either family. */
static struct lap_part part_of(enum lap_payload payload, const char *hex)
{
	u32 i;

	lap_reader_clear(&reader);
	for (i = 0; i < 4; i++) {
		next(LAP_RTP, rtp(1, i, 0));
		read_bytes(LAP_RTP, datagram(IPV6("11"), rtp(1, i, 0)));
	}
	return read_bytes(payload, bytes_of(hex));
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
		{ PLAIN "78 0002 68aa 0002 41aa", LAP_H264, LAP_REFERENCE_WITH_SETS },
		{ PLAIN "78 0009 65aa", LAP_H264, LAP_OPAQUE },
		{ PLAIN "7c", LAP_H264, LAP_OPAQUE },
		{ PLAIN "e5aa", LAP_H264, LAP_OPAQUE },
		/* A contributing source, an extension and padding; then padding alone. */
		{ IPV4("0000") RTP("b160") "00000001 bede0001 00000000 78 0002 65aa 0002",
		  LAP_H264, LAP_KEY },
		{ IPV4("0000") RTP("a060") "65000004", LAP_H264, LAP_LOOSE },
		/* In TURN's ChannelData, with its padding; and in a first fragment. */
		{ IPV4("0000") UDP "4001 000e 8060 0001 00000bb8 00000063 65aa 0000", LAP_H264, LAP_KEY },
		{ IPV4("2000") RTP("a060") "78 0002 67aa 0900 65aa", LAP_H264, LAP_KEY_WITH_SETS },
		{ PLAIN "0001aa", LAP_H265, LAP_DISPOSABLE },
		{ PLAIN "0201aa", LAP_H265, LAP_REFERENCE },
		{ PLAIN "0c01aa", LAP_H265, LAP_LEADING },
		{ PLAIN "6201 09aa", LAP_H265, LAP_LEADING },
		{ PLAIN "6001 0003 4001aa 0003 2601aa", LAP_H265, LAP_KEY_WITH_SETS },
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

static void later_fragments_join_the_picture(void)
{
	static const char *const packets[][3] = {
		{ IPV4("2000") RTP("80e0") "65aa0000", IPV4("2003") "0102030405060708",
		  IPV4("0004") "01" },
		{ IPV6("2c") "11000001 00000007" RTP("80e0") "65aa0000",
		  IPV6("2c") "11000019 00000007 0102030405060708", IPV6("2c") "11000020 00000007 01" },
	};
	struct lap_part first, part;
	u32 family, i;

	for (family = 0; family < 2; family++) {
		first = part_of(LAP_H264, packets[family][0]);
		CHECK(first.kind == LAP_KEY && first.number == 3000 && !first.last);
		for (i = 1; i < 3; i++) {
			part = read_bytes(LAP_H264, bytes_of(packets[family][i]));
			CHECK(part.kind == LAP_KEY && part.stream == first.stream);
			CHECK(part.number == 3000 && part.last == (i == 2));
		}
		now += 2000 * MS;
		CHECK_EQ(read_bytes(LAP_H264, bytes_of(packets[family][2])).kind, LAP_DATAGRAM);
	}
}

static void what_does_not_count_up_is_not_rtp(void)
{
	u32 i;

	lap_reader_clear(&reader);
	for (i = 0; i < 100; i++, now += 20 * MS) {
		CHECK_EQ(next(LAP_RTP, rtp(1, 48, i)).kind, LAP_LOOSE);
		CHECK_EQ(next(LAP_RTP, rtp(2, 2 * i, i)).kind, LAP_LOOSE);
		CHECK_EQ(next(LAP_RTP, rtp(3 + i, i, i)).kind, LAP_LOOSE);
	}
}

static void retransmissions_name_their_picture(void)
{
	struct lap_part fresh, again;
	u32 i;

	lap_reader_clear(&reader);
	for (i = 0; i < 20; i++) {
		fresh = next(LAP_H264, rtp(1, 65530 + i, 3000 * i));
		CHECK_EQ(fresh.kind, LAP_REFERENCE);
		/* Sound that meets one of its timestamps, and a second picture of the same time. */
		CHECK_EQ(next(LAP_H264, rtp(2, i, 1600 + 160 * i + 2840 * (i == 9))).kind,
			 LAP_REFERENCE);
		CHECK_EQ(next(LAP_H264, rtp(3, i, 3000 * i)).kind, LAP_REFERENCE);
	}
	again = next(LAP_H264, rtp(1, 65533, 9000));
	CHECK(again.kind == LAP_RETRANSMISSION && again.stream == fresh.stream);
	next(LAP_H264, rtp(4, 0, 12000));
	again = next(LAP_H264, rtp(4, 1, 9000));
	CHECK(again.kind == LAP_RETRANSMISSION && again.number == 9000);
	/* A B frame's timestamp is past too, but its sequence number is not. */
	CHECK_EQ(next(LAP_H264, rtp(1, 14, 55500)).kind, LAP_REFERENCE);
}

/* A letter is a TS packet: Tables, Sound, a Key frame's or Picture's first, or More of one. */
static const char *transport_stream(const char *letters)
{
	static const char *const headers[128] = {
		['T'] = "474000100000b00d", ['S'] = "47410110000001c0", ['M'] = "47010010",
		['K'] = "474100300140000001e0", ['P'] = "47410010000001e0",
	};
	static char hex[8192];
	char *to = hex;

	for (; *letters; letters++, to += 2 * 188)
		memcpy(memset(to, 'f', 2 * 188), headers[(u8)*letters], strlen(headers[(u8)*letters]));
	*to = '\0';
	return hex;
}

static void a_transport_stream_tells_its_pictures(void)
{
	static const struct {
		const char *letters;
		enum lap_part_kind kind;
		u32 picture;
	} steps[] = {
		{ "MM", LAP_LOOSE, 0 }, { "TKM", LAP_KEY_WITH_SETS, 1 }, { "MS", LAP_KEY, 1 },
		{ "SS", LAP_LOOSE, 0 }, { "T", LAP_LOOSE, 0 }, { "MPM", LAP_KEY, 1 },
		{ "M", LAP_REFERENCE, 2 }, { "TP", LAP_REFERENCE_WITH_SETS, 3 }, { "MK", LAP_KEY, 4 },
	};
	struct lap_part part;
	char hex[4096];
	u32 in_rtp, i;

	for (in_rtp = 0; in_rtp < 2; in_rtp++) {
		lap_reader_clear(&reader);
		for (i = 0; i < ARRAY_SIZE(steps); i++) {
			sprintf(hex, "%.*s%.4000s", 27 * in_rtp, rtp(1, i, 0),
				transport_stream(steps[i].letters));
			part = next(LAP_TS, hex);
			CHECK_MSG(part.kind == steps[i].kind && part.number == steps[i].picture,
				  "step %u: kind %u, picture %u", i, part.kind, part.number);
		}
	}
}

/* As ffmpeg's of 1,472 bytes do. */
static void datagrams_may_end_within_a_ts_packet(void)
{
	static const u8 kinds[] = { LAP_KEY, LAP_KEY, LAP_REFERENCE, LAP_LOOSE, LAP_KEY };
	const char *all = transport_stream("KMMPMSSKM");
	char hex[4096];
	u32 i;

	lap_reader_clear(&reader);
	for (i = 0; i < ARRAY_SIZE(kinds); i++) {
		sprintf(hex, "%.*s", 2 * 320, all + 2 * 320 * i);
		CHECK_EQ(next(LAP_TS, hex).kind, kinds[i]);
	}
}

static bool is_call(u32 flow, const char *payload, bool linger)
{
	struct lap_bytes b;
	char header[64];

	sprintf(header, "4500 0000 0007 0000 4011 0000 %08x c0000202", flow);
	b = datagram(header, payload);
	return !lap_is_no_call(&reader.calls, b.head, b.have, 0) &&
	       lap_is_call(&reader.calls, &b, 1, linger, 0, now);
}

#define STUN	"0001 0000 2112a442 000000000000000000000000"

static void a_call_begins_with_its_fourth_packet_and_ends_after_five_seconds(void)
{
	u32 linger, i;

	for (linger = 0; linger < 2; linger++) {
		lap_reader_clear(&reader);
		for (i = 0; i < 4; i++) {
			CHECK(!is_call(1, STUN, linger));
			CHECK(!is_call(1, rtp(8, 7 * i, 0), linger));
			CHECK_EQ(is_call(1, rtp(9, 65534 + i, 0), linger), i == 3);
			/* A copy is no step, and undoes none. */
			CHECK_EQ(is_call(1, rtp(9, 65534 + i, 0), linger), i == 3);
		}
		CHECK(!is_call(2, STUN, linger));
		for (i = 1; i < 15; i++) {
			now += 1000 * MS;
			CHECK_EQ(is_call(1, STUN, linger), i <= (linger ? 10 : 5));
		}
	}
}

static void other_flows_and_sources_cannot_end_a_call(void)
{
	u32 i, k;

	lap_reader_clear(&reader);
	for (i = 0; i < 500; i++, now += 20 * MS) {
		CHECK_EQ(is_call(0, rtp(1, i, 0), false), i >= 3);
		for (k = 0; k < 100; k++) {
			is_call(0, rtp(2 + 100 * i + k, 0, 0), false);
			is_call(1 + 25 * i + k / 4, rtp(1, k, 0), false);
		}
	}
}

static void a_flow_that_is_no_call_is_seldom_read_until_it_becomes_one(void)
{
	u32 before, i, read = 0;
	struct lap_bytes b;

	for (before = 300; before < 300 + LAP_DOUBT_STRIDE; before++) {
		lap_reader_clear(&reader);
		for (i = 0; i < before; i++)
			CHECK(!is_call(1, rtp(1, 0, 0), false));
		for (i = 0; i < 200; i++)
			CHECK(is_call(1, rtp(2, i, 0), false) || i < LAP_DOUBT_STRIDE + 3);
	}
	b = datagram(IPV6("11"), STUN);
	for (i = 0; i < 8000; i++)
		read += !lap_is_no_call(&reader.calls, b.head, b.have, 0);
	CHECK(read >= 250 && read < 320);
}

static void a_gso_packet_counts_as_its_datagrams(void)
{
	struct lap_bytes b;
	u32 i;

	lap_reader_clear(&reader);
	for (i = 0; i < 4; i++) {
		b = datagram(IPV6("11"), rtp(1, 10 * i, 0));
		CHECK_EQ(lap_is_call(&reader.calls, &b, 10, false, 0, now), i == 3);
	}
}

int main(void)
{
	RUN(fragments_tell_their_datagram_and_its_size);
	RUN(rtp_goes_by_flow_source_and_timestamp);
	RUN(payloads_tell_their_kind);
	RUN(later_fragments_join_the_picture);
	RUN(what_does_not_count_up_is_not_rtp);
	RUN(retransmissions_name_their_picture);
	RUN(a_transport_stream_tells_its_pictures);
	RUN(datagrams_may_end_within_a_ts_packet);
	RUN(a_call_begins_with_its_fourth_packet_and_ends_after_five_seconds);
	RUN(other_flows_and_sources_cannot_end_a_call);
	RUN(a_flow_that_is_no_call_is_seldom_read_until_it_becomes_one);
	RUN(a_gso_packet_counts_as_its_datagrams);
	return check_status();
}
