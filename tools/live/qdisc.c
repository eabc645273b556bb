// SPDX-License-Identifier: GPL-2.0
/* Finds a lap qdisc, reads its state and loads predictions into it. See qdisc.h. */
#include <errno.h>
#include <net/if.h>
#include <netlink/genl/genl.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/fail.h"
#include "qdisc.h"

/* 32 KiB: an attribute holds under 64 KiB, and so does the socket by default. */
#define CHUNK_BYTES	32768
#define REQUEST_BYTES	(CHUNK_BYTES + 256)

static struct nla_policy reply_policy[LAP_A_MAX + 1] = {
	[LAP_A_NOW]	= { .type = NLA_U64 },
	[LAP_A_MATCH]	= { .type = NLA_U32 },
	[LAP_A_COUNT]	= { .type = NLA_U32 },
	[LAP_A_SPAN]	= { .type = NLA_U32 },
	[LAP_A_START]	= { .type = NLA_U64 },
	[LAP_A_PERIOD]	= { .type = NLA_U64 },
	[LAP_A_LOOP]	= { .type = NLA_U32 },
	[LAP_A_END]	= { .type = NLA_U64 },
	[LAP_A_MISSED]	= { .type = NLA_U64 },
	[LAP_A_JOB_COUNT] = { .type = NLA_U32 },
	[LAP_A_STREAM_COUNT] = { .type = NLA_U32 },
	[LAP_A_CARRIED]	= { .type = NLA_U64 },
	[LAP_A_RATE]	= { .type = NLA_U64 },
	[LAP_A_WAITED]	= { .type = NLA_U64 },
	[LAP_A_DROPS]	= { .type = NLA_U64 },
};

static int keep_addressed(struct tc_objects *all, const struct qdisc_address *a)
{
	size_t i, kept = 0;

	if (!all->count)
		return fail("%s has no lap qdisc: add one with 'tc qdisc add dev %s root lap'",
			    a->dev, a->dev);
	for (i = 0; i < all->count; i++)
		if ((!a->handle || a->handle == all->object[i].handle) &&
		    (!a->parent || a->parent == all->object[i].parent))
			all->object[kept++] = all->object[i];
	all->count = kept;
	if (!kept)
		return fail("%s has no lap qdisc with that %s: 'lapctl show dev %s' lists them",
			    a->dev,
			    !a->parent ? "handle" : a->handle ? "handle and parent" : "parent",
			    a->dev);
	return 0;
}

static int take_family(struct nlmsghdr *reply, void *family)
{
	struct nlattr *id = nlmsg_find_attr(reply, GENL_HDRLEN, CTRL_ATTR_FAMILY_ID);

	if (!id || nla_len(id) < (int)sizeof(u16))
		return fail("the kernel's answer is malformed");
	*(int *)family = nla_get_u16(id);
	return 0;
}

/* genl_ctrl_resolve() gives the same error for every cause. */
static int find_family(struct qdisc *q)
{
	struct nl_msg *msg = nlmsg_alloc();

	if (!msg ||
	    !genlmsg_put(msg, NL_AUTO_PORT, NL_AUTO_SEQ, GENL_ID_CTRL, 0, 0, CTRL_CMD_GETFAMILY, 1) ||
	    nla_put_string(msg, CTRL_ATTR_FAMILY_NAME, LAP_GENL_NAME))
		return netlink_discard(msg);
	if (!netlink_request(&q->nl, msg, take_family, &q->family))
		return 0;
	if (q->nl.error == ENOENT)
		return fail("the sch_lap module is not loaded: run 'modprobe sch_lap', and install it for this kernel if that fails");
	return fail_context("cannot find lap's netlink family");
}

int qdisc_open_all(struct qdisc *q, const struct qdisc_address *address, struct tc_objects *all)
{
	*all = (struct tc_objects){ };
	*q = (struct qdisc){ .dev = address->dev, .ifindex = if_nametoindex(address->dev) };
	if (!q->ifindex)
		return fail("there is no device '%s' in this network namespace: see 'ip link'",
			    q->dev);
	if (netlink_open(&q->nl, NETLINK_GENERIC))
		return -1;
	if (find_family(q) || rtnl_qdiscs(all, q->ifindex) || keep_addressed(all, address)) {
		free(all->object);
		qdisc_close(q);
		return -1;
	}
	qdisc_select(q, all->object);
	return 0;
}

int qdisc_open(struct qdisc *q, const struct qdisc_address *address)
{
	struct tc_objects all;

	if (qdisc_open_all(q, address, &all))
		return -1;
	free(all.object);
	if (all.count == 1)
		return 0;
	qdisc_close(q);
	return fail("%s has %zu lap qdiscs: name one by handle or parent, as in 'parent %s'",
		    q->dev, all.count, format_handle(q->parent).text);
}

void qdisc_close(struct qdisc *q)
{
	netlink_close(&q->nl);
}

struct nl_msg *qdisc_message(const struct qdisc *q, u8 command)
{
	struct nl_msg *msg = nlmsg_alloc_size(REQUEST_BYTES);

	/* A default qdisc has no handle. */
	if (msg && genlmsg_put(msg, NL_AUTO_PORT, NL_AUTO_SEQ, q->family, 0, 0, command,
			       LAP_GENL_VERSION) &&
	    !nla_put_u32(msg, LAP_A_IFINDEX, q->ifindex) &&
	    !nla_put_u32(msg, q->handle ? LAP_A_HANDLE : LAP_A_PARENT,
			 q->handle ? q->handle : q->parent))
		return msg;
	nlmsg_free(msg);
	return NULL;
}

int qdisc_request(struct qdisc *q, struct nl_msg *msg, netlink_reply_fn *on_reply, void *context)
{
	if (!msg)
		return netlink_discard(msg);
	if (!netlink_request(&q->nl, msg, on_reply, context))
		return 0;
	switch (q->nl.error) {
	case 0:
		return -1;
	case EPERM:
		return fail("this needs CAP_NET_ADMIN over %s's network namespace: run it as root",
			    q->dev);
	case ENOENT:
	case ENODEV:
		return fail("the lap qdisc on %s is gone", q->dev);
	default:
		return fail_context("%s", q->dev);
	}
}

int qdisc_parse(struct nlmsghdr *reply, struct nlattr *attrs[LAP_A_MAX + 1])
{
	if (genlmsg_parse(reply, 0, attrs, LAP_A_MAX, reply_policy))
		return fail("the module's answer is malformed");
	return 0;
}

static u32 u32_or_0(const struct nlattr *attr)
{
	return attr ? nla_get_u32(attr) : 0;
}

static int take_prediction(struct qdisc_prediction *p, struct nlattr *nest)
{
	struct nlattr *a[LAP_A_MAX + 1];

	if (!nest)
		return 0;
	if (nla_parse_nested(a, LAP_A_MAX, nest, reply_policy))
		return fail("the module's account of its prediction is malformed");
	/* nla_get_u64() gives 0 for NULL. */
	*p = (struct qdisc_prediction){
		.present = true,
		.by_id = u32_or_0(a[LAP_A_MATCH]) == LAP_MATCH_ID,
		.count = u32_or_0(a[LAP_A_COUNT]),
		.span = u32_or_0(a[LAP_A_SPAN]),
		.loop = u32_or_0(a[LAP_A_LOOP]),
		.jobs = u32_or_0(a[LAP_A_JOB_COUNT]),
		.streams = u32_or_0(a[LAP_A_STREAM_COUNT]),
		.start_ns = (s64)nla_get_u64(a[LAP_A_START]),
		.period_ns = nla_get_u64(a[LAP_A_PERIOD]),
		.end_ns = nla_get_u64(a[LAP_A_END]),
	};
	return 0;
}

static int take_state(struct nlmsghdr *reply, void *context)
{
	struct qdisc_state *state = context;
	struct nlattr *a[LAP_A_MAX + 1];

	if (qdisc_parse(reply, a) || take_prediction(&state->prediction, a[LAP_A_PREDICTION]) ||
	    take_prediction(&state->pending, a[LAP_A_PENDING]))
		return -1;
	state->now_ns = (s64)nla_get_u64(a[LAP_A_NOW]);
	if (a[LAP_A_OPTIONS])
		lap_decode_options(&state->options, nla_data(a[LAP_A_OPTIONS]),
				   nla_len(a[LAP_A_OPTIONS]));
	if (a[LAP_A_STATS])
		lap_decode_stats(&state->stats, nla_data(a[LAP_A_STATS]), nla_len(a[LAP_A_STATS]));
	return 0;
}

int qdisc_get(struct qdisc *q, struct qdisc_state *state)
{
	s64 before = clock_now(CLOCK_MONOTONIC), after;

	memset(state, 0, sizeof(*state));
	if (qdisc_request(q, qdisc_message(q, LAP_CMD_GET), take_state, state))
		return -1;
	if (!state->stats.value[TCA_LAP_STATS_SLOT])
		return fail("the module's answer lacks the slot's length");
	after = clock_now(CLOCK_MONOTONIC);
	if (state->now_ns < before || state->now_ns > after)
		state->ahead_ns = state->now_ns - before - (after - before) / 2;
	return 0;
}

struct model qdisc_model(const struct qdisc_state *state)
{
	const __u64 *option = state->options.value, *stat = state->stats.value;

	return (struct model){
		.slot_ns = stat[TCA_LAP_STATS_SLOT],
		.rate = stat[TCA_LAP_STATS_RATE],
		.quantum = stat[TCA_LAP_STATS_QUANTUM],
		.wire = {
			.overhead = (s32)option[TCA_LAP_OVERHEAD],
			.mpu = option[TCA_LAP_MPU],
			.framing = (enum lap_framing)option[TCA_LAP_FRAMING],
		},
		.full_bytes = stat[TCA_LAP_STATS_FRAME] ?: stat[TCA_LAP_STATS_QUANTUM],
		.share = option[TCA_LAP_SHARE],
		.fallback = (enum lap_rule)option[TCA_LAP_FALLBACK],
		.rho = option[TCA_LAP_RHO],
		.alpha = option[TCA_LAP_ALPHA],
		.window.value = (s64)option[TCA_LAP_WINDOW],
		.guard = lap_has(&state->options, TCA_LAP_GUARD) ? option[TCA_LAP_GUARD] :
								   LAP_UNGUARDED,
		.limit = option[TCA_LAP_LIMIT],
	};
}

void qdisc_compare_link(const struct qdisc *q, const struct model *m, const struct jobs *jobs)
{
	if (jobs->rate ? jobs->rate == m->rate : !jobs->slot_ns || jobs->slot_ns == m->slot_ns)
		return;
	notice("%s was made for %s %s, but %s has %s %s", jobs->name, jobs->rate ? "rate" : "slot",
	       (jobs->rate ? format_rate(jobs->rate) : format_time((s64)jobs->slot_ns)).text,
	       q->dev, m->rate ? "rate" : "slot",
	       (m->rate ? format_rate(m->rate) : format_time((s64)m->slot_ns)).text);
}

static int send_chunks(struct qdisc *q, int type, const void *array, size_t count, size_t size)
{
	struct nl_msg *msg;
	size_t done, now;

	for (done = 0; done < count; done += now) {
		now = lap_min(count - done, CHUNK_BYTES / size);
		msg = qdisc_message(q, LAP_CMD_CHUNK);
		if (!msg || nla_put(msg, type, (int)(now * size), (const u8 *)array + done * size))
			return netlink_discard(msg);
		if (qdisc_request(q, msg, NULL, NULL))
			return -1;
	}
	return 0;
}

int qdisc_upload(struct qdisc *q, const struct schedule *s, u64 slot_ns)
{
	struct nl_msg *msg = qdisc_message(q, LAP_CMD_BEGIN);

	if (!msg || nla_put_u64(msg, LAP_A_SLOT, slot_ns) ||
	    nla_put_u32(msg, LAP_A_COUNT, s->count) || nla_put_u32(msg, LAP_A_SPAN, s->span) ||
	    nla_put_u32(msg, LAP_A_MATCH, s->by_id ? LAP_MATCH_ID : LAP_MATCH_FLOOR) ||
	    (s->job_count && nla_put_u32(msg, LAP_A_JOB_COUNT, s->job_count)) ||
	    (s->stream_count && nla_put(msg, LAP_A_STREAMS,
					(int)(s->stream_count * sizeof(*s->streams)), s->streams)))
		return netlink_discard(msg);
	if (qdisc_request(q, msg, NULL, NULL) ||
	    send_chunks(q, LAP_A_PICKS, s->picks, s->count, sizeof(*s->picks)))
		return -1;
	return send_chunks(q, LAP_A_JOBS, s->jobs, s->job_count, sizeof(*s->jobs));
}

static int take_start(struct nlmsghdr *reply, void *start_ns)
{
	struct nlattr *a[LAP_A_MAX + 1];

	if (qdisc_parse(reply, a))
		return -1;
	*(s64 *)start_ns = (s64)nla_get_u64(a[LAP_A_START]);
	return 0;
}

int qdisc_commit(struct qdisc *q, const struct schedule *s, const struct qdisc_timing *timing,
		 s64 *start_ns)
{
	struct nl_msg *msg = qdisc_message(q, LAP_CMD_COMMIT);

	if (!msg ||
	    (timing->has_start && (nla_put_u32(msg, LAP_A_CLOCK, timing->clock) ||
				   nla_put_s64(msg, LAP_A_START, timing->start_ns))) ||
	    (s->period_ns && (nla_put_u64(msg, LAP_A_PERIOD, s->period_ns) ||
			      nla_put_u32(msg, LAP_A_LOOP, s->loop))) ||
	    (s->job_period_ns && nla_put_u64(msg, LAP_A_JOB_PERIOD, s->job_period_ns)) ||
	    (timing->lifetime_ns && nla_put_u64(msg, LAP_A_LIFETIME, timing->lifetime_ns)))
		return netlink_discard(msg);
	return qdisc_request(q, msg, start_ns ? take_start : NULL, start_ns);
}

int qdisc_unload(struct qdisc *q)
{
	return qdisc_request(q, qdisc_message(q, LAP_CMD_UNLOAD), NULL, NULL);
}
