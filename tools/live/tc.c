// SPDX-License-Identifier: GPL-2.0
/* Builds the rtnetlink requests, or the tc commands, for qdiscs, classes and filters. */
#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>
#include <linux/rtnetlink.h>
#include <net/if.h>
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "tc-plugin/value.h"
#include "tc.h"

#define REQUEST_BYTES	(BPF_MAXINSNS * sizeof(struct sock_filter) + 1024)
/* tc has 16 KiB for a request. */
#define SCRIPT_INSTRUCTIONS_MAX	2000
#define CREATE		(NLM_F_CREATE | NLM_F_EXCL)

int tc_open(struct tc *tc, const char *dev)
{
	*tc = (struct tc){ .dev = dev, .ifindex = if_nametoindex(dev) };
	if (!tc->ifindex)
		return fail("there is no device '%s' in this network namespace: see 'ip link'", dev);
	return netlink_open(&tc->nl, NETLINK_ROUTE);
}

void tc_close(struct tc *tc)
{
	netlink_close(&tc->nl);
}

/* Print a blank and then @word, quoted for the shell if need be. */
static void print_word(FILE *out, const char *word)
{
	static const char plain[] =
		"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789%+,-./:@_";

	if (!word[strspn(word, plain)]) {
		fprintf(out, " %s", word);
		return;
	}
	fputs(" '", out);
	for (; *word; word++)
		fprintf(out, *word == '\'' ? "'\\%c'" : "%c", *word);
	fputc('\'', out);
}

static void print_start(const struct tc *tc, const char *command)
{
	fprintf(tc->script, "tc %s dev", command);
	print_word(tc->script, tc->dev);
}

static int print_options(const struct tc *tc, const struct lap_field *f, const struct lap_values *v)
{
	fputs(" lap", tc->script);
	if (v->name[0]) {
		fputs(" name", tc->script);
		print_word(tc->script, v->name);
	}
	for (; f->name; f++) {
		if (!lap_has(v, f->attr))
			continue;
		if (!f->bare)
			print_word(tc->script, f->name);
		print_word(tc->script, lap_value_text(f, v->value[f->attr]).s);
	}
	fputc('\n', tc->script);
	return 0;
}

static int print_filter(const struct tc *tc, const struct tc_filter *f)
{
	const struct sock_filter *in = f->program.filter;

	if (f->program.len > SCRIPT_INSTRUCTIONS_MAX)
		return fail("it takes %u instructions, and tc's limit is %d: split it into several matches",
			    f->program.len, SCRIPT_INSTRUCTIONS_MAX);
	print_start(tc, "filter add");
	fprintf(tc->script, " parent %s protocol all prio %u bpf", format_handle(tc->handle).text,
		f->priority);
	fprintf(tc->script, " classid %s bytecode '%u", format_handle(f->classid).text,
		f->program.len);
	for (; in < f->program.filter + f->program.len; in++)
		fprintf(tc->script, ",%u %u %u %u", in->code, in->jt, in->jf, in->k);
	fputs("'\n", tc->script);
	return 0;
}

static struct nl_msg *message(const struct tc *tc, int type, int flags, struct tcmsg tcm)
{
	struct nl_msg *msg = nlmsg_alloc_size(REQUEST_BYTES);

	tcm.tcm_ifindex = (int)tc->ifindex;
	if (msg && nlmsg_put(msg, NL_AUTO_PORT, NL_AUTO_SEQ, type, 0, flags) &&
	    !nlmsg_append(msg, &tcm, sizeof(tcm), NLMSG_ALIGNTO))
		return msg;
	nlmsg_free(msg);
	return NULL;
}

static int request(struct tc *tc, struct nl_msg *msg)
{
	if (!msg)
		return netlink_discard(msg);
	if (!netlink_request(&tc->nl, msg, NULL, NULL)) {
		tc->changes++;
		return 0;
	}
	if (tc->nl.error == EPERM)
		return fail("this needs CAP_NET_ADMIN over %s's network namespace: run it as root",
			    tc->dev);
	return -1;
}

static struct nlattr *begin_options(struct nl_msg *msg, const char *kind)
{
	if (!msg || nla_put_string(msg, TCA_KIND, kind))
		return NULL;
	return nla_nest_start(msg, TCA_OPTIONS | NLA_F_NESTED);
}

static int send_options(struct tc *tc, struct nl_msg *msg, const struct lap_field *f,
			const struct lap_values *v)
{
	struct nlattr *nest = begin_options(msg, "lap");

	if (!nest || (v->name[0] && nla_put_string(msg, TCA_LAP_CLASS_NAME, v->name)))
		return netlink_discard(msg);
	for (; f->name; f++) {
		if (!lap_has(v, f->attr))
			continue;
		if (lap_option_size(f) == sizeof(u64) ?
		    nla_put_u64(msg, (int)f->attr, v->value[f->attr]) :
		    nla_put_u32(msg, (int)f->attr, v->value[f->attr]))
			return netlink_discard(msg);
	}
	nla_nest_end(msg, nest);
	return request(tc, msg);
}

static struct nl_msg *qdisc_request(const struct tc *tc, int type, int flags)
{
	return message(tc, type, flags,
		       (struct tcmsg){ .tcm_handle = tc->handle, .tcm_parent = TC_H_ROOT });
}

static int set_qdisc(struct tc *tc, int flags, const struct lap_values *options)
{
	if (!tc->script)
		return send_options(tc, qdisc_request(tc, RTM_NEWQDISC, flags), lap_qdisc_fields,
				    options);
	print_start(tc, flags ? "qdisc add" : "qdisc change");
	fprintf(tc->script, " root handle %s", format_handle(tc->handle).text);
	return print_options(tc, lap_qdisc_fields, options);
}

int tc_qdisc_add(struct tc *tc, const struct lap_values *options)
{
	if (!set_qdisc(tc, CREATE | NLM_F_REPLACE, options))
		return 0;
	if (tc->nl.error == ENOENT)
		return fail("the kernel has no lap qdisc: install the sch_lap module for it");
	return -1;
}

int tc_qdisc_change(struct tc *tc, const struct lap_values *options)
{
	return set_qdisc(tc, 0, options);
}

int tc_qdisc_delete(struct tc *tc)
{
	return request(tc, qdisc_request(tc, RTM_DELQDISC, 0));
}

static struct nl_msg *class_request(const struct tc *tc, int type, int flags, u32 minor)
{
	const struct tcmsg tcm = { .tcm_handle = tc->handle | minor, .tcm_parent = tc->handle };

	return message(tc, type, flags, tcm);
}

static int set_class(struct tc *tc, int flags, u32 minor, const struct lap_values *options)
{
	if (!tc->script)
		return send_options(tc, class_request(tc, RTM_NEWTCLASS, flags, minor),
				    lap_class_fields, options);
	print_start(tc, flags ? "class add" : "class change");
	fprintf(tc->script, " parent %s classid %s", format_handle(tc->handle).text,
		format_handle(tc->handle | minor).text);
	return print_options(tc, lap_class_fields, options);
}

int tc_class_add(struct tc *tc, u32 minor, const struct lap_values *options)
{
	return set_class(tc, CREATE, minor, options);
}

int tc_class_change(struct tc *tc, u32 minor, const struct lap_values *options)
{
	return set_class(tc, 0, minor, options);
}

int tc_class_delete(struct tc *tc, u32 minor)
{
	return request(tc, class_request(tc, RTM_DELTCLASS, 0, minor));
}

int tc_filter_add(struct tc *tc, const struct tc_filter *f)
{
	const struct tcmsg tcm = {
		.tcm_parent = tc->handle, .tcm_info = f->priority << 16 | htons(ETH_P_ALL),
	};
	struct nlattr *nest;
	struct nl_msg *msg;

	if (tc->script)
		return print_filter(tc, f);
	msg = message(tc, RTM_NEWTFILTER, CREATE, tcm);
	nest = begin_options(msg, "bpf");
	if (!nest || nla_put_u32(msg, TCA_BPF_CLASSID, f->classid) ||
	    nla_put_u16(msg, TCA_BPF_OPS_LEN, f->program.len) ||
	    nla_put(msg, TCA_BPF_OPS, (int)(f->program.len * sizeof(*f->program.filter)),
		    f->program.filter))
		return netlink_discard(msg);
	nla_nest_end(msg, nest);
	if (!request(tc, msg))
		return 0;
	if (tc->nl.error == ENOENT)
		return fail("the kernel has no bpf classifier: install the cls_bpf module for it");
	return -1;
}

int tc_filter_delete(struct tc *tc, const struct tc_filter *f)
{
	const struct tcmsg tcm = { .tcm_parent = tc->handle, .tcm_info = f->priority << 16 };
	struct nl_msg *msg = message(tc, RTM_DELTFILTER, 0, tcm);

	if (!msg || nla_put_u32(msg, TCA_CHAIN, f->chain))
		return netlink_discard(msg);
	return request(tc, msg);
}

static int take_program(struct tc_filter *f, struct nlattr *options)
{
	struct nlattr *a[TCA_BPF_MAX + 1];

	if (nla_parse_nested(a, TCA_BPF_MAX, options, NULL) || !a[TCA_BPF_OPS] ||
	    !a[TCA_BPF_CLASSID] || a[TCA_BPF_ACT] || a[TCA_BPF_FLAGS])
		return 0;
	f->program.len = nla_len(a[TCA_BPF_OPS]) / sizeof(*f->program.filter);
	f->program.filter = alloc_array(nla_len(a[TCA_BPF_OPS]), 1);
	if (!f->program.filter)
		return -1;
	nla_memcpy(f->program.filter, a[TCA_BPF_OPS], nla_len(a[TCA_BPF_OPS]));
	f->classid = nla_get_u32(a[TCA_BPF_CLASSID]);
	return 0;
}

/* A priority is dumped as a message with no handle, and then one for each of its filters. */
static int take_filter(struct nlmsghdr *reply, void *context)
{
	const struct tcmsg *tcm = nlmsg_data(reply);
	struct tc_filters *list = context;
	struct nlattr *a[TCA_MAX + 1];
	struct tc_filter *f;

	if (nlmsg_parse(reply, sizeof(*tcm), a, TCA_MAX, NULL) || !a[TCA_KIND] || !a[TCA_CHAIN] ||
	    (tcm->tcm_handle && !list->count))
		return fail("the kernel's answer is malformed");
	if (!tcm->tcm_handle) {
		f = resize_array(list->filter, list->count + 1, sizeof(*f));
		if (!f)
			return -1;
		list->filter = f;
		f[list->count++] = (struct tc_filter){
			.chain = nla_get_u32(a[TCA_CHAIN]), .priority = tcm->tcm_info >> 16,
		};
		return 0;
	}
	f = &list->filter[list->count - 1];
	f->classid = 0;
	if (f->members++ || nla_strcmp(a[TCA_KIND], "bpf") || !a[TCA_OPTIONS] ||
	    TC_H_MIN(tcm->tcm_info) != htons(ETH_P_ALL))
		return 0;
	return take_program(f, a[TCA_OPTIONS]);
}

int tc_filters_read(struct tc *tc, struct tc_filters *list)
{
	struct nl_msg *msg = message(tc, RTM_GETTFILTER, NLM_F_DUMP,
				     (struct tcmsg){ .tcm_parent = tc->handle });

	*list = (struct tc_filters){ };
	if (!msg)
		return netlink_discard(msg);
	if (netlink_request(&tc->nl, msg, take_filter, list))
		return fail_context("cannot list filters");
	return 0;
}

void tc_filters_free(struct tc_filters *list)
{
	while (list->count)
		free(list->filter[--list->count].program.filter);
	free(list->filter);
	list->filter = NULL;
}
