/* SPDX-License-Identifier: GPL-2.0 */
/* A bounds-checked cursor into an untrusted packet. The parsers read only through it. */
#ifndef LAP_CORE_CURSOR_H
#define LAP_CORE_CURSOR_H

#include "core/base/types.h"

/* A packet from its IP header on. Of its @len bytes, @have are at @head. */
struct lap_bytes {
	const u8 *head;
	u32 have, len;
	/* Copies bytes from beyond ->have, and returns whether it could. It may be NULL. */
	bool (*fetch)(const struct lap_bytes *b, u32 offset, u8 *to, u32 count);
};

#define LAP_PEEK_MAX	40

struct lap_cursor {
	const struct lap_bytes *b;
	u32 at, end;		/* at <= end <= b->len */
	u32 beyond;		/* the datagram's further bytes, in later fragments */
	u8 copy[LAP_PEEK_MAX];
};

static inline u32 lap_left(const struct lap_cursor *c)
{
	return c->end - c->at;
}

/* Returns the next @count bytes, or NULL. They stay valid until the next call. */
static __always_inline const u8 *lap_peek(struct lap_cursor *c, u32 count)
{
	const struct lap_bytes *b = c->b;

	if (count > lap_left(c))
		return NULL;
	if (likely(c->at + count <= b->have))
		return b->head + c->at;
	return b->fetch && b->fetch(b, c->at, c->copy, count) ? c->copy : NULL;
}

static inline bool lap_skip(struct lap_cursor *c, u32 count)
{
	if (count > lap_left(c))
		return false;
	c->at += count;
	return true;
}

static inline u32 lap_be16(const u8 *p)
{
	return p[0] << 8 | p[1];
}

static inline u32 lap_be32(const u8 *p)
{
	return lap_be16(p) << 16 | lap_be16(p + 2);
}

/* One step of a multiplicative hash. The upper 32 bits are the result. */
static inline u64 lap_mix(u64 hash, u32 word)
{
	return (hash ^ hash >> 32 ^ word) * 0x9e3779b97f4a7c15ULL;
}

#endif
