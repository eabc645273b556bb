/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Detects calls, by telling RTP from traffic that only looks like it. A UDP
 * flow is a "call" once the sequence numbers of one of its sources (SSRCs) have
 * counted up a few times in a row, and it stays one for a few seconds after
 * that.
 *
 * To keep other UDP traffic cheap, a small table counts each flow's "doubt":
 * its packets since it last showed any sign of being a call.
 */
#ifndef LAP_CORE_CALLS_H
#define LAP_CORE_CALLS_H

#include "datagram.h"
#include "rtp.h"
#include "ts.h"

#define LAP_CALLS		512
#define LAP_CALL_WAYS		8
#define LAP_CALL_SOURCES	6
/*
 * After LAP_DOUBT_PACKETS packets that are not RTP, or that only repeat
 * sequence numbers, only one packet in LAP_DOUBT_STRIDE is parsed.
 */
#define LAP_DOUBT_PACKETS	64
#define LAP_DOUBT_STRIDE	32
#define LAP_DOUBT_BITS		12

/* Times here are in ticks of about a millisecond, and wrap. */
static inline u32 lap_ticks(u64 ns)
{
	return ns >> 20;
}

/* Either time may be the later one, since the times in a capture can step back. */
static inline bool lap_ticks_within(u32 now, u32 then, u32 ms)
{
	return now - then + ms <= 2 * ms;
}

struct lap_source {
	u32 ssrc, seen;
	u32 timestamp;		/* of its newest packet */
	u16 next;		/* the sequence number expected next */
	u8 steps;		/* how many packets in a row have counted up */
	u8 echoes;		/* for read_echo() in parts.c */
};

struct lap_call {
	u32 seen, proved;
	bool was_proved;
	u8 sources;
	struct lap_source source[LAP_CALL_SOURCES];
	struct lap_ts ts;	/* for read_ts() in parts.c */
};

struct lap_calls {
	u32 key[LAP_CALLS];	/* 0: the entry is free */
	u32 doubt[1 << LAP_DOUBT_BITS];	/* a flow's tag, with its doubt in the low byte */
	struct lap_call call[LAP_CALLS];
};

/* Initialise an empty table. The memory need not be zeroed. */
static inline void lap_calls_clear(struct lap_calls *t)
{
	__builtin_memset(t->key, 0, sizeof(t->key));
	__builtin_memset(t->doubt, 0, sizeof(t->doubt));
}

/*
 * Returns the entry for the flow of @d, or NULL. With @add, a new flow replaces
 * the one that has been silent longest, but never replaces a call.
 */
struct lap_call *lap_call_get(struct lap_calls *t, const struct lap_datagram *d, bool add, u32 now);

/* What its flow's history says about an RTP packet. */
struct lap_sighting {
	struct lap_source *source;	/* NULL if the flow has too many sources */
	bool behind;			/* a later sequence number has already arrived */
};

/* Record the packet @rtp, and the @count - 1 packets that follow it in a GSO packet. */
struct lap_sighting lap_call_note(struct lap_call *call, const struct lap_rtp *rtp, u32 count,
				  u32 now);
bool lap_call_is_on(const struct lap_call *call, u32 now);

/*
 * Returns the flow's entry in ->doubt, or NULL unless the packet is UDP under a
 * plain IP header. @have bytes can be read at @ip.
 */
static __always_inline u32 *lap_doubt_of(struct lap_calls *t, const u8 *ip, u32 have, u32 seed)
{
	u32 words[3], *doubt, tag;
	u64 hash;

	/* Hash the last four bytes of both addresses, and the ports. */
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

/* Call this once for each packet, before lap_is_call(). If true, the packet need not be parsed. */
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
 * Parse a packet that stands for @count datagrams, and return whether its flow
 * is a call. With @linger, a call that would time out now goes on, for up to
 * twice the usual time.
 */
bool lap_is_call(struct lap_calls *t, const struct lap_bytes *b, u32 count, bool linger, u32 seed,
		 u64 now_ns);

#endif
