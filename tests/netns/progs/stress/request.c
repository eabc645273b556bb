// SPDX-License-Identifier: GPL-2.0
/* Netlink requests that pass none of the checks in tc and lapctl on their way. */
#include <net/if.h>
#include <netlink/genl/ctrl.h>
#include <string.h>

#include "stress.h"

#define BIT(n)		(1ULL << (n))
#define WIDE_COMMAND_ATTRS \
	(BIT(LAP_A_SLOT) | BIT(LAP_A_START) | BIT(LAP_A_PERIOD) | BIT(LAP_A_LIFETIME) | \
	 BIT(LAP_A_JOB_PERIOD) | BIT(LAP_A_LIMIT) | BIT(LAP_A_CAPACITY) | BIT(LAP_A_RAMP))
#define CHUNK_PICKS	128
#define CHILD_HANDLE(child)	((0x20 + (child)) * HANDLE)

struct qdisc target;
static struct netlink route;

bool reconnect(void)
{
	netlink_close(&target.nl);
	netlink_close(&route);
	if (netlink_open(&target.nl, NETLINK_GENERIC) || netlink_open(&route, NETLINK_ROUTE))
		die("%s", fail_message());
	target.family = genl_ctrl_resolve(target.nl.sock, LAP_GENL_NAME);
	return target.family > 0;
}

static struct nl_msg *route_message(u16 type, u16 flags, void *header, size_t size)
{
	struct nl_msg *msg = nlmsg_alloc_simple(type, flags);

	nlmsg_append(msg, header, size, NLMSG_ALIGNTO);
	nlmsg_set_proto(msg, NETLINK_ROUTE);
	return msg;
}

/* The attributes whose bits are in @wide are u64, and the others u32. */
static void put_settings(struct nl_msg *msg, const struct setting *s, u64 wide)
{
	for (; s->attr; s++) {
		if (wide & BIT(s->attr))
			nla_put_u64(msg, s->attr, s->value);
		else
			nla_put_u32(msg, s->attr, s->value);
	}
}

static struct nl_msg *put_options(struct nl_msg *msg, const struct lap_field *f,
				  const struct setting *options)
{
	struct nlattr *nest = nla_nest_start(msg, TCA_OPTIONS | NLA_F_NESTED);
	u64 wide = 0;

	for (; f->name; f++)
		if (lap_option_size(f) == sizeof(u64))
			wide |= BIT(f->attr);
	put_settings(msg, options, wide);
	nla_nest_end(msg, nest);
	return msg;
}

struct nl_msg *tc_message(u16 type, u16 flags, u32 parent, u32 handle, const char *kind)
{
	struct tcmsg tcm = {
		.tcm_ifindex = (int)target.ifindex, .tcm_parent = parent, .tcm_handle = handle,
	};
	struct nl_msg *msg = route_message(type, flags, &tcm, sizeof(tcm));

	if (kind)
		nla_put_string(msg, TCA_KIND, kind);
	return msg;
}

struct nl_msg *qdisc_with(u16 flags, u32 parent, const struct setting *options)
{
	return put_options(tc_message(RTM_NEWQDISC, flags, parent, target.handle, "lap"),
			   lap_qdisc_fields, options);
}

struct nl_msg *class_with(u32 minor, const struct setting *options)
{
	return put_options(tc_message(RTM_NEWTCLASS, NLM_F_CREATE, target.handle,
				      target.handle | minor, "lap"), lap_class_fields, options);
}

struct nl_msg *with_name(struct nl_msg *class, const char *name)
{
	struct nlattr *nest = nlmsg_find_attr(nlmsg_hdr(class), sizeof(struct tcmsg), TCA_OPTIONS);

	/* libnl leaves an empty nest out. */
	nest = nest ?: nla_nest_start(class, TCA_OPTIONS | NLA_F_NESTED);
	nla_put_string(class, TCA_LAP_CLASS_NAME, name);
	nla_nest_end(class, nest);
	return class;
}

struct nl_msg *child_with(enum child child, u32 packets)
{
	struct nl_msg *msg = tc_message(RTM_NEWQDISC, CREATE, target.handle | LAP_BUILTIN_MINOR,
					CHILD_HANDLE(child), child == CAKE ? "cake" : "fq_codel");
	struct nlattr *nest = nla_nest_start(msg, TCA_OPTIONS);

	if (child == CAKE)
		put_settings(msg, WITH({ TCA_CAKE_MEMORY, packets * 1024ULL },
				       { TCA_CAKE_ACK_FILTER, CAKE_ACK_FILTER }), 0);
	else
		put_settings(msg, WITH({ TCA_FQ_CODEL_LIMIT, packets }), 0);
	nla_nest_end(msg, nest);
	return msg;
}

struct nl_msg *child_removal(void)
{
	return tc_message(RTM_DELQDISC, 0, target.handle | LAP_BUILTIN_MINOR, 0, NULL);
}

bool has_child(enum child child)
{
	return !ask(tc_message(RTM_GETQDISC, 0, 0, CHILD_HANDLE(child), NULL));
}

struct nl_msg *command_with(u8 command, const struct setting *attrs)
{
	struct nl_msg *msg = qdisc_message(&target, command);

	nlmsg_set_proto(msg, NETLINK_GENERIC);
	put_settings(msg, attrs, WIDE_COMMAND_ATTRS);
	return msg;
}

struct nl_msg *begin_with(u32 count, u32 span)
{
	return command_with(LAP_CMD_BEGIN, WITH({ LAP_A_SLOT, read_stat(TCA_LAP_STATS_SLOT) },
						{ LAP_A_COUNT, count }, { LAP_A_SPAN, span }));
}

struct nl_msg *chunk_of(u32 first, u32 count)
{
	struct nl_msg *msg = command_with(LAP_CMD_CHUNK, NOTHING);
	struct lap_pick *picks = nla_data(nla_reserve(msg, LAP_A_PICKS, count * sizeof(*picks)));
	u32 i;

	for (i = 0; i < count; i++)
		picks[i] = (struct lap_pick){ first + i, i % 4 * LAP_SCALE };
	return msg;
}

struct nl_msg *with_holds(struct nl_msg *begin, u32 jobs, const struct lap_stream_spec *streams,
			  u32 count)
{
	nla_put_u32(begin, LAP_A_JOB_COUNT, jobs);
	nla_put(begin, LAP_A_STREAMS, (int)(count * sizeof(*streams)), streams);
	return begin;
}

struct nl_msg *jobs_of(struct lap_job_spec first, u32 count, u64 gap)
{
	struct nl_msg *msg = command_with(LAP_CMD_CHUNK, NOTHING);
	char *to = nla_data(nla_reserve(msg, LAP_A_JOBS, (int)(count * sizeof(first))));

	for (; count--; to += sizeof(first), first.at += gap)
		memcpy(to, &first, sizeof(first));
	return msg;
}

struct nl_msg *grant_of(u64 lifetime_ns, u64 limit, u64 capacity, u64 ramp_ns)
{
	return command_with(LAP_CMD_GRANT,
			    WITH({ LAP_A_LIFETIME, lifetime_ns }, { LAP_A_LIMIT, limit },
				 { LAP_A_CAPACITY, capacity }, { LAP_A_RAMP, ramp_ns }));
}

struct nl_msg *link_message(u16 type, u16 flags, bool up, const struct setting *attrs)
{
	struct ifinfomsg ifi = {
		.ifi_index = (int)target.ifindex,
		.ifi_flags = up ? IFF_UP : 0,
		.ifi_change = IFF_UP,
	};
	struct nl_msg *msg = route_message(type, flags, &ifi, sizeof(ifi));

	put_settings(msg, attrs, 0);
	return msg;
}

int ask(struct nl_msg *msg)
{
	struct netlink *nl = nlmsg_get_proto(msg) == NETLINK_ROUTE ? &route : &target.nl;

	return netlink_request(nl, msg, NULL, NULL) ? nl->error ?: NO_ANSWER : 0;
}

void demand(struct nl_msg *msg)
{
	u16 type = nlmsg_hdr(msg)->nlmsg_type;

	if (ask(msg))
		die("a sound request of type %u failed: %s", type, fail_message());
}

int upload(u32 count, u32 filled)
{
	struct qdisc_state state;
	int err = read_state(&state);
	u32 done;

	err = err ?: ask(command_with(LAP_CMD_BEGIN,
				      WITH({ LAP_A_SLOT, state.stats.value[TCA_LAP_STATS_SLOT] },
					   { LAP_A_COUNT, count }, { LAP_A_SPAN, count })));
	for (done = 0; !err && done < filled; done += CHUNK_PICKS)
		err = ask(chunk_of(done, lap_min(filled - done, CHUNK_PICKS)));
	return err;
}
