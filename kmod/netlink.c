// SPDX-License-Identifier: GPL-2.0
/* The generic netlink family: find the instance, take the locks, run the command. */
#include "qdisc.h"

static const struct nla_policy lap_request_policy[LAP_A_MAX + 1] = {
	[LAP_A_PAD]	 = { .type = NLA_FLAG },
	[LAP_A_IFINDEX]	 = { .type = NLA_U32 },
	[LAP_A_HANDLE]	 = { .type = NLA_U32 },
	[LAP_A_PARENT]	 = { .type = NLA_U32 },
	[LAP_A_SLOT]	 = { .type = NLA_U64 },
	[LAP_A_MATCH]	 = { .type = NLA_U32 },
	[LAP_A_COUNT]	 = { .type = NLA_U32 },
	[LAP_A_SPAN]	 = { .type = NLA_U32 },
	[LAP_A_PICKS]	 = { .type = NLA_BINARY },
	[LAP_A_CLOCK]	 = { .type = NLA_U32 },
	[LAP_A_START]	 = { .type = NLA_S64 },
	[LAP_A_PERIOD]	 = { .type = NLA_U64 },
	[LAP_A_LOOP]	 = { .type = NLA_U32 },
	[LAP_A_LIFETIME] = { .type = NLA_U64 },
	[LAP_A_JOB_COUNT] = { .type = NLA_U32 },
	[LAP_A_JOBS]	 = { .type = NLA_BINARY },
	[LAP_A_JOB_PERIOD] = { .type = NLA_U64 },
	[LAP_A_STREAMS]	 = { .type = NLA_BINARY },
	[LAP_A_LIMIT]	 = { .type = NLA_U64 },
	[LAP_A_CAPACITY] = { .type = NLA_U64 },
	[LAP_A_RAMP]	 = { .type = NLA_U64 },
	[LAP_A_ROUND_TRIP] = { .type = NLA_U64 },
};

/* Take the statistics and the predictions under one lock, so that they agree. */
static bool lap_put_state(struct lap_qdisc *q, struct sk_buff *reply)
{
	struct lap_stats stats;
	bool failed;
	u64 now;

	lap_lock(q);
	now = ktime_get_ns();
	lap_get_stats(q, now, &stats);
	failed = lap_put_predictions(q, reply);
	lap_unlock(q);

	return failed || nla_put_u64_64bit(reply, LAP_A_NOW, now, LAP_A_PAD) ||
	       nla_put(reply, LAP_A_STATS | NLA_F_NESTED, stats.bytes, stats.attr);
}

static int lap_cmd_get(struct lap_qdisc *q, struct genl_info *info)
{
	struct sk_buff *reply = lap_reply_new(info, GENLMSG_DEFAULT_SIZE);

	if (!reply)
		return -ENOMEM;
	if (nla_put_u32(reply, LAP_A_IFINDEX, qdisc_dev(q->sch)->ifindex) ||
	    nla_put_u32(reply, LAP_A_HANDLE, q->sch->handle) ||
	    nla_put_u32(reply, LAP_A_PARENT, q->sch->parent) ||
	    lap_put_options(q, reply, LAP_A_OPTIONS) || lap_put_state(q, reply)) {
		nlmsg_free(reply);
		return -EMSGSIZE;
	}
	return lap_reply_send(reply, info);
}

/* RTNL is global, so only the commands that use the options or the scheduler take it. */
static const struct lap_command {
	int (*run)(struct lap_qdisc *q, struct genl_info *info);
	bool rtnl;
} lap_commands[__LAP_CMD_MAX] = {
	[LAP_CMD_GET]		= { lap_cmd_get, .rtnl = true },
	[LAP_CMD_BEGIN]		= { lap_cmd_begin, .rtnl = true },
	[LAP_CMD_CHUNK]		= { lap_cmd_chunk },
	[LAP_CMD_COMMIT]	= { lap_cmd_commit, .rtnl = true },
	[LAP_CMD_ABORT]		= { lap_cmd_abort },
	[LAP_CMD_UNLOAD]	= { lap_cmd_unload, .rtnl = true },
	[LAP_CMD_RECORD_START]	= { lap_cmd_record_start },
	[LAP_CMD_RECORD_READ]	= { lap_cmd_record_read },
	[LAP_CMD_RECORD_STOP]	= { lap_cmd_record_stop },
	[LAP_CMD_GRANT]		= { lap_cmd_grant },
};

static int lap_run_command(struct genl_info *info)
{
	const struct lap_command *command = &lap_commands[info->genlhdr->cmd];
	struct lap_qdisc *q;
	int err;

	if (command->rtnl)
		rtnl_lock();
	mutex_lock(&lap_mutex);
	q = lap_instance_find(info);
	err = IS_ERR(q) ? (int)PTR_ERR(q) : command->run(q, info);
	mutex_unlock(&lap_mutex);
	if (command->rtnl)
		rtnl_unlock();
	return err;
}

/* If the command needs a block from lap_request_block(), allocate it here and run it again. */
static int lap_doit(struct sk_buff *skb, struct genl_info *info)
{
	struct lap_block block = {};
	int err;

	info->user_ptr[0] = &block;
	for (;;) {
		err = lap_run_command(info);
		vfree(block.memory);
		if (!block.wanted)
			return err;
		block = (struct lap_block){ lap_alloc(block.wanted), block.wanted };
		if (!block.memory)
			return err;
		info->extack->_msg = NULL;
	}
}

static const struct genl_small_ops lap_ops[] = {
	{ .cmd = LAP_CMD_GET,		.doit = lap_doit },
	{ .cmd = LAP_CMD_BEGIN,		.doit = lap_doit, .flags = GENL_UNS_ADMIN_PERM },
	{ .cmd = LAP_CMD_CHUNK,		.doit = lap_doit, .flags = GENL_UNS_ADMIN_PERM },
	{ .cmd = LAP_CMD_COMMIT,	.doit = lap_doit, .flags = GENL_UNS_ADMIN_PERM },
	{ .cmd = LAP_CMD_ABORT,		.doit = lap_doit, .flags = GENL_UNS_ADMIN_PERM },
	{ .cmd = LAP_CMD_UNLOAD,	.doit = lap_doit, .flags = GENL_UNS_ADMIN_PERM },
	{ .cmd = LAP_CMD_RECORD_START,	.doit = lap_doit, .flags = GENL_UNS_ADMIN_PERM },
	{ .cmd = LAP_CMD_RECORD_READ,	.doit = lap_doit, .flags = GENL_UNS_ADMIN_PERM },
	{ .cmd = LAP_CMD_RECORD_STOP,	.doit = lap_doit, .flags = GENL_UNS_ADMIN_PERM },
	{ .cmd = LAP_CMD_GRANT,		.doit = lap_doit, .flags = GENL_UNS_ADMIN_PERM },
};

struct genl_family lap_family __ro_after_init = {
	.name		= LAP_GENL_NAME,
	.version	= LAP_GENL_VERSION,
	.maxattr	= LAP_A_MAX,
	.policy		= lap_request_policy,
	.netnsok	= true,
	.parallel_ops	= true,
	.module		= THIS_MODULE,
	.small_ops	= lap_ops,
	.n_small_ops	= ARRAY_SIZE(lap_ops),
};
