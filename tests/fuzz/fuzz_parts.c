// SPDX-License-Identifier: GPL-2.0
/*
 * An input is a byte that says how to read it, and then IP packets with "NEXT" between
 * them. What their headers say must not depend on how much of each is at hand.
 */
#include <string.h>

#include "core/headers/parts.h"
#include "fuzz.h"

#define BETWEEN		"NEXT"
/* Two for each TS packet of a jumbo frame, and the headers before those. */
#define FETCHES_MAX	(2 * 48 + 20)
#define GAP_NS		300000000ULL

struct pieces {
	struct lap_bytes bytes;
	const u8 *whole;
};

/* All at hand; the rest to be fetched; the rest not captured. */
enum { WHOLE, SPLIT, CUT, WAYS };

static struct lap_reader readers[WAYS];
static struct lap_calls calls[WAYS];
static u32 fetches;

static bool fetch(const struct lap_bytes *b, u32 offset, u8 *to, u32 count)
{
	REQUIRE(offset <= b->len && count <= b->len - offset && count <= LAP_PEEK_MAX);
	memcpy(to, ((const struct pieces *)b)->whole + offset, count);
	REQUIRE(++fetches <= FETCHES_MAX);
	return true;
}

/* Returns whether its flow is a call. */
static bool read_one_way(u32 way, u8 how, const u8 *data, u32 len, u64 now, struct lap_part *part)
{
	u32 have = way == WHOLE ? len : lap_min32(how / 5 * 2, len);
	enum lap_payload payload = how % 5;
	/* In an allocation of its own, so that a read past it is caught. */
	u8 *head = memcpy(malloc(have), data, have);
	const struct pieces p = { { head, have, len, way == SPLIT ? fetch : NULL }, data };
	bool found;

	fetches = 0;
	found = payload ? lap_read_part(&readers[way], &p.bytes, payload, 1, now, part) :
			  lap_read_fragment(&p.bytes, 1, part);
	REQUIRE(found == !!part->kind && part->kind < LAP_PART_KINDS && part->bytes <= len);
	REQUIRE(payload || part->kind <= LAP_DATAGRAM);
	REQUIRE(payload != LAP_RTP || part->kind <= LAP_OPAQUE || part->kind == LAP_RETRANSMISSION);
	fetches = 0;
	lap_is_no_call(&calls[way], p.bytes.head, p.bytes.have, 1);
	found = lap_is_call(&calls[way], &p.bytes, 1, how & 1, 1, now);
	free(head);
	return found;
}

int fuzz_parts(const u8 *data, size_t size)
{
	const u8 *at = data + 1, *end = data + size, *next;
	struct lap_part part[WAYS], *a = &part[WHOLE], *b = &part[SPLIT];
	bool is_call[WAYS];
	u32 way, count;

	for (way = 0; way < WAYS; way++) {
		lap_reader_clear(&readers[way]);
		lap_calls_clear(&calls[way]);
	}
	for (count = 0; size; count++, at = next + strlen(BETWEEN)) {
		next = memmem(at, end - at, BETWEEN, strlen(BETWEEN)) ?: end;
		for (way = 0; way < WAYS; way++)
			is_call[way] = read_one_way(way, data[0], at, next - at, count * GAP_NS,
						    &part[way]);
		REQUIRE(is_call[WHOLE] == is_call[SPLIT] && (count >= 3 || !is_call[WHOLE]));
		REQUIRE(a->kind == b->kind && a->stream == b->stream && a->number == b->number &&
			a->bytes == b->bytes && a->size == b->size && a->first == b->first &&
			a->last == b->last);
		if (next == end)
			break;
	}
	return 0;
}
