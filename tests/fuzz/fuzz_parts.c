// SPDX-License-Identifier: GPL-2.0
/*
 * An input is a byte that says how to read it, and then an IP packet. What its
 * headers say must not depend on how much of it is at hand.
 */
#include <string.h>

#include "core/headers/parts.h"
#include "fuzz.h"

struct pieces {
	struct lap_bytes bytes;
	const u8 *whole;
};

static u32 fetches;

static bool fetch(const struct lap_bytes *b, u32 offset, u8 *to, u32 count)
{
	REQUIRE(offset <= b->len && count <= b->len - offset);
	memcpy(to, ((const struct pieces *)b)->whole + offset, count);
	fetches++;
	return true;
}

int fuzz_parts(const u8 *data, size_t size)
{
	struct lap_part whole, split, cut;
	enum lap_payload payload;
	struct pieces p;
	u8 *head;

	if (!size)
		return 0;
	payload = data[0] % 4;
	p = (struct pieces){ { .head = data + 1, .have = size - 1, .len = size - 1 }, data + 1 };
	REQUIRE(lap_read_part(&p.bytes, payload, 1, &whole) == !!whole.kind);
	REQUIRE(whole.kind < LAP_PART_KINDS && whole.bytes < size);
	REQUIRE(whole.kind <= (payload == LAP_RTP ? LAP_OPAQUE : payload ? LAP_KEY_WITH_SETS :
									   LAP_DATAGRAM));

	/* In an allocation of its own, so that a read past it is caught. */
	p.bytes.have = lap_min(data[0] / 4 * 2, size - 1);
	head = memcpy(malloc(p.bytes.have), data + 1, p.bytes.have);
	p.bytes.head = head;
	lap_read_part(&p.bytes, payload, 1, &cut);
	p.bytes.fetch = fetch;
	fetches = 0;
	lap_read_part(&p.bytes, payload, 1, &split);
	free(head);

	REQUIRE(fetches <= 64);
	REQUIRE(split.kind == whole.kind && split.stream == whole.stream &&
		split.number == whole.number && split.bytes == whole.bytes &&
		split.size == whole.size && split.first == whole.first && split.last == whole.last);
	REQUIRE(!cut.kind || (cut.stream == whole.stream && cut.number == whole.number));
	return 0;
}
