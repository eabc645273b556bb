// SPDX-License-Identifier: GPL-2.0
/*
 * An input is taken as a capture file, as a rule for importing one, and as a
 * frame of each kind of link.
 */
#include <pcap/dlt.h>
#include <string.h>

#include "capture/capture.h"
#include "capture/link_layer.h"
#include "core/builtin.h"
#include "fuzz.h"
#include "trace.h"
#include "uapi/lap.h"

/* libpcap's own buffer is larger than any frame, and would hide a read past the end. */
static void check_frames(const u8 *data, size_t size)
{
	static const int links[] = { DLT_EN10MB, DLT_LINUX_SLL, DLT_LINUX_SLL2, DLT_RAW, DLT_NULL };
	struct frame f;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(links); i++) {
		f = frame_decode(links[i], data, size, size);
		REQUIRE(f.bytes && f.tag_at + f.tag_bytes <= size);
		REQUIRE(f.marking < LAP_MARKINGS && lap_builtin_for(f.marking) < LAP_BUILTINS);
	}
}

/* Its filter is not compiled: libpcap would look host names up. */
static void check_rule(const u8 *data, size_t size)
{
	char *text = strndup((const char *)data, size);
	struct capture_options o = { };

	if (!capture_add_rule(&o, text)) {
		REQUIRE(o.rule[0].weight <= LAP_WEIGHT_MAX);
		REQUIRE(o.rule[0].budget_ns > 0 && o.rule[0].budget_ns <= (s64)LAP_TIME_MAX);
	}
	capture_options_free(&o);
	free(text);
}

static void check_file(const u8 *data, size_t size, bool with_rule)
{
	struct capture_options o = { };
	struct jobs jobs;

	if (with_rule)
		REQUIRE(!capture_add_rule(&o, "udp port 5004 -> 50, 3600s, audio"));
	if (capture_read(&jobs, open_bytes(data, size), "input", &o)) {
		require_clean_refusal(&jobs, "input");
	} else {
		require_sound_jobs(&jobs);
		jobs_free(&jobs);
	}
	capture_options_free(&o);
}

int fuzz_capture(const u8 *data, size_t size)
{
	check_frames(data, size);
	check_rule(data, size);
	check_file(data, size, size % 2);
	return 0;
}
