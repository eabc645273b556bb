// SPDX-License-Identifier: GPL-2.0
/* Dumps qdiscs and classes, and parses and formats their handles. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <linux/gen_stats.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>

#include "base/fail.h"
#include "netlink.h"
#include "rtnl.h"

struct dump {
	struct tcmsg filter;
	struct tc_objects *list;
};

static struct tc_object *append(struct tc_objects *list)
{
	if (list->count == list->room) {
		size_t room = 2 * list->room + 32;
		struct tc_object *grown = resize_array(list->object, room, sizeof(*grown));

		if (!grown)
			return NULL;
		list->object = grown;
		list->room = room;
	}
	return &list->object[list->count++];
}

static void take_stats(struct tc_object *o, struct nlattr *nest)
{
	struct nlattr *a[TCA_STATS_MAX + 1];
	struct gnet_stats_basic basic = { };
	struct gnet_stats_queue queue = { };

	if (nla_parse_nested(a, TCA_STATS_MAX, nest, NULL))
		return;
	if (a[TCA_STATS_APP])
		lap_decode_stats(&o->stats, nla_data(a[TCA_STATS_APP]), nla_len(a[TCA_STATS_APP]));
	nla_memcpy(&basic, a[TCA_STATS_BASIC], sizeof(basic));
	nla_memcpy(&queue, a[TCA_STATS_QUEUE], sizeof(queue));
	o->sent_bytes = basic.bytes;
	o->waiting_bytes = queue.backlog;
}

static int take_object(struct nlmsghdr *reply, void *context)
{
	const struct tcmsg *tcm = nlmsg_data(reply);
	struct nlattr *a[TCA_MAX + 1];
	const struct dump *dump = context;
	struct tc_object *o;

	if (nlmsg_parse(reply, sizeof(*tcm), a, TCA_MAX, NULL))
		return fail("the kernel's answer is malformed");
	if (tcm->tcm_ifindex != dump->filter.tcm_ifindex || !a[TCA_KIND] || !a[TCA_OPTIONS] ||
	    nla_strcmp(a[TCA_KIND], "lap"))
		return 0;

	o = append(dump->list);
	if (!o)
		return -1;
	*o = (struct tc_object){ .handle = tcm->tcm_handle, .parent = tcm->tcm_parent };
	if (reply->nlmsg_type == RTM_NEWTCLASS)
		lap_decode_class(&o->options, nla_data(a[TCA_OPTIONS]), nla_len(a[TCA_OPTIONS]));
	else
		lap_decode_options(&o->options, nla_data(a[TCA_OPTIONS]), nla_len(a[TCA_OPTIONS]));
	if (a[TCA_STATS2])
		take_stats(o, a[TCA_STATS2]);
	return 0;
}

static int by_handle(const void *left, const void *right)
{
	const struct tc_object *a = left, *b = right;

	if (a->handle != b->handle)
		return a->handle < b->handle ? -1 : 1;
	return (a->parent > b->parent) - (a->parent < b->parent);
}

static void sort_objects(struct tc_objects *list)
{
	if (list->count)
		qsort(list->object, list->count, sizeof(*list->object), by_handle);
}

static int dump_objects(struct tc_objects *list, int type, u32 ifindex, u32 parent)
{
	struct dump dump = { { .tcm_ifindex = (int)ifindex, .tcm_parent = parent }, list };
	struct nl_msg *msg;
	struct netlink nl;
	int err;

	*list = (struct tc_objects){ };
	if (netlink_open(&nl, NETLINK_ROUTE))
		return -1;
	msg = nlmsg_alloc_simple(type, NLM_F_DUMP);
	if (!msg || nlmsg_append(msg, &dump.filter, sizeof(dump.filter), NLMSG_ALIGNTO))
		err = netlink_discard(msg);
	else
		err = netlink_request(&nl, msg, take_object, &dump);
	netlink_close(&nl);

	if (err) {
		free(list->object);
		*list = (struct tc_objects){ };
		return fail_context("cannot list %s", type == RTM_GETTCLASS ? "classes" : "qdiscs");
	}
	sort_objects(list);
	return 0;
}

/* Releases from before the pool do not report a class's qdisc. */
static bool names_its_qdisc(const struct tc_object *class)
{
	return lap_has(&class->options, TCA_LAP_CLASS_QDISC);
}

/*
 * A dump of qdiscs covers all devices and resumes by position, so it skips some
 * qdiscs if others are deleted meanwhile. A dump of classes covers one device,
 * so find the qdiscs through their classes.
 */
int rtnl_qdiscs(struct tc_objects *list, u32 ifindex)
{
	size_t i, kept = 0;

	if (dump_objects(list, RTM_GETTCLASS, ifindex, 0))
		return -1;
	if (list->count && !names_its_qdisc(list->object)) {
		free(list->object);
		return dump_objects(list, RTM_GETQDISC, ifindex, 0);
	}
	for (i = 0; i < list->count; i++)
		list->object[i] = (struct tc_object){
			.handle = TC_H_MAJ(list->object[i].handle),
			.parent = list->object[i].options.value[TCA_LAP_CLASS_QDISC],
		};
	sort_objects(list);
	for (i = 0; i < list->count; i++)
		if (!kept || by_handle(&list->object[kept - 1], &list->object[i]))
			list->object[kept++] = list->object[i];
	list->count = kept;
	return 0;
}

int rtnl_classes(struct tc_objects *list, u32 ifindex, u32 handle, u32 parent)
{
	size_t i, kept = 0;

	if (dump_objects(list, RTM_GETTCLASS, ifindex, handle))
		return -1;
	/* Default qdiscs all have the handle 0, which as a filter means any. */
	for (i = 0; i < list->count; i++) {
		const struct tc_object *class = &list->object[i];

		if (names_its_qdisc(class) ? class->options.value[TCA_LAP_CLASS_QDISC] == parent :
					     handle)
			list->object[kept++] = *class;
	}
	list->count = kept;
	return 0;
}

struct formatted format_handle(u32 handle)
{
	struct formatted f = { "root" };

	if (handle != TC_H_ROOT)
		snprintf(f.text, sizeof(f.text), "%x:%.0x", handle >> 16, TC_H_MIN(handle));
	return f;
}

/* Up to four hexadecimal digits, or none. */
static const char *scan_half(const char *text, u32 *half)
{
	size_t len = strspn(text, "0123456789abcdefABCDEF");
	char digits[5] = "";

	if (len >= sizeof(digits))
		return text;
	memcpy(digits, text, len);
	*half = strtoul(digits, NULL, 16);
	return text + len;
}

static bool scan_handle(const char *text, u32 *handle)
{
	u32 major = 0, minor = 0;

	text = scan_half(text, &major);
	if (*text == ':')
		text = scan_half(text + 1, &minor);
	*handle = major << 16 | minor;
	return !*text && *handle;
}

int arg_handle(const char *text, void *to)
{
	u32 *handle = to;

	if (!scan_handle(text, handle) || TC_H_MIN(*handle))
		return fail("'%s' is not a qdisc's handle, from 1: to ffff:", text);
	return 0;
}

int arg_parent(const char *text, void *to)
{
	u32 *parent = to;

	if (!strcmp(text, "root"))
		*parent = TC_H_ROOT;
	else if (!scan_handle(text, parent) || !TC_H_MIN(*parent))
		return fail("'%s' is neither root nor a class such as 100:1", text);
	return 0;
}
