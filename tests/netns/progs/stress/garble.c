// SPDX-License-Identifier: GPL-2.0
/*
 * Sound requests, most of them damaged, to an instance under traffic. Only our
 * own attributes are touched. A refusal must give a reason and change nothing.
 */
#include <linux/genetlink.h>
#include <string.h>

#include "core/headers/builtin.h"
#include "stress.h"

#define SETTINGS_MAX	6

static u64 any_bits(void)
{
	return ((u64)random() << 42 ^ (u64)random() << 21 ^ random()) >> below(64);
}

/* At or beside an end of the range, or of the type; mostly within @min and @max. */
static u64 near(u64 min, u64 max)
{
	const u64 edges[] = {
		0, min - 1, min, max, max + 1, S64_MAX, 1ULL << 63, U64_MAX, any_bits()
	};

	return below(6) ? min + any_bits() % (max - min + 1) : edges[below(ARRAY_SIZE(edges))];
}

static u64 any_value(const struct lap_field *f)
{
	u32 words = 0;

	while (f->words && f->words[words].name)
		words++;
	if (words && (!f->max || below(2)))
		return f->words[below(words)].value + !below(8) * near(0, 1);
	if (f->kind == LAP_KIND_MASK)
		return below(4) ? U32_MAX >> below(32) << below(32) : any_bits();
	if (f->kind == LAP_KIND_DSCP)
		return any_bits() & any_bits();
	if (f->kind == LAP_KIND_SIGNED_BYTES)
		return f->min + near(0, (u32)(f->max - f->min));
	/* A large buffer takes a second to allocate on the debug kernel. */
	if (f->max == LAP_LIMIT_MAX && below(200))
		return near(f->min, 300) % 1000;
	return near(f->min, f->max ?: 1);
}

static void any_options(struct setting *to, const struct lap_field *fields, u32 count)
{
	u32 kinds = 0;

	while (fields[kinds].name)
		kinds++;
	for (; count--; to++) {
		const struct lap_field *f = &fields[below(kinds)];

		*to = (struct setting){ f->attr, any_value(f) };
	}
}

/* Mostly short and of letters, so that two classes ask for the same. */
static struct nl_msg *with_any_name(struct nl_msg *class)
{
	char name[2 * LAP_CLASS_NAME_SIZE] = { };
	u32 length = below(2) ? below(3) : below(sizeof(name));

	while (length--)
		name[length] = (char)(below(32) ? 'a' + below(2) : below(256));
	return with_name(class, name);
}

static struct nl_msg *with_any_holds(struct nl_msg *begin, u32 jobs)
{
	struct lap_stream_spec streams[3];
	u32 count = below(ARRAY_SIZE(streams) + 1), i;

	for (i = 0; i < count; i++) {
		u64 period = near(LAP_PERIOD_MIN, LAP_PERIOD_MAX);

		streams[i] = (struct lap_stream_spec){
			period, near(0, period / 2), below(2) ? VOICE_WEIGHT : near(0, LAP_WEIGHT_MAX),
		};
	}
	return with_holds(begin, jobs, streams, count);
}

static struct nl_msg *any_jobs(u32 count)
{
	const struct lap_job_spec first = {
		near(0, 1ULL << 61), near(0, U32_MAX), near(0, U32_MAX), near(0, LAP_WEIGHT_MAX), 0,
	};

	return jobs_of(first, count, near(0, NS_PER_S));
}

/* Commands come in the order of a load, more often than not, so that each gets far. */
static struct nl_msg *any_command(u64 slot_ns)
{
	static u32 command, count, jobs;
	const struct setting timing[] = {
		{ LAP_A_CLOCK, below(12) },
		{ LAP_A_START, near(0, 1ULL << 62) * (below(2) ? 1 : -1) },
		{ LAP_A_PERIOD, near(slot_ns, 1ULL << 61) },
		{ LAP_A_LOOP, near(0, count) },
		{ LAP_A_LIFETIME, near(1, 1ULL << 61) },
		{ LAP_A_JOB_PERIOD, near(1, 1ULL << 61) },
	};
	struct setting chosen[ARRAY_SIZE(timing) + 1] = { };
	struct nl_msg *msg;
	u32 i, n = 0;

	command = below(4) ? command % LAP_CMD_COMMIT + 1 : below(__LAP_CMD_MAX + 1);
	if (command == LAP_CMD_CHUNK)
		return jobs ? any_jobs(jobs) : chunk_of(below(8) ? 0 : near(0, count), count);
	if (command == LAP_CMD_GRANT)
		return grant_of(near(1, LAP_GRANT_LIFETIME_MAX), near(0, U32_MAX),
				near(LAP_RATE_MIN, LAP_RATE_MAX), near(0, LAP_TIME_MAX));
	if (command == LAP_CMD_BEGIN || command == LAP_CMD_RECORD_START) {
		/* One chunk brings either picks or jobs. */
		jobs = below(3) ? 0 : below(40);
		count = jobs ? 0 : below(40);
		msg = command_with(command, WITH({ LAP_A_SLOT, slot_ns }, { LAP_A_COUNT, count },
						 { LAP_A_SPAN, near(count, U32_MAX) },
						 { LAP_A_MATCH, near(0, 1) }));
		return jobs || !below(3) ? with_any_holds(msg, jobs) : msg;
	}
	for (i = 0; i < ARRAY_SIZE(timing); i++)
		if (!below(3))
			chosen[n++] = timing[i];
	return command_with(command, chosen);
}

/* One kind of damage to the attributes from @first to the end of @msg. */
static void damage(struct nl_msg *msg, struct nlattr *first)
{
	struct nlmsghdr *h = nlmsg_hdr(msg);
	int size = (char *)nlmsg_tail(h) - (char *)first, left, seen = 0;
	struct nlattr *victim = NULL, *attr;
	u64 junk[] = { any_bits(), any_bits(), any_bits() };

	nla_for_each_attr(attr, first, size, left)
		if (!below(++seen))
			victim = attr;
	switch (victim ? below(6) : 0) {
	case 0:
		nla_put(msg, below(__LAP_A_MAX + 2),
			below(2) ? 4U << below(2) : below(sizeof(junk)), junk);
		break;
	case 1:
		victim->nla_len += below(2) ? below(17) - 8 : (u32)random();
		break;
	case 2:
		victim->nla_type = below(__LAP_A_MAX + 2);
		break;
	case 3:
		victim->nla_type ^= below(2) ? NLA_F_NESTED : NLA_F_NET_BYTEORDER;
		break;
	case 4:
		h->nlmsg_len -= NLA_ALIGNTO * (1 + below(size / NLA_ALIGNTO));
		break;
	default:
		((u8 *)first)[below(size)] ^= 1 << below(8);
	}
}

static struct nl_msg *damaged(struct nl_msg *msg)
{
	struct nlmsghdr *h = nlmsg_hdr(msg);
	struct nlattr *nest = NULL, *first = nlmsg_attrdata(h, GENL_HDRLEN);
	u32 times = below(2) ? 0 : 1 + below(3);

	if (nlmsg_get_proto(msg) == NETLINK_ROUTE) {
		/* The options come last, and may be empty or left out. */
		nest = nlmsg_find_attr(h, sizeof(struct tcmsg), TCA_OPTIONS);
		if (!nest)
			return msg;
		first = nla_data(nest);
	}
	while (times--)
		damage(msg, first);
	if (nest) {
		nest->nla_len = (char *)nlmsg_tail(h) - (char *)nest;
		nest->nla_type ^= below(50) ? 0 : NLA_F_NESTED;
	}
	return msg;
}

/* One that has no end and no successor stays in force by itself. */
static bool is_unchanged(const struct qdisc_state *a, const struct qdisc_state *b)
{
	bool lasting = a->prediction.present && !a->prediction.end_ns && !a->pending.present;

	return !memcmp(&a->options, &b->options, sizeof(a->options)) &&
	       (!lasting || (b->prediction.present && !b->pending.present &&
			     a->prediction.start_ns == b->prediction.start_ns &&
			     a->prediction.period_ns == b->prediction.period_ns));
}

static void check_refusal(u32 number, int err, bool known_command)
{
	if (err == NO_ANSWER || err == EFAULT || err == EMSGSIZE ||
	    (known_command && !strcmp(fail_message(), strerror(err))))
		die("message %u was refused with a bare '%s'", number, fail_message());
}

void garble(u32 messages)
{
	static const u32 minors[] = {
		0, 1, 2, 3, 0xfeff, 0xff00, 0xff01, 0xff00 + LAP_BUILTINS - 1,
		0xff00 + LAP_BUILTINS, 0xffff,
	};
	u32 number, accepted = 0, loads = 0, with_child = 0, kind, command;
	struct qdisc_state before, after;
	int sender = open_sender(), err;
	struct nl_msg *msg;
	u64 classes = 0;

	reconnect();
	demand(qdisc_with(CREATE, TC_H_ROOT, WITH({ TCA_LAP_LIMIT, 100 })));
	read_state(&after);
	for (number = 0; number < messages; number++) {
		struct setting options[SETTINGS_MAX + 1] = { };

		/* Slot mode refuses a child. */
		if (!below(40)) {
			ask(below(2) ? child_removal() : child_with(below(CHILDREN), 1 + below(200)));
			read_state(&after);
		}
		with_child += has_any_child(&after);
		before = after;
		kind = below(16);
		command = LAP_CMD_GET;
		if (kind < 4) {
			any_options(options, lap_qdisc_fields, below(SETTINGS_MAX + 1));
			msg = qdisc_with(0, TC_H_ROOT, options);
		} else if (kind < 6) {
			any_options(options, lap_class_fields, below(SETTINGS_MAX + 1));
			msg = class_with(minors[below(ARRAY_SIZE(minors))], options);
			msg = below(3) ? msg : with_any_name(msg);
			classes = read_classes();
		} else {
			msg = any_command(before.stats.value[TCA_LAP_STATS_SLOT]);
			command = ((struct genlmsghdr *)nlmsg_data(nlmsg_hdr(msg)))->cmd;
		}
		err = ask(damaged(msg));
		if (err)
			check_refusal(number, err, command && command < __LAP_CMD_MAX);
		if (read_state(&after))
			die("after message %u: %s", number, fail_message());
		if (err && (!is_unchanged(&before, &after) ||
			    (kind >= 4 && kind < 6 && classes != read_classes())))
			die("message %u was refused, but changed the instance", number);
		accepted += !err;
		loads += !err && command == LAP_CMD_COMMIT;
		send_anything(sender);
	}
	printf("# %u messages, %u to an instance with a child: %u accepted, of which %u loads\n",
	       messages, with_child, accepted, loads);
	if (!loads || accepted == messages || !with_child || with_child == messages)
		die("the messages do not cover both outcomes");
}
