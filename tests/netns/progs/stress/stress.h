/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAP_STRESS_H
#define LAP_STRESS_H

#include <errno.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/fail.h"
#include "live/qdisc.h"

#define HANDLE		0x10000
#define DSCP_EF		46
#define VOICE_WEIGHT	(50 * LAP_SCALE)
#define CREATE		(NLM_F_CREATE | NLM_F_REPLACE)

static inline u32 below(u32 bound)
{
	return random() % bound;
}

/* stress.c */
PRINTF_LIKE(1) __attribute__((__noreturn__)) void die(const char *fmt, ...);

/* The commands. */
void race(u32 rounds);
void upheaval(u32 rounds);
void inject(u32 unused);
void traffic(u32 packets);
void bursts(u32 packets);
void garble(u32 messages);
void ranges(u32 unused);
void denied(u32 error);
void hoard(u32 picks);
void namesake(u32 unused);
void claim(u32 number);
void crowd(u32 pattern);

/* request.c: every message is for the device and the handle in this. */
extern struct qdisc target;

/* A list of these ends with attribute 0. */
struct setting {
	u16 attr;
	u64 value;
};

#define WITH(...)	((const struct setting[]){ __VA_ARGS__, { } })
#define NOTHING		((const struct setting[]){ { } })

/* Open new sockets in the current namespace. False while the module is not loaded. */
bool reconnect(void);

/* @kind may be NULL. */
struct nl_msg *tc_message(u16 type, u16 flags, u32 parent, u32 handle, const char *kind);
struct nl_msg *qdisc_with(u16 flags, u32 parent, const struct setting *options);
struct nl_msg *class_with(u32 minor, const struct setting *options);
/* Add a name to the options of @class. */
struct nl_msg *with_name(struct nl_msg *class, const char *name);
/* Put a child in the pool's place, or change it, to hold about @packets. */
enum child { CAKE, FQ_CODEL, CHILDREN };
struct nl_msg *child_with(enum child child, u32 packets);
struct nl_msg *child_removal(void);
bool has_child(enum child child);
struct nl_msg *command_with(u8 command, const struct setting *attrs);
/* An upload for the slot in force. */
struct nl_msg *begin_with(u32 count, u32 span);
/* Picks for @count slots in a row, from slot @first. */
struct nl_msg *chunk_of(u32 first, u32 count);
/* Make @begin announce @jobs, and bring @count streams. */
struct nl_msg *with_holds(struct nl_msg *begin, u32 jobs, const struct lap_stream_spec *streams,
			  u32 count);
/* @count jobs like @first, @gap nanoseconds apart. */
struct nl_msg *jobs_of(struct lap_job_spec first, u32 count, u64 gap);
struct nl_msg *grant_of(u64 lifetime_ns, u64 limit, u64 capacity, u64 ramp_ns);
/* A request about the device that sets its IFF_UP to @up, and @attrs, which are u32. */
struct nl_msg *link_message(u16 type, u16 flags, bool up, const struct setting *attrs);

/* Frees @msg. Returns 0, the kernel's errno, or NO_ANSWER. fail_message() has its words. */
#define NO_ANSWER	(-1)
int ask(struct nl_msg *msg);
void demand(struct nl_msg *msg);

/* Begin an upload of @count picks for the slot in force, and send @filled of them. */
int upload(u32 count, u32 filled);

/* state.c: each reading checks that the options are in range and that the counters add up. */
int read_state(struct qdisc_state *state);
u64 read_stat(u32 attr);
bool has_any_child(const struct qdisc_state *state);
/* Returns a hash of their options. */
u64 read_classes(void);
/* With no more arrivals, every packet must leave or be dropped. */
void await_empty(void);

/* traffic.c: UDP to a benchmarking address, which the dummy device swallows. */
struct datagram {
	u32 bytes;
	u32 segment;		/* 0: no GSO */
	u32 mark;
	u64 deadline;		/* 0: its class's */
	u16 port;		/* 0: discard */
	u8 dscp, ecn;
	enum { ZEROS, RTP, TS } payload;	/* of each segment */
};

int open_sender(void);
int send_datagram(int fd, const struct datagram *d);
/* A few pictures of one of a few streams, in the class that takes @dscp. */
void send_pictures(int fd, u8 dscp, bool ts);
/* Any size, class and deadline. It takes CAP_NET_ADMIN. */
int send_anything(int fd);

#endif
