// SPDX-License-Identifier: GPL-2.0
/*
 * A prediction is staged where the data path cannot see it, and takes effect
 * by one pointer. Its size has no bearing on how long the qdisc is locked.
 */
#include "qdisc.h"

/* With these, no time in a prediction overflows: 73 and 146 years. */
#define LAP_DURATION_MAX	(1ULL << 61)
#define LAP_START_MAX		(1LL << 62)

static const struct lap_range lap_begin_ranges[] = {
	[LAP_A_MATCH] = LAP_RANGE(0, __LAP_MATCH_MAX - 1, "match must be floor or id"),
	[LAP_A_COUNT] = LAP_RANGE(0, LAP_PICKS_MAX,
				  "a prediction's count must be from 0 to 16777216 picks"),
};

static const struct lap_range lap_commit_ranges[] = {
	[LAP_A_PERIOD] = LAP_RANGE(1, LAP_DURATION_MAX,
				   "the period must be from one slot to 73 years"),
	[LAP_A_LIFETIME] = LAP_RANGE(1, LAP_DURATION_MAX,
				     "the lifetime must be from 1ns to 73 years"),
};

/* Take what the scheduler has done with, or @all. Needs lap_lock(). */
void lap_reclaim(struct lap_qdisc *q, bool all, struct lap_reclaimed *out)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(out->prediction); i++)
		out->prediction[i] = lap_sched_reclaim(&q->sched, all);
}

void lap_free_reclaimed(const struct lap_reclaimed *reclaimed)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(reclaimed->prediction); i++)
		vfree(reclaimed->prediction[i]);
}

/* Statistics read the size, and closing sockets the owner, without lap_mutex. */
static void lap_set_upload(struct lap_qdisc *q, struct lap_prediction *p, size_t bytes, u32 owner)
{
	q->upload = p;
	WRITE_ONCE(q->upload_bytes, PAGE_ALIGN(bytes));
	WRITE_ONCE(q->upload_owner, owner);
}

void lap_discard_upload(struct lap_qdisc *q)
{
	vfree(q->upload);
	lap_set_upload(q, NULL, 0, 0);
}

static size_t lap_bytes_of(const struct lap_prediction *p)
{
	return p ? PAGE_ALIGN(lap_prediction_bytes(p->count, p->span, p->hindsight.capacity)) : 0;
}

size_t lap_predictions_bytes(const struct lap_qdisc *q)
{
	return lap_bytes_of(q->sched.prediction) + lap_bytes_of(q->sched.pending) +
	       lap_bytes_of(q->sched.spent) + READ_ONCE(q->upload_bytes);
}

static bool lap_put_prediction(struct sk_buff *skb, int type, const struct lap_prediction *p,
			       u64 slot_ns)
{
	struct nlattr *nest = nla_nest_start(skb, type);

	if (!nest ||
	    nla_put_u32(skb, LAP_A_MATCH, p->by_id ? LAP_MATCH_ID : LAP_MATCH_FLOOR) ||
	    nla_put_u32(skb, LAP_A_COUNT, p->count) || nla_put_u32(skb, LAP_A_SPAN, p->span) ||
	    nla_put_s64(skb, LAP_A_START, p->start * (s64)slot_ns, LAP_A_PAD) ||
	    (p->period_ns && (nla_put_u64_64bit(skb, LAP_A_PERIOD, p->period_ns, LAP_A_PAD) ||
			      nla_put_u32(skb, LAP_A_LOOP, p->loop))) ||
	    (p->end != S64_MAX && nla_put_u64_64bit(skb, LAP_A_END, p->end * slot_ns, LAP_A_PAD)))
		return true;
	nla_nest_end(skb, nest);
	return false;
}

/* Needs lap_lock(). */
int lap_put_predictions(const struct lap_qdisc *q, struct sk_buff *skb)
{
	const struct lap_sched *s = &q->sched;
	u64 slot_ns = s->cfg.slot_ns;

	if ((s->predicting && lap_put_prediction(skb, LAP_A_PREDICTION, s->prediction, slot_ns)) ||
	    (s->pending && lap_put_prediction(skb, LAP_A_PENDING, s->pending, slot_ns)))
		return -EMSGSIZE;
	return 0;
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

/* The options may change during an upload, so this is asked at both ends of it. */
static int lap_check_fit(const struct lap_qdisc *q, u64 slot_ns, bool by_id,
			 struct netlink_ext_ack *extack)
{
	if (slot_ns != q->sched.cfg.slot_ns) {
		NL_SET_ERR_MSG_MOD(extack, "the prediction was made for a slot of another length");
		return -ESTALE;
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
	    nla_get_u32(a[LAP_A_SPAN]) > div64_u64(LAP_DURATION_MAX,
						   nla_get_u64(a[LAP_A_SLOT]) ?: 1)) {
		NL_SET_ERR_MSG_MOD(extack, "the span must be from one slot a pick to 73 years");
		return -ERANGE;
	}
	return 0;
}

int lap_cmd_begin(struct lap_qdisc *q, struct genl_info *info)
{
	struct nlattr *const *a = info->attrs;
	bool by_id = lap_attr_value(a[LAP_A_MATCH], LAP_MATCH_FLOOR) == LAP_MATCH_ID;
	u32 capacity = lap_plan_capacity(q->sched.cfg.limit);
	u32 count = lap_attr_value(a[LAP_A_COUNT], 0);
	u32 span = lap_attr_value(a[LAP_A_SPAN], 0);
	u64 slot_ns = lap_attr_value(a[LAP_A_SLOT], 0);
	void *memory;
	size_t bytes;
	int err;

	err = lap_check_uploader(q, info) ?: lap_check_size(a, info->extack) ?:
	      lap_check_fit(q, slot_ns, by_id, info->extack);
	if (err)
		return err;
	bytes = lap_prediction_bytes(count, span, capacity);
	memory = lap_alloc(bytes);
	if (!memory) {
		NL_SET_ERR_MSG_MOD(info->extack, "no memory for a prediction of that size");
		return -ENOMEM;
	}
	lap_discard_upload(q);
	lap_set_upload(q, lap_prediction_init(memory, count, span, capacity), bytes,
		       info->snd_portid);
	q->upload->by_id = by_id;
	q->upload_slot_ns = slot_ns;
	return 0;
}

int lap_cmd_chunk(struct lap_qdisc *q, struct genl_info *info)
{
	const struct nlattr *picks = info->attrs[LAP_A_PICKS];
	const struct lap_pick *pick, *end;
	int err;

	err = lap_check_own_upload(q, info);
	if (err)
		return err;
	if (!picks || nla_len(picks) % sizeof(*pick)) {
		NL_SET_ERR_MSG_MOD(info->extack, "a chunk needs picks, of 8 bytes each");
		return -EINVAL;
	}
	pick = nla_data(picks);
	for (end = pick + nla_len(picks) / sizeof(*pick); pick < end; pick++) {
		if (!lap_prediction_append(q->upload, pick->slot, pick->value)) {
			/* It has half of this chunk, and no way to say which half. */
			lap_discard_upload(q);
			NL_SET_ERR_MSG_MOD(info->extack,
					   "picks need a value and rising slots, within span and count");
			return -EINVAL;
		}
	}
	return 0;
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
	struct sk_buff *reply;
	s64 start = 0;
	int err;

	err = lap_check_own_upload(q, info) ?: lap_check_fit(q, slot_ns, p->by_id, info->extack) ?:
	      lap_check_timing(q, a, info->extack) ?:
	      lap_start_slot(a, slot_ns, &start, info->extack);
	if (err)
		return err;
	/* Nothing may fail once the old prediction is gone. */
	reply = lap_reply_new(info, nla_total_size_64bit(sizeof(s64)));
	if (!reply)
		return -ENOMEM;

	p->period_ns = lap_attr_value(a[LAP_A_PERIOD], 0);
	p->loop = lap_attr_value(a[LAP_A_LOOP], 0);
	p->lifetime_ns = lap_attr_value(a[LAP_A_LIFETIME], 0);
	lap_set_upload(q, NULL, 0, 0);

	lap_lock(q);
	now = ktime_get_ns();
	/* A pending prediction whose time has come is the one in force until ours starts. */
	lap_sched_sync(&q->sched, now);
	lap_reclaim(q, false, &reclaimed);
	if (!a[LAP_A_START])
		start = lap_later(q->sched.slot, (s64)lap_div_up(now, slot_ns));
	p->start = start;
	lap_sched_load(&q->sched, p, now);
	lap_unlock(q);
	lap_free_reclaimed(&reclaimed);

	nla_put_s64(reply, LAP_A_START, start * (s64)slot_ns, LAP_A_PAD);
	/* An error would say that it is not loaded. The socket reports its own overrun. */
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

int lap_cmd_unload(struct lap_qdisc *q, struct genl_info *info)
{
	struct lap_reclaimed reclaimed;

	lap_lock(q);
	lap_reclaim(q, true, &reclaimed);
	lap_unlock(q);
	lap_free_reclaimed(&reclaimed);
	return 0;
}
