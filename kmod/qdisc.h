/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The state of one lap qdisc (an "instance"), and the functions that the
 * module's files share.
 *
 * Locking: lap_lock() protects everything that the data path touches. Options
 * and classes change under RTNL as well, so either lock is enough to read them.
 * lap_mutex protects uploads, recordings and grants; it nests inside RTNL and
 * outside lap_lock(). Holding lap_mutex also keeps an instance alive, but only
 * RTNL keeps the instance from being reset.
 */
#ifndef LAP_QDISC_H
#define LAP_QDISC_H

#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/vmalloc.h>
#include <linux/xarray.h>
#include <net/genetlink.h>
#include <net/pkt_cls.h>
#include <net/pkt_sched.h>

#include "compat.h"
#include "core/rate/stock.h"
#include "core/rate/meter.h"
#include "core/sched.h"
#include "uapi/lap.h"

struct lap_tally {
	u64 packets;
	u64 weight;
};

struct lap_counters {
	struct lap_tally enqueued;
	struct lap_tally fate[LAP_FATES];
	u64 wait_total;
	u64 wait_max;
	u64 codel_drops;
	u64 ceil_drops;
	u64 ecn_marks;
	u64 frames[LAP_FRAME_EVENTS];
};

struct lap_class {
	u32 weight;
	u32 classid;
	u64 budget_ns;
	u64 dscp;
	u32 ceil;		/* as TCA_LAP_CLASS_CEIL */
	u8 elasticity;		/* enum lap_elasticity */
	u8 frames;		/* enum lap_payload */
	bool express;
	u8 family;		/* as in struct lap_builtin */

	/* resolve.c derives these from the settings above. */
	u64 deadline_ns;
	struct lap_ceiling *ceiling;	/* or NULL */
	u32 lane;
	bool elastic;
	bool pools_tcp;

	bool deleted;		/* the last of its waiting packets frees it */
	u32 waiting;
	u32 backlog;
	struct lap_ceiling own_ceiling;
	struct lap_counters counters;
	struct gnet_stats_basic_sync bstats;
	u64 waits[LAP_WAIT_BUCKETS];
	char name[LAP_CLASS_NAME_SIZE];	/* may be empty */
};

/* The user's options that are not in struct lap_config. */
struct lap_options {
	u64 rate;		/* 0: the device's speed */
	u64 slot_ns;		/* 0: rate mode */
	u64 horizon_ns;
	u32 quantum;		/* 0: a full packet */
	u32 markweight;
	u32 markid;
	u32 guard;		/* as TCA_LAP_GUARD */
	u32 hosts;		/* enum lap_hosts */
	bool builtin;
	bool ingress;
	u8 detect;		/* enum lap_detection */
};

/* The qdisc that replaces the pool, and the packets and weight that it is known to hold. */
struct lap_child {
	struct Qdisc *qdisc;
	u32 packets;
	u64 weight;
	u64 worth_until;	/* when the class that set pool_worth stops counting */
};

struct lap_hashes;
struct lap_queues;
struct lap_ring;

struct lap_qdisc {
	struct lap_sched sched;
	struct lap_options options;
	struct Qdisc *sch;
	struct sk_buff **to_free;	/* where drops go during an enqueue */
	struct sk_buff *dropped;	/* where drops go at other times */
	struct tcf_proto __rcu *filters;
	struct lap_ring *ring;		/* while recording */
	struct lap_queues *pool;
	u32 pool_count;
	u32 pool_worth;
	u64 pool_memory;
	u32 hosts;			/* enum lap_hosts, with auto resolved */
	bool pool_has_ceiling;		/* some class in the pool may have a ceiling */
	bool in_batch;			/* the last packet has not reached ->last_txq yet */
	struct netdev_queue *last_txq;	/* set only if lap serves several queues */
	struct lap_child child;
	struct lap_meter meter;

	struct qdisc_watchdog watchdog;
	u64 armed;			/* the watchdog's expiry, if it is queued */
	u64 wake;			/* the end of the current wait */
	u64 timers;
	u64 timer_late_total;
	u64 timer_late_max;

	struct lap_class *by_marking[LAP_MARKINGS];
	struct lap_class builtins[LAP_BUILTINS];
	/* For built-in classes that the user has not changed. */
	struct lap_ceiling ceilings[LAP_BUILTINS];
	struct lap_hashes *hashes;
	struct lap_calls *calls;
	bool detects;			/* options.detect, with auto resolved */
	struct xarray classes;		/* by minor, the built-in ones too */
	struct lap_class *recent[64];	/* caches ->classes for the data path */
	u32 user_classes;
	u32 seed;			/* for the hashes of flows, hosts and frames */
	struct lap_counters retired;	/* the counters of deleted classes */
	u64 filtered;

	struct tcf_block *block;
	void *memory;			/* the scheduler's; NULL until it is set up */
	struct mem_cgroup *memcg;	/* charged for allocations that a device event causes */
	u32 quantum;			/* options.quantum, with auto resolved */
	struct list_head instance;
	struct lap_prediction *upload;
	size_t upload_bytes;
	u64 upload_slot_ns;
	u32 upload_owner;		/* netlink port ids; 0 if there is none */
	u32 recording_owner;
	u32 grant_owner;
	u64 round_trip_ns;		/* as reported with the last grant */
};

static inline struct lap_class **lap_recent(struct lap_qdisc *q, u32 classid)
{
	return &q->recent[classid % ARRAY_SIZE(q->recent)];
}

static inline bool lap_is_builtin(u32 classid)
{
	return TC_H_MIN(classid) >= LAP_BUILTIN_MINOR;
}

static inline struct lap_class *lap_default_class(struct lap_qdisc *q)
{
	return &q->builtins[LAP_BUILTIN_DEFAULT];
}

static inline bool lap_has_room(const struct lap_qdisc *q)
{
	return lap_sched_has_room(&q->sched, q->pool_count, q->pool_memory);
}

/*
 * Returns the weight of the heaviest class that has packets in the pool, which
 * must not be empty. A child does not reveal that, so with a child it is the
 * heaviest class that has enqueued lately.
 */
static inline u32 lap_pool_worth(const struct lap_qdisc *q)
{
	return q->pool_worth;
}

struct lap_skb_cb {
	u64 arrival;
	struct lap_class *class;
	u32 weight:30;
	u32 fragment:1;		/* it is a fragment, and waits in the pool */
	u32 txtime:1;		/* its deadline came from skb->tstamp */
} __packed __aligned(4);

static inline struct lap_skb_cb *lap_cb(const struct sk_buff *skb)
{
	qdisc_cb_private_validate(skb, sizeof(struct lap_skb_cb));
	return (struct lap_skb_cb *)qdisc_skb_cb(skb)->data;
}

static inline struct sk_buff *lap_take_dropped(struct lap_qdisc *q)
{
	struct sk_buff *dropped = q->dropped;

	q->dropped = NULL;
	return dropped;
}

/*
 * An instance is the root of its transmit queue, so its own lock is the data
 * path's. Unlike sch_tree_lock(), this needs no RTNL, and takes the same lock
 * even after the instance has been replaced.
 */
static inline void lap_lock(struct lap_qdisc *q)
	__acquires(qdisc_lock(q->sch))
{
	spin_lock_bh(qdisc_lock(q->sch));
}

static inline void lap_unlock(struct lap_qdisc *q)
	__releases(qdisc_lock(q->sch))
{
	struct sk_buff *dropped = lap_take_dropped(q);

	spin_unlock_bh(qdisc_lock(q->sch));
	lap_free_dropped(q->sch, dropped);
}

/* Run the qdisc now, since the next packet's turn may have come closer. Needs lap_lock(). */
static inline void lap_run_soon(struct lap_qdisc *q)
{
	q->wake = LAP_NEVER;
	if (!lap_is_idle(&q->sched)) {
		q->armed = ktime_get_ns();
		qdisc_watchdog_schedule_ns(&q->watchdog, q->armed);
	}
}

/*
 * Allocate a large block, charged to the caller's cgroup. kvmalloc() would
 * round the size up to a power of two. A block that does not fit is an error,
 * not a case for the OOM killer.
 */
static inline void *lap_alloc(size_t bytes)
{
	return __vmalloc(bytes, GFP_KERNEL_ACCOUNT | __GFP_RETRY_MAYFAIL | __GFP_NOWARN);
}

/* Each file below uses only the files listed above it, and those with a header of their own. */

/* attributes.c */
struct lap_range {
	s64 min, max;
	const char *message;
	bool or_zero;
};

#define LAP_RANGE(min, max, message)		{ min, max, KBUILD_MODNAME ": " message, false }
#define LAP_RANGE_OR_0(min, max, message)	{ min, max, KBUILD_MODNAME ": " message, true }
#define LAP_WEIGHT_RANGE \
	LAP_RANGE(0, LAP_WEIGHT_MAX, "weight must be from 0 to 1000000")
#define LAP_DEADLINE_RANGE \
	LAP_RANGE(LAP_TIME_MIN, LAP_TIME_MAX, "deadline must be from 1us to 3600s")

u64 lap_attr_value(const struct nlattr *attr, u64 absent);
int lap_check_ranges(struct nlattr *const *tb, const struct lap_range *ranges, size_t count,
		     struct netlink_ext_ack *extack);

/* reply.c */
struct lap_block {
	void *memory;
	size_t bytes, wanted;
};

void *lap_request_block(struct genl_info *info, size_t bytes);
struct sk_buff *lap_reply_new(struct genl_info *info, size_t payload);
int lap_reply_send(struct sk_buff *reply, struct genl_info *info);

/* txtime.c */
bool lap_clock_offset(u32 clock, s64 *offset);
bool lap_txtime_deadline(const struct lap_qdisc *q, const struct sk_buff *skb, u64 now,
			 u64 *deadline);
void lap_txtime_report(struct sk_buff *skb);

/* fragments.c */
u32 lap_datagram_class(struct lap_qdisc *q, const struct sk_buff *skb, const struct lap_class *cl);
enum lap_duty lap_fragment_duty(struct lap_qdisc *q, const struct sk_buff *skb);
void lap_fragment_left(struct lap_qdisc *q, struct sk_buff *skb, bool sent);

/* Whether a packet of the pool must be sent or dropped to match the rest of its datagram. */
static inline enum lap_duty lap_duty(struct lap_qdisc *q, const struct sk_buff *skb)
{
	return unlikely(lap_cb(skb)->fragment) ? lap_fragment_duty(q, skb) : LAP_FREE;
}

/* record.c */
void lap_record_arrival(struct lap_qdisc *q, const struct lap_packet *pkt, bool elastic);
void lap_stop_recording(struct lap_qdisc *q);
size_t lap_recording_bytes(const struct lap_qdisc *q);
int lap_cmd_record_start(struct lap_qdisc *q, struct genl_info *info);
int lap_cmd_record_read(struct lap_qdisc *q, struct genl_info *info);
int lap_cmd_record_stop(struct lap_qdisc *q, struct genl_info *info);

/* drop.c */
void lap_drop_packet(struct lap_qdisc *q, const struct lap_packet *pkt, enum lap_fate fate);
void lap_count_frames(struct lap_sched *s, const struct lap_packet *pkt,
		      enum lap_frame_event event);
void lap_drop(struct lap_sched *s, const struct lap_packet *pkt, enum lap_fate fate);

/* hosts.c */
u32 lap_host(const struct lap_qdisc *q, const struct sk_buff *skb);

/* pool.c */
struct lap_queues *lap_pool_create(void);
size_t lap_pool_footprint(void);
void lap_pool_set_full_packet(struct lap_qdisc *q, u32 bytes);
void lap_pool_enqueue(struct lap_qdisc *q, struct sk_buff *skb);
struct sk_buff *lap_pool_dequeue(struct lap_qdisc *q, u64 now);
struct sk_buff *lap_pool_take_any(struct lap_qdisc *q);
struct sk_buff *lap_pool_take_flow(struct lap_qdisc *q, u32 hash);
u32 lap_pool_next_len(struct lap_qdisc *q);
bool lap_pool_make_room(struct lap_qdisc *q, const struct sk_buff *arrival);
void lap_pool_flush(struct lap_qdisc *q);
u64 lap_pool_rate(const struct lap_qdisc *q);

/* child.c */
bool lap_child_enqueue(struct lap_qdisc *q, struct sk_buff *skb);
u32 lap_child_next_len(struct lap_qdisc *q);
struct sk_buff *lap_child_dequeue(struct lap_qdisc *q);
void lap_child_count_losses(struct lap_qdisc *q, enum lap_fate fate);
int lap_child_graft(struct lap_qdisc *q, struct Qdisc *new, struct Qdisc **old,
		    struct netlink_ext_ack *extack);

/* predictions.c */
struct lap_reclaimed {
	struct lap_prediction *prediction[3];	/* spent, pending and in force */
	struct lap_guard *guard;
};

struct lap_guard *lap_new_guard(void *memory, struct netlink_ext_ack *extack);
void lap_reclaim(struct lap_qdisc *q, bool all, struct lap_reclaimed *out);
void lap_free_reclaimed(const struct lap_reclaimed *reclaimed);
size_t lap_predictions_bytes(const struct lap_qdisc *q);
int lap_put_predictions(const struct lap_qdisc *q, struct sk_buff *skb);
int lap_cmd_unload(struct lap_qdisc *q, struct genl_info *info);

/* upload.c */
void lap_discard_upload(struct lap_qdisc *q);
int lap_cmd_begin(struct lap_qdisc *q, struct genl_info *info);
int lap_cmd_chunk(struct lap_qdisc *q, struct genl_info *info);
int lap_cmd_commit(struct lap_qdisc *q, struct genl_info *info);
int lap_cmd_abort(struct lap_qdisc *q, struct genl_info *info);

/* grant.c */
void lap_end_grants(struct lap_qdisc *q);
int lap_cmd_grant(struct lap_qdisc *q, struct genl_info *info);

/* datapath.c */
int lap_enqueue(struct sk_buff *skb, struct Qdisc *sch, struct sk_buff **to_free);
struct sk_buff *lap_dequeue(struct Qdisc *sch);
void lap_settle_pool(struct lap_qdisc *q, u64 now);

/* stats.c */
struct lap_stats {
	struct {
		struct nlattr header;
		u64 value;
	} __packed __aligned(NLA_ALIGNTO) attr[TCA_LAP_STATS_MAX];
	int bytes;
};

void lap_add_counters(struct lap_counters *sum, const struct lap_counters *more);
void lap_get_stats(struct lap_qdisc *q, u64 now, struct lap_stats *stats);
int lap_dump_stats(struct Qdisc *sch, struct gnet_dump *d);
int lap_dump_class_stats(struct Qdisc *sch, unsigned long arg, struct gnet_dump *d);

/* resolve.c */
void lap_map_markings(struct lap_qdisc *q);
void lap_resolve_classes(struct lap_qdisc *q, const struct lap_config *cfg);
void lap_warn_of_long_slot(struct lap_qdisc *q, struct netlink_ext_ack *extack);

/* classes.c */
extern const struct Qdisc_class_ops lap_class_ops;
int lap_classes_init(struct lap_qdisc *q, struct netlink_ext_ack *extack);
void lap_classes_destroy(struct lap_qdisc *q);

/* device.c */
u64 lap_device_rate(struct net_device *dev);

/* options.c */
int lap_change(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack);
void lap_follow_device(struct lap_qdisc *q);
int lap_put_options(const struct lap_qdisc *q, struct sk_buff *skb, int type);

/* instances.c */
extern struct mutex lap_mutex;
int lap_instances_init(void);
void lap_instances_exit(void);
void lap_instance_add(struct lap_qdisc *q);
void lap_instance_remove(struct lap_qdisc *q);
struct lap_qdisc *lap_instance_find(struct genl_info *info);

/* netlink.c */
extern struct genl_family lap_family;

#endif
