// SPDX-License-Identifier: GPL-2.0
/* Reports and frees an instance's predictions, and the guard that is allocated with them. */
#include "qdisc.h"

/* @memory has lap_guard_bytes(), or is NULL if the allocation failed. */
struct lap_guard *lap_new_guard(void *memory, struct netlink_ext_ack *extack)
{
	struct lap_guard *guard = memory;

	if (guard)
		lap_guard_init(guard);
	else
		NL_SET_ERR_MSG_MOD(extack, "no memory for the guard: try a smaller limit");
	return guard;
}

/* Take back the predictions that are not in force, or @all and the guard. Needs lap_lock(). */
void lap_reclaim(struct lap_qdisc *q, bool all, struct lap_reclaimed *out)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(out->prediction); i++)
		out->prediction[i] = lap_sched_reclaim(&q->sched, all);
	out->guard = all ? lap_sched_attach(&q->sched, NULL) : NULL;
}

void lap_free_reclaimed(const struct lap_reclaimed *reclaimed)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(reclaimed->prediction); i++)
		vfree(reclaimed->prediction[i]);
	vfree(reclaimed->guard);
}

static size_t lap_bytes_of(const struct lap_prediction *p)
{
	return p ? PAGE_ALIGN(p->bytes) : 0;
}

size_t lap_predictions_bytes(const struct lap_qdisc *q)
{
	const struct lap_sched *s = &q->sched;

	return lap_bytes_of(s->prediction) + lap_bytes_of(s->pending) + lap_bytes_of(s->spent) +
	       (s->guard ? PAGE_ALIGN(lap_guard_bytes(&s->cfg)) : 0) + READ_ONCE(q->upload_bytes);
}

static bool lap_put_prediction(struct sk_buff *skb, int type, const struct lap_prediction *p,
			       u64 slot_ns)
{
	struct nlattr *nest = nla_nest_start(skb, type);

	if (!nest ||
	    nla_put_u32(skb, LAP_A_MATCH, p->by_id ? LAP_MATCH_ID : LAP_MATCH_FLOOR) ||
	    nla_put_u32(skb, LAP_A_COUNT, p->count) || nla_put_u32(skb, LAP_A_SPAN, p->span) ||
	    nla_put_u32(skb, LAP_A_JOB_COUNT, p->job_count) ||
	    nla_put_u32(skb, LAP_A_STREAM_COUNT, p->stream_count) ||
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

int lap_cmd_unload(struct lap_qdisc *q, struct genl_info *info)
{
	struct lap_reclaimed reclaimed;

	lap_lock(q);
	lap_sched_sync(&q->sched, ktime_get_ns());
	lap_reclaim(q, true, &reclaimed);
	lap_run_soon(q);
	lap_unlock(q);
	lap_free_reclaimed(&reclaimed);
	return 0;
}
