/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The test that tells RTP from what only looks like it. A UDP flow is a call once one
 * of its SSRCs has counted up a few times in a row, and for a few seconds after that.
 */
#ifndef LAP_CORE_CALLS_H
#define LAP_CORE_CALLS_H

#include "datagram.h"
#include "rtp.h"
#include "ts.h"

#define LAP_CALLS		512
#define LAP_CALL_WAYS		8
#define LAP_CALL_SOURCES	6
/* After so many packets that are no RTP, or only repeat it, one in so many is read. */
#define LAP_DOUBT_PACKETS	64
#define LAP_DOUBT_STRIDE	32
#define LAP_DOUBT_BITS		12

/* Times here are in ticks of about a millisecond, and wrap. */
static inline u32 lap_ticks(u64 ns)
{
	return ns >> 20;
}

/* Either may be the later, since a capture's times can step back. */
static inline bool lap_ticks_within(u32 now, u32 then, u32 ms)
{
	return now - then + ms <= 2 * ms;
}

struct lap_source {
	u32 ssrc, seen;
	u32 timestamp;		/* of its newest packet */
	u16 next;		/* the sequence number that follows that one's */
	u8 steps;		/* in a row */
	u8 echoes;		/* the owner's */
};

struct lap_call {
	u32 seen, proved;
	bool was_proved;
	u8 sources;
	struct lap_source source[LAP_CALL_SOURCES];
	struct lap_ts ts;	/* the owner's */
};

struct lap_calls {
	u32 key[LAP_CALLS];	/* 0: the entry is free */
	u32 doubt[1 << LAP_DOUBT_BITS];	/* a flow's tag, and in the low byte such packets */
	struct lap_call call[LAP_CALLS];
};

/* Empty a table that need not be zero. */
static inline void lap_calls_clear(struct lap_calls *t)
{
	__builtin_memset(t->key, 0, sizeof(t->key));
	__builtin_memset(t->doubt, 0, sizeof(t->doubt));
}

/*
 * The flow of @d, or NULL. With @add, a new one takes the place of the flow that has
 * been silent longest, but never that of a call.
 */
struct lap_call *lap_call_get(struct lap_calls *t, const struct lap_datagram *d, bool add, u32 now);

/* What a flow knows of a packet of RTP. */
struct lap_sighting {
	struct lap_source *source;	/* NULL if the flow has too many */
	bool behind;			/* a later one has come before it */
};

/* Take note of @rtp, and of the @count - 1 that follow it in a GSO packet. */
struct lap_sighting lap_call_note(struct lap_call *call, const struct lap_rtp *rtp, u32 count,
				  u32 now);
bool lap_call_is_on(const struct lap_call *call, u32 now);

/* The entry for a UDP packet with a plain IP header, of which @have bytes can be read; or NULL. */
static __always_inline u32 *lap_doubt_of(struct lap_calls *t, const u8 *ip, u32 have, u32 seed)
{
	u32 words[3], *doubt, tag;
	u64 hash;

	/* The last bytes of both addresses, and the ports. */
	if (have >= 24 && ip[0] == 0x45 && ip[9] == 17 && !(lap_be16(ip + 6) & 0x3fff)) {
		__builtin_memcpy(words, ip + 12, 12);
	} else if (have >= 44 && ip[0] >> 4 == 6 && ip[6] == 17) {
		__builtin_memcpy(words, ip + 20, 4);
		__builtin_memcpy(words + 1, ip + 36, 8);
	} else {
		return NULL;
	}
	hash = lap_mix(lap_mix(lap_mix(seed, words[0]), words[1]), words[2]);
	doubt = &t->doubt[hash >> (64 - LAP_DOUBT_BITS)];
	tag = (u32)(hash >> 20) & ~0xffU;
	if ((*doubt & ~0xffU) != tag)
		*doubt = tag;
	return doubt;
}

/* A quick test to make once for each packet, before the next: whether it is to go unread. */
static __always_inline bool lap_is_no_call(struct lap_calls *t, const u8 *ip, u32 have, u32 seed)
{
	u32 *doubt = lap_doubt_of(t, ip, have, seed), packets;

	if (!doubt)
		return false;
	packets = ++*doubt & 0xff;
	if (packets == LAP_DOUBT_PACKETS + LAP_DOUBT_STRIDE)
		*doubt -= LAP_DOUBT_STRIDE;
	return packets > LAP_DOUBT_PACKETS + 1;
}

/*
 * All of that, for a packet that stands for @count datagrams: whether its flow is a call.
 * With @linger, one that would end now goes on, though for no more than twice its time.
 */
bool lap_is_call(struct lap_calls *t, const struct lap_bytes *b, u32 count, bool linger, u32 seed,
		 u64 now_ns);

#endif
