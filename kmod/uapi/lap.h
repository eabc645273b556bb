/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The netlink interface of sch_lap, for programs that do without tc and lapctl.
 * tc-lap(8) explains the terms, and tools/live/qdisc.c is a client on libnl.
 *
 * Options, classes and statistics travel by rtnetlink, as for any qdisc, with
 * the kind "lap". Predictions, recordings and grants have a generic netlink
 * family of their own, in the second half of this file.
 *
 * Times are nanoseconds, and rates bytes a second. Weights, rho, alpha and
 * percentages are thousandths. All is in host byte order.
 *
 * Every list here is append-only, so skip attributes that you do not know. The
 * module refuses those that it does not know. Set NETLINK_EXT_ACK to get the
 * reason for a refusal.
 */
#ifndef _UAPI_LAP_H
#define _UAPI_LAP_H

#include <linux/types.h>

#define LAP_SCALE		1000
#define LAP_WEIGHT_MAX		(1000000 * LAP_SCALE)
#define LAP_RHO_MIN		LAP_SCALE
#define LAP_RHO_MAX		(1000 * LAP_SCALE)
#define LAP_ALPHA_MAX		LAP_SCALE
#define LAP_PERCENT_MAX		(100 * LAP_SCALE)
#define LAP_RATE_MIN		1000ULL			/* bytes/s: 8 kbit/s */
#define LAP_RATE_MAX		125000000000ULL		/* 1 Tbit/s */
#define LAP_QUANTUM_MIN		64
#define LAP_QUANTUM_MAX		(1 << 20)
#define LAP_OVERHEAD_MIN	(-64)
#define LAP_OVERHEAD_MAX	1024
#define LAP_MPU_MAX		256
#define LAP_SLOT_MIN		1000ULL			/* 1 us */
#define LAP_SLOT_MAX		60000000000ULL		/* 1 minute */
#define LAP_BURST_MAX		1000000000ULL		/* 1 s */
/* The range of deadline, horizon and window. */
#define LAP_TIME_MIN		1000ULL			/* 1 us */
#define LAP_TIME_MAX		3600000000000ULL	/* 1 hour */
#define LAP_LIMIT_MAX		(1 << 18)
#define LAP_MEMLIMIT_MIN	(1 << 12)
#define LAP_MEMLIMIT_MAX	(1U << 31)
#define LAP_CLASSES_MAX		1024
#define LAP_CLASS_NAME_SIZE	32			/* with its NUL */
#define LAP_PICKS_MAX		(1 << 24)
#define LAP_RECORDS_MAX		(1 << 20)
#define LAP_JOBS_MAX		(1 << 20)
#define LAP_STREAMS_MAX		256
#define LAP_PERIOD_MIN		10000ULL		/* of a stream: 10 us */
#define LAP_PERIOD_MAX		8000000000ULL		/* 8 s */
#define LAP_GRANT_LIFETIME_MAX	2000000000ULL		/* 2 s */

#define LAP_DEFAULT_MEMLIMIT	(32 << 20)
#define LAP_DEFAULT_HORIZON_NS	10000000000ULL

/* Values of TCA_LAP_GUARD that are no percentage. Auto is off if the window is. */
#define LAP_GUARD_OFF		0xffffffffU
#define LAP_GUARD_AUTO		0xfffffffeU

/* In place of a class's ceiling. With auto, only a stock class has one. */
#define LAP_CEIL_OFF		0xffffffffU
#define LAP_CEIL_AUTO		0xfffffffeU

/* Class minors from here up belong to the built-in classes. */
#define LAP_BUILTIN_MINOR	0xff00

enum lap_fallback {
	LAP_FALLBACK_MG,
	LAP_FALLBACK_GREEDY,
	LAP_FALLBACK_EDF,
	LAP_FALLBACK_EDF_ALPHA,
	LAP_FALLBACK_PLAN,
	__LAP_FALLBACK_MAX
};

enum lap_link_framing {
	LAP_FRAMING_NONE,
	LAP_FRAMING_ATM,
	LAP_FRAMING_PTM,
	__LAP_FRAMING_MAX
};

enum lap_elasticity {
	LAP_ELASTIC_AUTO,
	LAP_ELASTIC_OFF,
	LAP_ELASTIC_ON,
	__LAP_ELASTIC_MAX
};

enum lap_detection {
	LAP_DETECT_AUTO,
	LAP_DETECT_OFF,
	LAP_DETECT_ON,
	__LAP_DETECT_MAX
};

enum lap_frames_mode {
	LAP_FRAMES_OFF,
	LAP_FRAMES_RTP,
	LAP_FRAMES_H264,
	LAP_FRAMES_H265,
	LAP_FRAMES_TS,
	__LAP_FRAMES_MAX
};

enum lap_hosts {
	LAP_HOSTS_AUTO,
	LAP_HOSTS_OFF,
	LAP_HOSTS_SRC,
	LAP_HOSTS_DST,
	__LAP_HOSTS_MAX
};

enum lap_match {
	LAP_MATCH_FLOOR,
	LAP_MATCH_ID,
	__LAP_MATCH_MAX
};

/*
 * TCA_OPTIONS of the qdisc, which needs NLA_F_NESTED. tc-lap(8) has the ranges
 * and defaults. A change keeps what it does not name, and applies whole or not
 * at all.
 *
 * RATE and SLOT each select their mode, so a message cannot have both. Slot mode
 * refuses QUANTUM, OVERHEAD, MPU, FRAMING, SHARE, INGRESS and DETECT, and its dump
 * has SLOT in their place. In rate mode a dump leaves out RATE and QUANTUM if they
 * follow the device. The values in force are among the statistics.
 */
enum {
	TCA_LAP_UNSPEC,
	TCA_LAP_PAD,
	TCA_LAP_RHO,		/* u32 */
	TCA_LAP_FALLBACK,	/* u32, enum lap_fallback */
	TCA_LAP_ALPHA,		/* u32 */
	TCA_LAP_WINDOW,		/* u64, 0: off */
	TCA_LAP_RATE,		/* u64, bytes/s, 0: the device's speed */
	TCA_LAP_QUANTUM,	/* u32, bytes, 0: a full packet */
	TCA_LAP_OVERHEAD,	/* s32, bytes */
	TCA_LAP_SLOT,		/* u64 */
	TCA_LAP_BURST,		/* u64 */
	TCA_LAP_LIMIT,		/* u32, packets */
	TCA_LAP_MEMLIMIT,	/* u32, bytes of truesize */
	TCA_LAP_HORIZON,	/* u64 */
	TCA_LAP_WEIGHT,		/* u32, of the default class */
	TCA_LAP_DEADLINE,	/* u64, of the default class */
	TCA_LAP_MARKWEIGHT,	/* u32, contiguous bits, 0: off */
	TCA_LAP_MARKID,		/* u32, contiguous bits, 0: off */
	TCA_LAP_BUILTIN,	/* u32, 0: built-in classes claim no DSCP */
	TCA_LAP_MPU,		/* u32, bytes */
	TCA_LAP_FRAMING,	/* u32, enum lap_link_framing */
	TCA_LAP_SHARE,		/* u32, per cent */
	TCA_LAP_GUARD,		/* u32, per cent or LAP_GUARD_* */
	TCA_LAP_HOSTS,		/* u32, enum lap_hosts */
	TCA_LAP_DETECT,		/* u32, enum lap_detection */
	TCA_LAP_INGRESS,	/* u32, 1: dropped packets count against the rate too */
	__TCA_LAP_MAX
};

#define TCA_LAP_MAX (__TCA_LAP_MAX - 1)

/* TCA_OPTIONS of a class. A new class needs WEIGHT and DEADLINE. */
enum {
	TCA_LAP_CLASS_UNSPEC,
	TCA_LAP_CLASS_PAD,
	TCA_LAP_CLASS_WEIGHT,	/* u32 */
	TCA_LAP_CLASS_DEADLINE,	/* u64 */
	TCA_LAP_CLASS_DSCP,	/* u64, bit n claims DSCP n */
	TCA_LAP_CLASS_NAME,	/* string of visible ASCII; a built-in class's is fixed */
	TCA_LAP_CLASS_ELASTIC,	/* u32, enum lap_elasticity */
	TCA_LAP_CLASS_QDISC,	/* u32, in dumps: the parent of its qdisc */
	TCA_LAP_CLASS_FRAMES,	/* u32, enum lap_frames_mode */
	TCA_LAP_CLASS_CEIL,	/* u32, per cent or LAP_CEIL_* */
	__TCA_LAP_CLASS_MAX
};

#define TCA_LAP_CLASS_MAX (__TCA_LAP_CLASS_MAX - 1)

/*
 * The histogram of waits. Its first four buckets are one unit wide, and then
 * there are four to each doubling. The last one, from 7.168 s on, has no end.
 */
#define LAP_WAIT_BUCKETS	72
#define LAP_WAIT_UNIT		15625
#define LAP_WAIT_BUCKET_START(i) \
	((__u64)LAP_WAIT_UNIT * ((i) < 4 ? (i) : (4 + (i) % 4) << ((i) / 4 - 1)))

/*
 * Attributes nested in TCA_STATS_APP, every one but WAITS a u64. Classes have
 * those up to WAIT_MAX, and those marked with a star. Counters wrap, and count
 * GSO segments one by one.
 *
 * ENQUEUED = SENT + EXPIRED + EVICTED + REFUSED + FLUSHED + WAITING
 */
enum {
	TCA_LAP_STATS_UNSPEC,
	TCA_LAP_STATS_PAD,
	TCA_LAP_STATS_ENQUEUED,
	TCA_LAP_STATS_ENQUEUED_WEIGHT,
	TCA_LAP_STATS_SENT,
	TCA_LAP_STATS_SENT_WEIGHT,
	TCA_LAP_STATS_EXPIRED,		/* could not leave by its deadline */
	TCA_LAP_STATS_EXPIRED_WEIGHT,
	TCA_LAP_STATS_EVICTED,		/* made room in a full buffer */
	TCA_LAP_STATS_EVICTED_WEIGHT,
	TCA_LAP_STATS_REFUSED,		/* found no room, or could not be split */
	TCA_LAP_STATS_REFUSED_WEIGHT,
	TCA_LAP_STATS_FLUSHED,		/* was waiting when the link went down */
	TCA_LAP_STATS_FLUSHED_WEIGHT,
	TCA_LAP_STATS_WAITING,
	TCA_LAP_STATS_WAIT_TOTAL,	/* over the packets sent */
	TCA_LAP_STATS_WAIT_MAX,
	TCA_LAP_STATS_FILTERED,		/* taken by an action; not in ENQUEUED */
	TCA_LAP_STATS_MEMORY,		/* truesize of the waiting packets */
	TCA_LAP_STATS_SLOT,		/* the slot's length, in both modes */
	TCA_LAP_STATS_RATE,		/* in force; 0 in slot mode */
	TCA_LAP_STATS_QUANTUM,		/* in force; 0 in slot mode */
	/* Slots in which packets waited and a prediction was in force. */
	TCA_LAP_STATS_FOLLOWED,
	TCA_LAP_STATS_DISTRUSTED,	/* the pick failed the local test */
	TCA_LAP_STATS_NO_PICK,
	TCA_LAP_STATS_PREDICTING,	/* 1 while a prediction is in force */
	TCA_LAP_STATS_ACCOUNT_B,	/* the local test's benchmark */
	TCA_LAP_STATS_ACCOUNT_W,	/* and the weight held against it */
	TCA_LAP_STATS_SETTLED,		/* times that B was rounded up */
	TCA_LAP_STATS_TIMERS,		/* waits that ended */
	TCA_LAP_STATS_TIMER_LATE_TOTAL,
	TCA_LAP_STATS_TIMER_LATE_MAX,
	TCA_LAP_STATS_FOOTPRINT,	/* kernel memory, packets aside */
	TCA_LAP_STATS_CODEL_DROPS,	/* * a part of EXPIRED */
	TCA_LAP_STATS_ECN_MARKS,	/* * */
	TCA_LAP_STATS_POOLED,		/* of classes only: 1 if it is elastic now */
	TCA_LAP_STATS_POOL_WAITING,	/* a part of WAITING */
	TCA_LAP_STATS_POOL_RATE,	/* what it has lately got while it had packets */
	TCA_LAP_STATS_FRAME,		/* a full packet's bytes on the link */
	/* Over all the time that predictions were in force. */
	TCA_LAP_STATS_GAIN,		/* s64: weight, beyond the fallback's alone */
	TCA_LAP_STATS_FALLBACK_WEIGHT,	/* what that would have sent */
	TCA_LAP_STATS_GUARDED,		/* picks and holds that the guard refused */
	TCA_LAP_STATS_HOLDS,
	TCA_LAP_STATS_HELD,		/* the time for which they kept the link idle */
	TCA_LAP_STATS_SAVED,		/* packets that would otherwise have been late */
	TCA_LAP_STATS_LOCKED,		/* streams that follow a flow now */
	TCA_LAP_STATS_SHORTCUTS,	/* choices that the fallback plan left to mg */
	TCA_LAP_STATS_FRAMES_SENT,	/* * whole */
	TCA_LAP_STATS_FRAMES_DROPPED,	/* * whole */
	TCA_LAP_STATS_FRAMES_DAMAGED,	/* * */
	TCA_LAP_STATS_FRAME_DROPS,	/* * packets of lost frames; a part of EXPIRED */
	TCA_LAP_STATS_WAITS,		/* of classes only: u64[LAP_WAIT_BUCKETS] */
	TCA_LAP_STATS_CAPACITY,		/* what lap expects: RATE, or less on a slower link */
	TCA_LAP_STATS_DEVICE_RATE,	/* as measured while the driver pushes back; else 0 */
	TCA_LAP_STATS_GRANTED,		/* 1 while a grant is in force */
	TCA_LAP_STATS_ROUND_TRIP,	/* as given with that grant; else 0 */
	TCA_LAP_STATS_GRANT_WAIT,	/* the time for which packets have waited for grants */
	TCA_LAP_STATS_CEIL_DROPS,	/* * a part of EXPIRED, EVICTED and REFUSED */
	TCA_LAP_STATS_DEADLINE,		/* of classes only: the one in force */
	__TCA_LAP_STATS_MAX
};

#define TCA_LAP_STATS_MAX (__TCA_LAP_STATS_MAX - 1)

/*
 * Generic netlink. A request names its instance by IFINDEX, in the socket's
 * network namespace, and by HANDLE or PARENT where the device has several. All
 * but GET need CAP_NET_ADMIN over that namespace. Only GET, BEGIN, COMMIT and
 * UNLOAD take RTNL, and none has it while it allocates a prediction or a ring.
 *
 * An instance has one upload, one recording and one series of grants at a time.
 * Each belongs to the socket that began it, and ends when that closes.
 *
 * Loading a prediction
 *
 * The kernel keeps a schedule: a struct lap_pick for each slot in which the
 * optimum of the predicted jobs sends one. Its value is that job's weight, or
 * with LAP_MATCH_ID its id, for which the qdisc needs markid. Use lapctl's
 * solver: one that breaks ties another way can fail the local test on an exact
 * prediction.
 *
 *  1. GET, for the slot's length in TCA_LAP_STATS_SLOT.
 *  2. BEGIN with that length. It allocates all the memory, and replaces any
 *     upload of this socket's.
 *  3. CHUNK until all picks and jobs are sent. An attribute has room for 8,191
 *     picks. A bad pick discards the upload, as ABORT does.
 *  4. COMMIT. Until it succeeds, nothing has changed for the packets. After a
 *     refusal the upload is still there.
 *
 * Until its START the new prediction is pending, and the old one stays in force.
 * A further COMMIT replaces a pending one, and UNLOAD removes both.
 *
 * In rate mode a prediction may also have jobs and streams to hold the link for.
 * It then needs no picks: COUNT and SPAN may be 0. A change of the slot's length,
 * even during the upload, costs such a prediction only its picks, and unloads
 * any other. An arrival is taken for a job by its weight and time. A stream keeps
 * its flow and phase through a reload if it has the same place in the array, the
 * same weight, and a period within 1/64 of the old one.
 *
 * Recording
 *
 * There is a record for each arrival, whatever became of it, and for each segment
 * of a GSO packet. RECORD_READ takes up to 288, and its answer needs a buffer of
 * 16 KiB. Read until RECORDS is empty. There is nothing to wait on, so read again
 * before the ring can fill: a full ring misses the newest arrivals.
 *
 * Grants
 *
 * A grant limits what the qdisc may send, so that a modem further on never queues
 * much. For LIFETIME, a packet starts only while CARRIED is below a threshold,
 * which rises at CAPACITY and reaches LIMIT after RAMP. A short packet may overdraw
 * it by twice what it lacks of a full packet, and the link class ignores it. The
 * qdisc expects packets to leave at CAPACITY. A request without LIFETIME ends the
 * grant.
 *
 * Errors
 *
 *   ENOENT  There is no such instance.
 *   EPERM   The caller lacks CAP_NET_ADMIN.
 *   EBUSY   Another socket is uploading, recording or granting.
 *   ESTALE  The slot's length is not the one given to BEGIN: solve again.
 *   ERANGE  A value is outside its range.
 *   EINVAL  An attribute is missing or bad, a command is out of turn, or several
 *           instances fit the address.
 *   ENOMEM  There is no memory for that many picks or records.
 */
#define LAP_GENL_NAME		"lap"
#define LAP_GENL_VERSION	1

enum {
	LAP_CMD_UNSPEC,
	/* -> IFINDEX, HANDLE, PARENT, NOW, OPTIONS, STATS, [PREDICTION], [PENDING] */
	LAP_CMD_GET,
	LAP_CMD_BEGIN,		/* SLOT, COUNT, SPAN, [MATCH], [JOB_COUNT], [STREAMS] */
	LAP_CMD_CHUNK,		/* PICKS or JOBS */
	/* [CLOCK], [START], [PERIOD, [LOOP]], [JOB_PERIOD], [LIFETIME] -> START */
	LAP_CMD_COMMIT,
	LAP_CMD_ABORT,
	LAP_CMD_UNLOAD,
	LAP_CMD_RECORD_START,	/* COUNT: the size of the ring */
	LAP_CMD_RECORD_READ,	/* -> NOW, MISSED, RECORDS (empty: none left), DETAILS, PARTS */
	LAP_CMD_RECORD_STOP,
	/* [LIFETIME, LIMIT, CAPACITY, [RAMP], [ROUND_TRIP]] -> CARRIED, RATE, WAITED, DROPS */
	LAP_CMD_GRANT,
	__LAP_CMD_MAX
};

enum {
	LAP_A_UNSPEC,
	LAP_A_PAD,
	LAP_A_IFINDEX,		/* u32 */
	LAP_A_HANDLE,		/* u32 */
	LAP_A_PARENT,		/* u32 */
	LAP_A_NOW,		/* u64, CLOCK_MONOTONIC outside time namespaces */
	LAP_A_OPTIONS,		/* nest of TCA_LAP_* */
	LAP_A_STATS,		/* nest of TCA_LAP_STATS_* */
	/* Nests of MATCH, COUNT, SPAN, JOB_COUNT, STREAM_COUNT, START, [PERIOD, LOOP], [END]. */
	LAP_A_PREDICTION,	/* the one in force */
	LAP_A_PENDING,		/* the one that has yet to start */
	LAP_A_SLOT,		/* u64, the slot that the picks were made for */
	LAP_A_MATCH,		/* u32, enum lap_match */
	LAP_A_COUNT,		/* u32, picks in all; may be 0 */
	LAP_A_SPAN,		/* u32, above every pick's slot */
	LAP_A_PICKS,		/* struct lap_pick[], slots rising */
	/*
	 * u32, the clock of START: MONOTONIC (default), REALTIME, BOOTTIME or TAI.
	 * It is read once, so a later step of that clock moves nothing.
	 */
	LAP_A_CLOCK,
	/*
	 * s64, when the prediction's slot 0 begins; it may be past. Slots begin
	 * at multiples of their length on the monotonic clock, and START is
	 * rounded up to one. Default: the next slot. In replies, monotonic.
	 */
	LAP_A_START,
	/*
	 * u64, at least a slot, and not necessarily whole slots. From slot LOOP
	 * on, the picks repeat after this time. Without it they end at SPAN.
	 */
	LAP_A_PERIOD,
	LAP_A_LOOP,		/* u32, default 0 */
	LAP_A_LIFETIME,		/* u64, from taking effect to running out */
	LAP_A_END,		/* u64, monotonic: when it runs out */
	LAP_A_RECORDS,		/* struct lap_record[], oldest first */
	LAP_A_MISSED,		/* u64, arrivals that found the ring full, so far */
	LAP_A_DETAILS,		/* struct lap_detail[], one for each record */
	LAP_A_JOB_COUNT,	/* u32, jobs in all; default 0 */
	LAP_A_JOBS,		/* struct lap_job_spec[], times not falling */
	LAP_A_JOB_PERIOD,	/* u64, above every job's time: they repeat */
	LAP_A_STREAMS,		/* struct lap_stream_spec[] */
	LAP_A_STREAM_COUNT,	/* u32, in replies */
	LAP_A_PARTS,		/* struct lap_record_part[], one for each record */
	LAP_A_LIMIT,		/* u64, what CARRIED may come to */
	LAP_A_CAPACITY,		/* u64, bytes/s */
	LAP_A_RAMP,		/* u64, the time until all of LIMIT may be used */
	LAP_A_ROUND_TRIP,	/* u64, only for the statistics */
	LAP_A_CARRIED,		/* u64, the bytes sent so far, with their overhead */
	LAP_A_RATE,		/* u64, the shaper's */
	LAP_A_WAITED,		/* u64, as TCA_LAP_STATS_GRANT_WAIT */
	LAP_A_DROPS,		/* u64, changes whenever a packet is dropped */
	__LAP_A_MAX
};

#define LAP_A_MAX (__LAP_A_MAX - 1)

/* No id, and no pick: not a value for a pick to have. */
#define LAP_NONE	0xffffffffU

struct lap_pick {
	__u32 slot;
	__u32 value;		/* a floor or an id */
};

/* A packet to keep the link free for. */
struct lap_job_spec {
	__u64 at;		/* after START */
	__u32 jitter;		/* it may come so much earlier or later */
	__u32 slack;		/* the link must be free so long after it comes */
	__u32 weight;
	__u32 reserved;		/* 0 */
};

/* A flow of packets of this weight, with one or a burst of them in every period. */
struct lap_stream_spec {
	__u64 period;
	__u32 jitter;		/* at most half of that */
	__u32 weight;
};

struct lap_record {
	__u64 arrival;		/* monotonic */
	__u64 deadline;
	__u32 weight;
	__u32 bytes;		/* without overhead */
	__u32 id;		/* LAP_NONE without markid */
	__u32 classid;
};

#define LAP_DETAIL_ELASTIC	1

struct lap_detail {
	__u32 flow;		/* a hash, whose key changes at each boot */
	__u32 flags;
};

/* What a packet is to its frame. */
enum lap_record_kind {
	LAP_KIND_NONE,
	LAP_KIND_DATAGRAM,
	LAP_KIND_RTP,
	LAP_KIND_DISPOSABLE,
	LAP_KIND_LEADING,
	LAP_KIND_REFERENCE,
	LAP_KIND_KEY,
	LAP_KIND_KEY_WITH_SETS,
	LAP_KIND_REFERENCE_WITH_SETS,
	LAP_KIND_RETRANSMISSION,
	__LAP_KIND_MAX
};

#define LAP_PART_FIRST		1	/* of a datagram's fragments */

/* All zero for a packet that is in no frame. */
struct lap_record_part {
	__u32 stream;		/* a hash, whose key is the instance's */
	__u32 number;		/* the same for the packets of one frame of that stream */
	__u16 kind;
	__u16 flags;
};

#endif
