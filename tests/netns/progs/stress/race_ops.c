// SPDX-License-Identifier: GPL-2.0
/* All that an administrator can do to an instance, for race.c to do at once. */
#include <fcntl.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>
#include <linux/tc_act/tc_gact.h>
#include <netinet/in.h>
#include <sched.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "core/headers/builtin.h"
#include "race.h"

#define QUEUES		2
#define MQ_HANDLE	0x1000000
/* In bytes a second, and a bound on its slot under any framing. */
#define SLOW_RATE	50000
#define SLOW_SLOT_NS	(40 * NS_PER_MS)

static int sender = -1;

static int op_send(void)
{
	if (sender < 0)
		sender = open_sender();
	return send_anything(sender);
}

/* The socket's packets outlive it. */
static int op_close_sender(void)
{
	int err = 0, i;

	for (i = 0; i < 64; i++)
		err = op_send();
	close(sender);
	sender = -1;
	return err;
}

/* Links slow enough for a queue, in both modes. A change of mode keeps the slot. */
static struct nl_msg *any_qdisc(u16 flags, u32 parent)
{
	static const u32 guards[] = { 0, LAP_PERCENT_MAX, LAP_GUARD_OFF, LAP_GUARD_AUTO };
	u64 slot_ns = below(8) ? NS_PER_MS : 2 * NS_PER_MS;
	bool slotted = below(2);

	return qdisc_with(flags, parent, WITH({ TCA_LAP_LIMIT, 1 << below(9) },
					      { TCA_LAP_MEMLIMIT, 1 << (14 + below(8)) },
					      { TCA_LAP_FALLBACK, below(__LAP_FALLBACK_MAX) },
					      { TCA_LAP_WINDOW, below(2) * 10 * NS_PER_MS },
					      { TCA_LAP_MARKWEIGHT, below(2) * 0xf },
					      { TCA_LAP_MARKID, below(2) * 0xf0 },
					      { TCA_LAP_BUILTIN, below(2) },
					      { TCA_LAP_GUARD, guards[below(ARRAY_SIZE(guards))] },
					      { slotted ? TCA_LAP_SLOT : TCA_LAP_RATE,
						slotted ? slot_ns : 1514 * NS_PER_S / slot_ns }));
}

/* Slot mode refuses a child and what needs a rate, and a child refuses slot mode. */
static int ask_in_any_mode(struct nl_msg *msg)
{
	int err = ask(msg);

	return err == EINVAL && (strstr(fail_message(), "not with slot") ||
				 strstr(fail_message(), "slot has no use")) ? EDOM : err;
}

static int set_any_qdisc(u16 flags, u32 parent)
{
	int err;

	do {
		err = ask_in_any_mode(any_qdisc(flags, parent));
	} while (err == EDOM);
	return err;
}

static int op_change(void)
{
	return set_any_qdisc(0, 0);
}

static int op_change_link(void)
{
	bool dsl = !below(4);

	return ask_in_any_mode(qdisc_with(0, 0, WITH({ TCA_LAP_SHARE, below(3) * below(50000) },
						     { TCA_LAP_OVERHEAD, dsl * (below(128) - 64) },
						     { TCA_LAP_MPU, dsl * below(LAP_MPU_MAX) },
						     { TCA_LAP_INGRESS, !below(4) },
						     { TCA_LAP_HOSTS, below(__LAP_HOSTS_MAX) },
						     { TCA_LAP_DETECT, below(__LAP_DETECT_MAX) },
						     { TCA_LAP_FRAMING,
						       dsl * below(__LAP_FRAMING_MAX) })));
}

/* It may stop the link, and then it runs out, is replaced or ends with its socket. */
static int op_grant(void)
{
	int err = ask_in_any_mode(grant_of(1 + below(50 * NS_PER_MS), below(2) * below(1 << 20),
					   LAP_RATE_MIN + below(1 << 20), below(NS_PER_S)));

	if (!below(4))
		reconnect();
	return err;
}

static void send_elastic(void)
{
	int fd = open_sender();

	send_datagram(fd, &(struct datagram){ .bytes = 16 * 500, .segment = 500 });
	close(fd);
}

/* Leave packets waiting in it, for the others to meet. */
static int fill_child(enum child child)
{
	struct qdisc_state state;
	int err;

	err = ask(qdisc_with(0, 0, WITH({ TCA_LAP_RATE, SLOW_RATE }, { TCA_LAP_BUILTIN, 1 }))) ?:
	      ask_in_any_mode(child_with(child, 4 << below(6)));
	if (err)
		return err;
	send_elastic();
	err = read_state(&state);
	if (err)
		return err;
	return has_any_child(&state) && state.stats.value[TCA_LAP_STATS_POOL_WAITING] ? 0 : EDOM;
}

static int op_cake(void)
{
	return fill_child(CAKE);
}

static int op_fq_codel(void)
{
	return fill_child(FQ_CODEL);
}

static int op_child_delete(void)
{
	int err = fill_child(below(CHILDREN));

	if (!err || err == EDOM)
		err = ask(child_removal());
	send_elastic();
	return err;
}

static int op_class_add(void)
{
	u32 minor = 1 + below(7), ceil = below(2) ? LAP_CEIL_AUTO : below(LAP_PERCENT_MAX);
	const char name[] = { 'a' + below(26), '0' + minor, 0 };
	struct nl_msg *msg;

	msg = class_with(minor, WITH({ TCA_LAP_CLASS_WEIGHT, below(100 * LAP_SCALE) },
				     { TCA_LAP_CLASS_DEADLINE, (1 + below(300)) * NS_PER_MS },
				     { TCA_LAP_CLASS_ELASTIC, below(__LAP_ELASTIC_MAX) },
				     { TCA_LAP_CLASS_FRAMES, below(__LAP_FRAMES_MAX) },
				     { TCA_LAP_CLASS_CEIL, ceil },
				     { TCA_LAP_CLASS_DSCP, 0xffULL << 8 * minor }));
	return ask(below(2) ? with_name(msg, name) : msg);
}

/* An unmarked flow becomes a call while its first packets wait, in a class that may be timed. */
static int op_call(void)
{
	int err, fd, i;

	err = ask(qdisc_with(0, 0, WITH({ TCA_LAP_RATE, SLOW_RATE },
					{ TCA_LAP_DETECT, LAP_DETECT_ON }))) ?:
	      ask(class_with(LAP_BUILTIN_MINOR + LAP_BUILTIN_CALL,
			     WITH({ TCA_LAP_CLASS_ELASTIC, below(__LAP_ELASTIC_MAX) })));
	if (err)
		return err;
	fd = open_sender();
	for (i = 0; i < 12; i++)
		send_datagram(fd, &(struct datagram){ .bytes = 200, .payload = RTP });
	close(fd);
	return 0;
}

/* Leave more frames waiting than can be on time. */
static int op_frames(void)
{
	u32 payload = 1 + below(__LAP_FRAMES_MAX - 1);
	int err, fd;

	err = ask(qdisc_with(0, 0, WITH({ TCA_LAP_RATE, SLOW_RATE }))) ?:
	      ask(class_with(8, WITH({ TCA_LAP_CLASS_WEIGHT, VOICE_WEIGHT + 1 },
				     { TCA_LAP_CLASS_DEADLINE, 100 * NS_PER_MS },
				     { TCA_LAP_CLASS_FRAMES, payload }, { TCA_LAP_CLASS_DSCP, 1 << 3 })));
	if (err)
		return err;
	fd = open_sender();
	send_pictures(fd, 3, payload == LAP_FRAMES_TS);
	close(fd);
	return 0;
}

static int op_class_delete(void)
{
	u32 class = target.handle | (1 + below(8));

	return ask(tc_message(RTM_DELTCLASS, 0, target.handle, class, NULL));
}

/* A filter on one bit of the mark that names a class, and may drop or steal the packet. */
static int op_filter_add(void)
{
	static const int verdicts[] = { TC_ACT_OK, TC_ACT_SHOT, TC_ACT_STOLEN };
	struct nl_msg *msg = tc_message(RTM_NEWTFILTER, NLM_F_CREATE, target.handle, 0x100, "fw");
	struct tc_gact gact = { .action = verdicts[below(ARRAY_SIZE(verdicts))] };
	struct tcmsg *tcm = nlmsg_data(nlmsg_hdr(msg));
	struct nlattr *nest[4];
	int depth = 0;

	tcm->tcm_info = 1 << 16 | htons(ETH_P_ALL);
	nest[depth++] = nla_nest_start(msg, TCA_OPTIONS);
	nla_put_u32(msg, TCA_FW_MASK, 0x100);
	nla_put_u32(msg, TCA_FW_CLASSID, target.handle | (1 + below(7)));
	nest[depth++] = nla_nest_start(msg, TCA_FW_ACT);
	nest[depth++] = nla_nest_start(msg, 1);
	nla_put_string(msg, TCA_ACT_KIND, "gact");
	nest[depth++] = nla_nest_start(msg, TCA_ACT_OPTIONS);
	nla_put(msg, TCA_GACT_PARMS, sizeof(gact), &gact);
	while (depth--)
		nla_nest_end(msg, nest[depth]);
	return ask(msg);
}

static int op_filter_delete(void)
{
	return ask(tc_message(RTM_DELTFILTER, 0, target.handle, 0, NULL));
}

static int op_show(void)
{
	struct qdisc_state state;
	struct tc_objects list;

	if (!rtnl_qdiscs(&list, target.ifindex))
		free(list.object);
	read_classes();
	return read_state(&state);
}

/* From now or a little later, for ever or for a moment. */
static int op_load(void)
{
	u32 count = 1 + below(300);
	s64 start = clock_now(CLOCK_REALTIME) + below(2) * below(50 * NS_PER_MS);

	return upload(count, count) ?:
	       ask(command_with(LAP_CMD_COMMIT,
				WITH({ LAP_A_CLOCK, CLOCK_REALTIME }, { LAP_A_START, start },
				     { LAP_A_PERIOD, lap_max(2 * count * NS_PER_MS, SLOW_SLOT_NS) },
				     { below(2) ? LAP_A_LIFETIME : 0, 30 * NS_PER_MS })));
}

/* Jobs that hold the link at once, and a stream, which then gets some packets to follow. */
static int op_load_holds(void)
{
	const u64 gap = 4 * NS_PER_MS;
	const struct lap_stream_spec stream = { gap, gap / 2, VOICE_WEIGHT };
	const struct lap_job_spec job = { .jitter = gap / 4, .weight = LAP_WEIGHT_MAX };
	u32 jobs = below(4), i;
	int err, fd;

	err = ask_in_any_mode(with_holds(command_with(LAP_CMD_BEGIN,
						      WITH({ LAP_A_SLOT, NS_PER_MS },
							   { LAP_A_COUNT, 0 }, { LAP_A_SPAN, 0 })),
					 jobs, &stream, 1)) ?:
	      ask(jobs_of(job, jobs, gap)) ?:
	      ask_in_any_mode(command_with(LAP_CMD_COMMIT, WITH({ LAP_A_JOB_PERIOD, 4 * gap })));
	if (err)
		return err;
	fd = open_sender();
	for (i = 0; i < 8; i++) {
		send_datagram(fd, &(struct datagram){ .dscp = DSCP_EF });
		send_datagram(fd, &(struct datagram){ .bytes = 2800, .segment = 1400 });
		usleep(gap / NS_PER_US);
	}
	close(fd);
	return 0;
}

static int op_abandon_upload(void)
{
	int err = upload(200, 100);

	if (below(2))
		return err ?: ask(command_with(LAP_CMD_ABORT, NOTHING));
	reconnect();
	return err;
}

static int op_unload(void)
{
	return op_load() ?: ask(command_with(LAP_CMD_UNLOAD, NOTHING));
}

static int op_record(void)
{
	int err = ask(command_with(LAP_CMD_RECORD_START, WITH({ LAP_A_COUNT, 1 + below(600) })));
	u32 reads = below(4);

	while (!err && reads--)
		err = ask(command_with(LAP_CMD_RECORD_READ, NOTHING));
	if (below(2))
		return err ?: ask(command_with(LAP_CMD_RECORD_STOP, NOTHING));
	reconnect();
	return err;
}

static int set_link(bool up, const struct setting *attrs)
{
	return ask(link_message(RTM_SETLINK, 0, up, attrs));
}

static int op_flap(void)
{
	return set_link(false, NOTHING) ?: set_link(true, NOTHING);
}

static int op_carrier(void)
{
	struct nl_msg *off = link_message(RTM_SETLINK, 0, true, NOTHING);
	struct nl_msg *on = link_message(RTM_SETLINK, 0, true, NOTHING);

	nla_put_u8(off, IFLA_CARRIER, 0);
	nla_put_u8(on, IFLA_CARRIER, 1);
	ask(off);
	return ask(on);
}

static int op_mtu(void)
{
	return set_link(true, WITH({ IFLA_MTU, below(2) ? 1500 : 1000 }));
}

/* An hour ahead, and back. */
static int op_step_clock(void)
{
	static const int steps[] = { 3600, -3600 };
	struct timespec now;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(steps); i++) {
		clock_gettime(CLOCK_REALTIME, &now);
		now.tv_sec += steps[i];
		if (clock_settime(CLOCK_REALTIME, &now))
			return errno;
		usleep(1000);
	}
	return 0;
}

static int add_device(void)
{
	struct nl_msg *msg = link_message(RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, true,
					  WITH({ IFLA_NUM_TX_QUEUES, QUEUES }));
	struct nlattr *info;

	nla_put_string(msg, IFLA_IFNAME, target.dev);
	info = nla_nest_start(msg, IFLA_LINKINFO);
	nla_put_string(msg, IFLA_INFO_KIND, "dummy");
	nla_nest_end(msg, info);
	return ask(msg);
}

static int delete_root(void)
{
	return ask(tc_message(RTM_DELQDISC, 0, TC_H_ROOT, 0, NULL));
}

int restore(void)
{
	add_device();
	return set_link(true, NOTHING) ?: set_any_qdisc(CREATE, TC_H_ROOT);
}

static int op_delete(void)
{
	return delete_root() ?: restore();
}

/* One lap takes another's place, twice, to end with the usual handle. */
static int op_replace(void)
{
	int err;

	target.handle = 2 * HANDLE;
	err = set_any_qdisc(CREATE, TC_H_ROOT);
	target.handle = HANDLE;
	return err ?: restore();
}

static int op_under_mq(void)
{
	int err = ask(tc_message(RTM_NEWQDISC, CREATE, TC_H_ROOT, MQ_HANDLE, "mq"));
	u32 queue;

	for (queue = QUEUES; !err && queue; queue--) {
		target.handle = queue * HANDLE;
		err = set_any_qdisc(CREATE, MQ_HANDLE | queue);
	}
	target.handle = HANDLE;
	usleep(50000);
	return err ?: op_delete();
}

static int op_delete_device(void)
{
	return ask(link_message(RTM_DELLINK, 0, true, NOTHING)) ?: restore();
}

/* The device leaves, is used in a new namespace, and ends with that: packets, upload and all. */
static int op_namespace(void)
{
	int home = open("/proc/self/ns/net", O_RDONLY), err;

	if (unshare(CLONE_NEWNET))
		die("cannot make a namespace: %m");
	/* The sockets are still at home. */
	err = set_link(true, WITH({ IFLA_NET_NS_PID, getpid() }));
	reconnect();
	err = err ?: restore() ?: op_load() ?: upload(10, 5);
	op_close_sender();
	if (setns(home, CLONE_NEWNET))
		die("cannot return to the first namespace: %m");
	close(home);
	reconnect();
	return restore() ?: err;
}

/* It is refused while an instance lingers in a dying namespace. The next add loads it again. */
static int op_unload_module(void)
{
	int err = delete_root();

	if (!err && syscall(SYS_delete_module, "sch_lap", O_NONBLOCK))
		err = errno;
	return restore() ?: err;
}

const struct operation operations[OPERATIONS_MAX] = {
	{ "send", SENDER, op_send },
	{ "close a sender", SENDER, op_close_sender },
	{ "change", TUNER, op_change },
	{ "change the options that need a rate", TUNER, op_change_link },
	{ "fill cake as the child", GRAFTER, op_cake },
	{ "fill fq_codel as the child", GRAFTER, op_fq_codel },
	{ "delete the child, and fill the pool", GRAFTER, op_child_delete },
	{ "add a class", TUNER, op_class_add },
	{ "overload a class with frames", TUNER, op_frames },
	{ "begin a call", TUNER, op_call },
	{ "delete a class", TUNER, op_class_delete },
	{ "add a filter", TUNER, op_filter_add },
	{ "delete filters", TUNER, op_filter_delete },
	{ "show", TUNER, op_show },
	{ "load", LOADER, op_load },
	{ "load holds and a stream", LOADER, op_load_holds },
	{ "abandon an upload", LOADER, op_abandon_upload },
	{ "unload", LOADER, op_unload },
	{ "record", RECORDER, op_record },
	{ "grant", RECORDER, op_grant },
	{ "link down and up", LINK, op_flap },
	{ "carrier off and on", LINK, op_carrier },
	{ "change the MTU", LINK, op_mtu },
	{ "step the clock", LINK, op_step_clock },
	{ "delete", WRECKER, op_delete },
	{ "replace", WRECKER, op_replace },
	{ "put under mq", WRECKER, op_under_mq },
	{ "delete the device", WRECKER, op_delete_device },
	{ "lose a namespace", WRECKER, op_namespace },
	{ "unload the module", WRECKER, op_unload_module },
};
