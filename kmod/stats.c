// SPDX-License-Identifier: GPL-2.0
/*
 * Statistics are attributes, not a struct, so that tools and modules of any age
 * agree. The data path counts by class, and the qdisc's totals are summed here.
 */
#include "counters.h"
#include "flow_hash.h"

void lap_add_counters(struct lap_counters *sum, const struct lap_counters *more)
{
	int fate, event;

	lap_tally(&sum->enqueued, more->enqueued.packets, more->enqueued.weight);
	for (fate = 0; fate < LAP_FATES; fate++)
		lap_tally(&sum->fate[fate], more->fate[fate].packets, more->fate[fate].weight);
	sum->wait_total += more->wait_total;
	sum->wait_max = lap_max(sum->wait_max, more->wait_max);
	sum->codel_drops += more->codel_drops;
	sum->ceil_drops += more->ceil_drops;
	sum->ecn_marks += more->ecn_marks;
	for (event = 0; event < LAP_FRAME_EVENTS; event++)
		sum->frames[event] += more->frames[event];
}

static void lap_stat(struct lap_stats *stats, u16 type, u64 value)
{
	size_t i = stats->bytes / sizeof(stats->attr[0]);

	stats->attr[i].header = (struct nlattr){ sizeof(stats->attr[0]), type };
	stats->attr[i].value = value;
	stats->bytes += sizeof(stats->attr[0]);
}

/* The attribute for a weight is numbered one above the attribute for its packets. */
static void lap_stat_tally(struct lap_stats *stats, u16 type, const struct lap_tally *tally)
{
	lap_stat(stats, type, tally->packets);
	lap_stat(stats, type + 1, tally->weight);
}

static void lap_begin_stats(struct lap_stats *stats, const struct lap_counters *c, u32 waiting)
{
	stats->bytes = 0;
	lap_stat_tally(stats, TCA_LAP_STATS_ENQUEUED, &c->enqueued);
	lap_stat_tally(stats, TCA_LAP_STATS_SENT, &c->fate[LAP_SENT]);
	lap_stat_tally(stats, TCA_LAP_STATS_EXPIRED, &c->fate[LAP_EXPIRED]);
	lap_stat_tally(stats, TCA_LAP_STATS_EVICTED, &c->fate[LAP_EVICTED]);
	lap_stat_tally(stats, TCA_LAP_STATS_REFUSED, &c->fate[LAP_REFUSED]);
	lap_stat_tally(stats, TCA_LAP_STATS_FLUSHED, &c->fate[LAP_FLUSHED]);
	lap_stat(stats, TCA_LAP_STATS_WAITING, waiting);
	lap_stat(stats, TCA_LAP_STATS_WAIT_TOTAL, c->wait_total);
	lap_stat(stats, TCA_LAP_STATS_WAIT_MAX, c->wait_max);
	lap_stat(stats, TCA_LAP_STATS_CODEL_DROPS, c->codel_drops);
	lap_stat(stats, TCA_LAP_STATS_CEIL_DROPS, c->ceil_drops);
	lap_stat(stats, TCA_LAP_STATS_ECN_MARKS, c->ecn_marks);
	lap_stat(stats, TCA_LAP_STATS_FRAMES_SENT, c->frames[LAP_FRAME_SENT]);
	lap_stat(stats, TCA_LAP_STATS_FRAMES_DROPPED, c->frames[LAP_FRAME_DROPPED]);
	lap_stat(stats, TCA_LAP_STATS_FRAMES_DAMAGED, c->frames[LAP_FRAME_DAMAGED]);
	lap_stat(stats, TCA_LAP_STATS_FRAME_DROPS, c->frames[LAP_FRAME_CASUALTY]);
}

static u64 lap_footprint(const struct lap_qdisc *q)
{
	return sizeof(*q) + q->user_classes * sizeof(struct lap_class) +
	       PAGE_ALIGN(lap_sched_bytes(&q->sched.cfg)) + lap_predictions_bytes(q) +
	       lap_recording_bytes(q) + PAGE_ALIGN(sizeof(*q->calls)) +
	       PAGE_ALIGN(sizeof(*q->hashes)) + lap_pool_footprint();
}

/* Needs RTNL and lap_lock(). */
void lap_get_stats(struct lap_qdisc *q, u64 now, struct lap_stats *stats)
{
	struct lap_counters total = q->retired;
	struct lap_sched *s = &q->sched;
	struct lap_class *cl;
	unsigned long minor;

	lap_sched_sync(s, now);
	lap_child_count_losses(q, LAP_EVICTED);
	xa_for_each(&q->classes, minor, cl)
		lap_add_counters(&total, &cl->counters);

	lap_begin_stats(stats, &total, lap_sched_waiting(s) + q->pool_count + q->child.packets);
	lap_stat(stats, TCA_LAP_STATS_POOL_WAITING, q->pool_count + q->child.packets);
	lap_stat(stats, TCA_LAP_STATS_POOL_RATE, q->child.qdisc ? 0 : lap_pool_rate(q));
	lap_stat(stats, TCA_LAP_STATS_FRAME, s->cfg.rate ? s->cfg.full_bytes : 0);
	lap_stat(stats, TCA_LAP_STATS_FILTERED, q->filtered);
	lap_stat(stats, TCA_LAP_STATS_MEMORY, s->buffer.memory + q->pool_memory);
	lap_stat(stats, TCA_LAP_STATS_SLOT, s->cfg.slot_ns);
	lap_stat(stats, TCA_LAP_STATS_RATE, s->cfg.rate);
	lap_stat(stats, TCA_LAP_STATS_CAPACITY, s->capacity);
	lap_stat(stats, TCA_LAP_STATS_DEVICE_RATE, s->bottleneck.device_rate);
	lap_stat(stats, TCA_LAP_STATS_GRANTED, lap_is_granted(s));
	lap_stat(stats, TCA_LAP_STATS_ROUND_TRIP, lap_is_granted(s) ? q->round_trip_ns : 0);
	lap_stat(stats, TCA_LAP_STATS_GRANT_WAIT, lap_grant_waited(s, now));
	lap_stat(stats, TCA_LAP_STATS_QUANTUM, q->quantum);
	lap_stat(stats, TCA_LAP_STATS_FOLLOWED, s->verdicts[LAP_FOLLOWED]);
	lap_stat(stats, TCA_LAP_STATS_DISTRUSTED, s->verdicts[LAP_DISTRUSTED]);
	lap_stat(stats, TCA_LAP_STATS_NO_PICK, s->verdicts[LAP_NO_PICK]);
	lap_stat(stats, TCA_LAP_STATS_PREDICTING, s->predicting);
	lap_stat(stats, TCA_LAP_STATS_ACCOUNT_B, lap_sched_benchmark(s));
	lap_stat(stats, TCA_LAP_STATS_ACCOUNT_W, s->sent);
	lap_stat(stats, TCA_LAP_STATS_SETTLED, lap_sched_settled(s));
	lap_stat(stats, TCA_LAP_STATS_GAIN, s->gain);
	lap_stat(stats, TCA_LAP_STATS_FALLBACK_WEIGHT, s->unaided);
	lap_stat(stats, TCA_LAP_STATS_GUARDED, s->guarded);
	lap_stat(stats, TCA_LAP_STATS_HOLDS, s->hold_count);
	lap_stat(stats, TCA_LAP_STATS_HELD, s->held_ns);
	lap_stat(stats, TCA_LAP_STATS_SAVED, s->saved);
	lap_stat(stats, TCA_LAP_STATS_LOCKED, lap_sched_locked(s, now));
	lap_stat(stats, TCA_LAP_STATS_SHORTCUTS, s->shortcuts);
	lap_stat(stats, TCA_LAP_STATS_TIMERS, q->timers);
	lap_stat(stats, TCA_LAP_STATS_TIMER_LATE_TOTAL, q->timer_late_total);
	lap_stat(stats, TCA_LAP_STATS_TIMER_LATE_MAX, q->timer_late_max);
	lap_stat(stats, TCA_LAP_STATS_FOOTPRINT, lap_footprint(q));
}

int lap_dump_stats(struct Qdisc *sch, struct gnet_dump *d)
{
	struct lap_qdisc *q = qdisc_priv(sch);
	struct lap_stats stats;

	lap_lock(q);
	lap_get_stats(q, ktime_get_ns(), &stats);
	lap_unlock(q);
	return gnet_stats_copy_app(d, stats.attr, stats.bytes);
}

/* A class's attributes, laid out contiguously. This is too large for the stack. */
struct lap_class_stats {
	struct {
		struct nlattr header;
		u64 count[LAP_WAIT_BUCKETS];
	} __packed __aligned(NLA_ALIGNTO) waits;
	struct lap_stats rest;
};

static_assert(offsetof(struct lap_class_stats, rest.attr) ==
	      sizeof_field(struct lap_class_stats, waits));

int lap_dump_class_stats(struct Qdisc *sch, unsigned long arg, struct gnet_dump *d)
{
	struct lap_class_stats *stats = kmalloc(sizeof(*stats), GFP_KERNEL);
	struct lap_class *cl = (struct lap_class *)arg;
	const struct lap_counters *c = &cl->counters;
	struct lap_qdisc *q = qdisc_priv(sch);
	struct gnet_stats_queue queue = {};
	bool failed;

	if (!stats)
		return -1;
	stats->waits.header = (struct nlattr){ sizeof(stats->waits), TCA_LAP_STATS_WAITS };
	lap_lock(q);
	queue.qlen = cl->waiting;
	queue.backlog = cl->backlog;
	if (q->child.qdisc && cl == lap_default_class(q)) {
		lap_child_count_losses(q, LAP_EVICTED);
		queue.qlen += q->child.packets;
		queue.backlog += q->child.qdisc->qstats.backlog;
	}
	queue.drops = c->enqueued.packets - c->fate[LAP_SENT].packets - queue.qlen;
	lap_begin_stats(&stats->rest, c, queue.qlen);
	lap_stat(&stats->rest, TCA_LAP_STATS_POOLED, cl->elastic);
	lap_stat(&stats->rest, TCA_LAP_STATS_DEADLINE, cl->deadline_ns);
	memcpy(stats->waits.count, cl->waits, sizeof(cl->waits));
	lap_unlock(q);

	failed = gnet_stats_copy_basic(d, NULL, &cl->bstats, true) < 0 ||
		 gnet_stats_copy_queue(d, NULL, &queue, queue.qlen) < 0 ||
		 gnet_stats_copy_app(d, stats, (int)sizeof(stats->waits) + stats->rest.bytes) < 0;
	kfree(stats);
	return failed ? -1 : 0;
}
