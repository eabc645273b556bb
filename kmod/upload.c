// SPDX-License-Identifier: GPL-2.0
/*
 * Uploads a prediction over netlink. It is staged where the data path cannot
 * see it, and takes effect when one pointer is set. So its size has no bearing
 * on how long the qdisc is locked.
 */
#include "qdisc.h"

/* These limits, of 73 and 146 years, keep every time in a prediction from overflowing. */
#define LAP_DURATION_MAX	(1ULL << 61)
#define LAP_START_MAX		(1LL << 62)

static const struct lap_range lap_begin_ranges[] = {
	[LAP_A_MATCH] = LAP_RANGE(0, __LAP_MATCH_MAX - 1, "match must be floor or id"),
	[LAP_A_COUNT] = LAP_RANGE(0, LAP_PICKS_MAX,
				  "a prediction's count must be from 0 to 16777216 picks"),
	[LAP_A_JOB_COUNT] = LAP_RANGE(0, LAP_JOBS_MAX,
				      "a prediction can hold the link for at most 1048576 jobs"),
};

static const struct lap_range lap_commit_ranges[] = {
	[LAP_A_PERIOD] = LAP_RANGE(1, LAP_DURATION_MAX,
				   "the period must be from one slot to 73 years"),
	[LAP_A_LIFETIME] = LAP_RANGE(1, LAP_DURATION_MAX,
				     "the lifetime must be from 1ns to 73 years"),
	[LAP_A_JOB_PERIOD] = LAP_RANGE(1, LAP_DURATION_MAX,
				       "the jobs' period must be from 1ns to 73 years"),
};

static_assert(LAP_STREAMS == LAP_STREAMS_MAX);
static_assert(sizeof(struct lap_job_spec) == 24);

/* Statistics read the size, and the socket notifier reads the owner, without lap_mutex. */
static void lap_set_upload(struct lap_qdisc *q, struct lap_prediction *p, u32 owner)
{
	q->upload = p;
	WRITE_ONCE(q->upload_bytes, p ? PAGE_ALIGN(p->bytes) : 0);
	WRITE_ONCE(q->upload_owner, owner);
}

void lap_discard_upload(struct lap_qdisc *q)
{
	vfree(q->upload);
	lap_set_upload(q, NULL, 0);
}

static int lap_check_uploader(const struct lap_qdisc *q, const struct genl_info *info)
{
	if (!q->upload || q->upload_owner == info->snd_portid)
		return 0;
	NL_SET_ERR_MSG_MOD(info->extack, "another process is uploading a prediction");
	return -EBUSY;
}

static int lap_check_own_upload(const struct lap_qdisc *q, const struct genl_info *info)
{
	if (q->upload)
		return lap_check_uploader(q, info);
	NL_SET_ERR_MSG_MOD(info->extack, "no upload is under way: begin one");
	return -EINVAL;
}

/* The options may change during an upload, so this is checked at both its begin and its commit. */
static int lap_check_fit(const struct lap_qdisc *q, u64 slot_ns, bool by_id, bool holds,
			 struct netlink_ext_ack *extack)
{
	if (slot_ns != q->sched.cfg.slot_ns && !(slot_ns && holds && q->sched.cfg.rate)) {
		NL_SET_ERR_MSG_MOD(extack, "the prediction was made for a slot of another length");
		return -ESTALE;
	}
	if (holds && !q->sched.cfg.rate) {
		NL_SET_ERR_MSG_MOD(extack, "holds and streams go with rate, not with slot");
		return -EINVAL;
	}
	if (by_id && !q->options.markid) {
		NL_SET_ERR_MSG_MOD(extack, "to match by id, set the qdisc's markid first");
		return -EINVAL;
	}
	return 0;
}

static int lap_check_size(struct nlattr *const *a, struct netlink_ext_ack *extack)
{
	int err;

	if (!a[LAP_A_SLOT] || !a[LAP_A_COUNT] || !a[LAP_A_SPAN]) {
		NL_SET_ERR_MSG_MOD(extack, "an upload needs a slot, a count and a span");
		return -EINVAL;
	}
	err = lap_check_ranges(a, lap_begin_ranges, ARRAY_SIZE(lap_begin_ranges), extack);
	if (err)
		return err;
	if (nla_get_u32(a[LAP_A_SPAN]) < nla_get_u32(a[LAP_A_COUNT]) ||
	    (nla_get_u32(a[LAP_A_SPAN]) ?: 1) > div64_u64(LAP_DURATION_MAX,
							  nla_get_u64(a[LAP_A_SLOT]) ?: 1)) {
		NL_SET_ERR_MSG_MOD(extack, "the span must be from one slot a pick to 73 years");
		return -ERANGE;
	}
	return 0;
}

/* Copy the entry, since an attribute is aligned to only 32 bits. */
static struct lap_rhythm lap_stream_at(const struct nlattr *streams, u32 index)
{
	struct lap_stream_spec spec;

	memcpy(&spec, nla_data(streams) + index * sizeof(spec), sizeof(spec));
	return (struct lap_rhythm){ spec.period, spec.jitter, spec.weight };
}

static int lap_check_streams(const struct nlattr *streams, u32 count,
			     struct netlink_ext_ack *extack)
{
	if (streams && nla_len(streams) % sizeof(struct lap_stream_spec)) {
		NL_SET_ERR_MSG_MOD(extack, "streams have 16 bytes each");
		return -EINVAL;
	}
	if (count > LAP_STREAMS_MAX) {
		NL_SET_ERR_MSG_MOD(extack, "a prediction can have at most 256 streams");
		return -ERANGE;
	}
	while (count--) {
		const struct lap_rhythm r = lap_stream_at(streams, count);

		if (r.period < LAP_PERIOD_MIN || r.period > LAP_PERIOD_MAX)
			NL_SET_ERR_MSG_MOD(extack, "a stream's period must be from 10us to 8s");
		else if (r.jitter > r.period / 2)
			NL_SET_ERR_MSG_MOD(extack,
					   "a stream's jitter must be at most half its period");
		else if (r.weight > LAP_WEIGHT_MAX)
			NL_SET_ERR_MSG_MOD(extack, "a stream's weight must be from 0 to 1000000");
		else
			continue;
		return -ERANGE;
	}
	return 0;
}

int lap_cmd_begin(struct lap_qdisc *q, struct genl_info *info)
{
	struct nlattr *const *a = info->attrs;
	bool by_id = lap_attr_value(a[LAP_A_MATCH], LAP_MATCH_FLOOR) == LAP_MATCH_ID;
	const struct nlattr *streams = a[LAP_A_STREAMS];
	u64 slot_ns = lap_attr_value(a[LAP_A_SLOT], 0);
	const struct lap_extent size = {
		.count = lap_attr_value(a[LAP_A_COUNT], 0),
		.span = lap_attr_value(a[LAP_A_SPAN], 0),
		.capacity = lap_plan_capacity(q->sched.cfg.limit),
		.jobs = lap_attr_value(a[LAP_A_JOB_COUNT], 0),
		.streams = streams ? nla_len(streams) / sizeof(struct lap_stream_spec) : 0,
	};
	void *memory;
	int err;
	u32 i;

	err = lap_check_uploader(q, info) ?: lap_check_size(a, info->extack) ?:
	      lap_check_streams(streams, size.streams, info->extack) ?:
	      lap_check_fit(q, slot_ns, by_id, size.jobs || size.streams, info->extack);
	if (err)
		return err;
	memory = lap_request_block(info, lap_prediction_bytes(&size));
	if (!memory) {
		NL_SET_ERR_MSG_MOD(info->extack, "no memory for a prediction of that size");
		return -ENOMEM;
	}
	lap_discard_upload(q);
	lap_set_upload(q, lap_prediction_init(memory, &size), info->snd_portid);
	for (i = 0; i < size.streams; i++)
		q->upload->streams[i] = lap_stream_at(streams, i);
	q->upload->by_id = by_id;
	q->upload_slot_ns = slot_ns;
	return 0;
}

static bool lap_take_picks(struct lap_prediction *p, const struct nlattr *picks,
			   struct netlink_ext_ack *extack)
{
	const struct lap_pick *pick = nla_data(picks), *end = pick + nla_len(picks) / sizeof(*pick);

	for (; pick < end; pick++) {
		if (!lap_prediction_append(p, pick->slot, pick->value)) {
			NL_SET_ERR_MSG_MOD(extack,
					   "picks need a value and rising slots, within span and count");
			return false;
		}
	}
	return true;
}

static bool lap_take_jobs(struct lap_prediction *p, const struct nlattr *jobs,
			  struct netlink_ext_ack *extack)
{
	struct lap_job_spec spec;
	struct lap_expected job;
	size_t at;

	for (at = 0; at < nla_len(jobs); at += sizeof(spec)) {
		memcpy(&spec, nla_data(jobs) + at, sizeof(spec));
		job = (struct lap_expected){ spec.at, spec.jitter, spec.slack, spec.weight };
		if (spec.reserved || spec.weight > LAP_WEIGHT_MAX || spec.at > LAP_DURATION_MAX ||
		    !lap_prediction_expect(p, &job)) {
			NL_SET_ERR_MSG_MOD(extack,
					   "jobs need a weight up to 1000000 and times in order, within 73 years and their count");
			return false;
		}
	}
	return true;
}

int lap_cmd_chunk(struct lap_qdisc *q, struct genl_info *info)
{
	const struct nlattr *picks = info->attrs[LAP_A_PICKS], *jobs = info->attrs[LAP_A_JOBS];
	int err;

	err = lap_check_own_upload(q, info);
	if (err)
		return err;
	if (jobs ? picks || nla_len(jobs) % sizeof(struct lap_job_spec) :
		   !picks || nla_len(picks) % sizeof(struct lap_pick)) {
		NL_SET_ERR_MSG_MOD(info->extack,
				   "a chunk needs picks, of 8 bytes each, or else jobs, of 24");
		return -EINVAL;
	}
	if (jobs ? lap_take_jobs(q->upload, jobs, info->extack) :
		   lap_take_picks(q->upload, picks, info->extack))
		return 0;
	/* The upload now has a part of this chunk, and the sender cannot be told which part. */
	lap_discard_upload(q);
	return -EINVAL;
}

static int lap_check_timing(const struct lap_qdisc *q, struct nlattr *const *a,
			    struct netlink_ext_ack *extack)
{
	const struct lap_prediction *p = q->upload;
	int err;

	err = lap_check_ranges(a, lap_commit_ranges, ARRAY_SIZE(lap_commit_ranges), extack);
	if (err)
		return err;
	if (p->filled != p->count)
		NL_SET_ERR_MSG_MOD(extack, "the upload has fewer picks than its count");
	else if (p->jobs_filled != p->job_count)
		NL_SET_ERR_MSG_MOD(extack, "the upload has fewer jobs than their count");
	else if (p->job_count &&
		 lap_attr_value(a[LAP_A_JOB_PERIOD], U64_MAX) <= p->jobs[p->job_count - 1].at)
		NL_SET_ERR_MSG_MOD(extack, "the jobs' period must be above every job's time");
	else if (lap_attr_value(a[LAP_A_PERIOD], U64_MAX) < q->upload_slot_ns)
		NL_SET_ERR_MSG_MOD(extack, "the period must be from one slot to 73 years");
	else if (lap_attr_value(a[LAP_A_LOOP], 0) > (a[LAP_A_PERIOD] ? p->span : 0))
		NL_SET_ERR_MSG_MOD(extack, "a loop needs a period, and must be from 0 to the span");
	else
		return 0;
	return -EINVAL;
}

/* The first slot that begins at or after the requested start, which may be before boot. */
static int lap_start_slot(struct nlattr *const *a, u64 slot_ns, s64 *slot,
			  struct netlink_ext_ack *extack)
{
	s64 offset, start;

	if (!lap_clock_offset(lap_attr_value(a[LAP_A_CLOCK], CLOCK_MONOTONIC), &offset)) {
		NL_SET_ERR_MSG_MOD(extack,
				   "the clock must be monotonic, realtime, boottime or tai");
		return -EINVAL;
	}
	if (!a[LAP_A_START])
		return 0;
	if (check_sub_overflow(nla_get_s64(a[LAP_A_START]), offset, &start) ||
	    start < -LAP_START_MAX || start > LAP_START_MAX) {
		NL_SET_ERR_MSG_MOD(extack, "the start must be within 146 years of boot");
		return -ERANGE;
	}
	*slot = start < 0 ? -(s64)div64_u64(-start, slot_ns) : (s64)lap_div_up(start, slot_ns);
	return 0;
}

int lap_cmd_commit(struct lap_qdisc *q, struct genl_info *info)
{
	struct lap_prediction *p = q->upload;
	struct nlattr *const *a = info->attrs;
	u64 now, slot_ns = q->upload_slot_ns;
	struct lap_reclaimed reclaimed;
	struct lap_guard *guard = NULL;
	struct sk_buff *reply;
	s64 start = 0;
	int err;

	err = lap_check_own_upload(q, info) ?:
	      lap_check_fit(q, slot_ns, p->by_id, lap_prediction_expects(p), info->extack) ?:
	      lap_check_timing(q, a, info->extack) ?:
	      lap_start_slot(a, slot_ns, &start, info->extack);
	if (err)
		return err;
	/* Nothing may fail once the old prediction is gone. */
	reply = lap_reply_new(info, nla_total_size_64bit(sizeof(s64)));
	if (!reply)
		return -ENOMEM;
	if (!q->sched.guard) {
		guard = lap_new_guard(lap_request_block(info, lap_guard_bytes(&q->sched.cfg)),
				      info->extack);
		if (!guard) {
			nlmsg_free(reply);
			return -ENOMEM;
		}
	}

	p->period_ns = lap_attr_value(a[LAP_A_PERIOD], 0);
	p->loop = lap_attr_value(a[LAP_A_LOOP], 0);
	p->job_period_ns = p->job_count ? lap_attr_value(a[LAP_A_JOB_PERIOD], 0) : 0;
	p->lifetime_ns = lap_attr_value(a[LAP_A_LIFETIME], 0);
	lap_set_upload(q, NULL, 0);

	lap_lock(q);
	now = ktime_get_ns();
	/* A pending prediction whose start has come stays in force until the new one starts. */
	lap_sched_sync(&q->sched, now);
	lap_reclaim(q, false, &reclaimed);
	if (guard)
		lap_sched_attach(&q->sched, guard);
	if (!a[LAP_A_START])
		start = lap_later(slot_ns == q->sched.cfg.slot_ns ? q->sched.slot : 0,
				  (s64)lap_div_up(now, slot_ns));
	p->start = start;
	lap_sched_load(&q->sched, p, slot_ns, now);
	lap_unlock(q);
	lap_free_reclaimed(&reclaimed);

	nla_put_s64(reply, LAP_A_START, start * (s64)slot_ns, LAP_A_PAD);
	/*
	 * Ignore errors, which would suggest that the load failed. The socket
	 * reports an overrun.
	 */
	lap_reply_send(reply, info);
	return 0;
}

int lap_cmd_abort(struct lap_qdisc *q, struct genl_info *info)
{
	int err = lap_check_uploader(q, info);

	if (!err)
		lap_discard_upload(q);
	return err;
}
