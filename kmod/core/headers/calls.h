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
	struct lap_call call[LAP_CALLS];
};

/* Empty a table that need not be zero. */
static inline void lap_calls_clear(struct lap_calls *t)
{
	__builtin_memset(t->key, 0, sizeof(t->key));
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

/*
 * All of that, for a packet that stands for @count datagrams: whether its flow is a call.
 * With @linger, one that would end now goes on, though for no more than twice its time.
 */
bool lap_is_call(struct lap_calls *t, const struct lap_bytes *b, u32 count, bool linger, u32 seed,
		 u64 now_ns);

#endif
