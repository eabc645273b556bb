// SPDX-License-Identifier: GPL-2.0
/*
 * An input is taken as a file to import (a capture or a list of packets, plain
 * or compressed), as a rule, as a filter, and as a frame of each kind of link.
 */
#include <string.h>

#include "capture/capture.h"
#include "capture/segments.h"
#include "capture/terms.h"
#include "core/headers/builtin.h"
#include "fuzz.h"
#include "trace.h"
#include "uapi/lap.h"

/* No input is as long, so a frame of this length has been cut by the snapshot. */
#define OFFLOADED_BYTES	30000

static void check_segments(const struct frame *f, const struct ip_packet *ip)
{
	struct segments s = { .count = 1, .last_bytes = f->bytes };
	/* Too large to clear for each input. No rule below depends on what it has seen. */
	static struct segmenter segmenter;

	segmenter_watch(&segmenter, ip);
	segmenter_split(&segmenter, f, ip, &s);
	REQUIRE(s.count && s.last_bytes && s.last_bytes <= f->bytes);
	REQUIRE(s.count == 1 || (s.last_bytes <= s.bytes && s.bytes < f->bytes));
}

static void check_frame(const struct packet *p)
{
	struct ip_packet ip;
	struct frame f;

	frame_decode(&f, p);
	REQUIRE(f.known && f.bytes && f.network <= f.packet.have && f.packet.have <= p->have);
	REQUIRE(f.marking < LAP_MARKINGS && lap_builtin_for(f.marking) < LAP_BUILTINS);
	if (!ip_decode(&ip, &f))
		return;
	REQUIRE(f.network + ip.have <= p->have && ip.have <= ip.len && ip.transport <= ip.len);
	check_segments(&f, &ip);
}

/* A reader's buffer is larger than most frames, and would hide a read past the end. */
static void check_frames(const u8 *data, size_t size)
{
	static const u32 links[] = {
		LINK_ETHERNET, LINK_COOKED, LINK_COOKED2, LINK_RAW, LINK_NULL, LINK_PPP,
		LINK_PPP_PPPD, LINK_PPP_WITH_DIRECTION, LINK_PPPOE, LINK_MPLS, LINK_WIFI,
		LINK_RADIOTAP,
	};
	struct packet p = { .data = data, .have = size };
	size_t i;

	for (i = 0; i < 2 * ARRAY_SIZE(links); i++) {
		p.link = links[i / 2];
		p.len = i % 2 ? size : OFFLOADED_BYTES;
		check_frame(&p);
	}
}

/* Neither this nor a rule's filter is compiled: libpcap would look host names up. */
static void check_filter(const char *text)
{
	struct terms terms, left;
	char *replaced;

	if (terms_find(&terms, text))
		return;
	replaced = terms_replace(&terms, strlen(text));
	REQUIRE(replaced && !terms_find(&left, replaced) && !left.count);
	REQUIRE(terms.count || !strcmp(replaced, text));
	free(replaced);
}

static void check_rule(const char *text)
{
	struct capture_options o;

	capture_options_init(&o);
	if (!capture_add_rule(&o, text)) {
		const struct capture_class *class = &o.rule[0].class;

		REQUIRE(class->weight <= LAP_WEIGHT_MAX);
		REQUIRE(class->budget_ns > 0 && class->budget_ns <= (s64)LAP_TIME_MAX);
	}
	capture_options_free(&o);
}

static void check_file(const u8 *data, size_t size, bool with_rule)
{
	FILE *file = open_bytes(data, size);
	/* A packet may make thousands of segments, and a compressed input many packets. */
	struct capture_options o;
	struct jobs jobs;

	capture_options_init(&o);
	o.count = 16;
	if (with_rule)
		REQUIRE(!capture_add_rule(&o, "vlan 2 or udp port 5004 -> 50, 3600s, audio"));
	if (capture_read(&jobs, file, "input", &o)) {
		require_clean_refusal(&jobs, "input");
	} else {
		require_sound_jobs(&jobs);
		jobs_free(&jobs);
	}
	capture_options_free(&o);
	fclose(file);
}

int fuzz_capture(const u8 *data, size_t size)
{
	char *text = strndup((const char *)data, size);

	check_frames(data, size);
	check_filter(text);
	check_rule(text);
	check_file(data, size, size % 4 == 3);
	free(text);
	return 0;
}
