// SPDX-License-Identifier: GPL-2.0
/*
 * The class operations. A class is a weight, a delay budget and counters. It
 * holds no packets, and filters refer to it only by its id, so it can be
 * deleted at any time. Only the default class takes a child qdisc, which then
 * replaces the whole pool.
 */
#include "qdisc.h"

static const struct nla_policy lap_class_policy[TCA_LAP_CLASS_MAX + 1] = {
	[TCA_LAP_CLASS_PAD]	 = { .type = NLA_FLAG },
	[TCA_LAP_CLASS_WEIGHT]	 = { .type = NLA_U32 },
	[TCA_LAP_CLASS_DEADLINE] = { .type = NLA_U64 },
	[TCA_LAP_CLASS_DSCP]	 = { .type = NLA_U64 },
	[TCA_LAP_CLASS_NAME]	 = { .type = NLA_NUL_STRING },
	[TCA_LAP_CLASS_ELASTIC]	 = { .type = NLA_U32 },
	[TCA_LAP_CLASS_QDISC]	 = { .type = NLA_U32 },
	[TCA_LAP_CLASS_FRAMES]	 = { .type = NLA_U32 },
	[TCA_LAP_CLASS_CEIL]	 = { .type = NLA_U32 },
};

static const struct lap_range lap_class_ranges[] = {
	[TCA_LAP_CLASS_WEIGHT]	 = LAP_WEIGHT_RANGE,
	[TCA_LAP_CLASS_DEADLINE] = LAP_DEADLINE_RANGE,
	[TCA_LAP_CLASS_ELASTIC]	 = LAP_RANGE(0, __LAP_ELASTIC_MAX - 1,
					     "elastic must be on, off or auto"),
	[TCA_LAP_CLASS_FRAMES]	 = LAP_RANGE(0, __LAP_FRAMES_MAX - 1,
					     "frames must be off, rtp, h264, h265 or ts"),
	/* As an s32, off and auto lie just below 0. */
	[TCA_LAP_CLASS_CEIL]	 = LAP_RANGE((s32)LAP_CEIL_AUTO, LAP_PERCENT_MAX,
					     "ceil must be from 0% to 100%, off or auto"),
};

static_assert((int)LAP_RTP == LAP_FRAMES_RTP);
static_assert((int)LAP_H264 == LAP_FRAMES_H264);
static_assert((int)LAP_H265 == LAP_FRAMES_H265);
static_assert((int)LAP_TS == LAP_FRAMES_TS);

int lap_classes_init(struct lap_qdisc *q, struct netlink_ext_ack *extack)
{
	int i;

	for (i = 0; i < LAP_BUILTINS; i++) {
		struct lap_class *cl = &q->builtins[i];

		cl->classid = TC_H_MAKE(q->sch->handle, LAP_BUILTIN_MINOR + i);
		cl->weight = lap_builtins[i].weight;
		cl->budget_ns = lap_builtins[i].budget_ns;
		cl->dscp = lap_builtins[i].dscp;
		cl->ceil = LAP_CEIL_AUTO;
		cl->family = lap_builtins[i].family;
		cl->express = i == LAP_BUILTIN_LINK;
		strscpy(cl->name, lap_builtins[i].name, sizeof(cl->name));
		gnet_stats_basic_sync_init(&cl->bstats);
		if (xa_insert(&q->classes, TC_H_MIN(cl->classid), cl, GFP_KERNEL)) {
			NL_SET_ERR_MSG_MOD(extack, "no memory for the built-in classes");
			return -ENOMEM;
		}
	}
	return 0;
}

void lap_classes_destroy(struct lap_qdisc *q)
{
	struct lap_class *cl;
	unsigned long minor;

	xa_for_each_range(&q->classes, minor, cl, 0, LAP_BUILTIN_MINOR - 1)
		kfree(cl);
	xa_destroy(&q->classes);
}

static unsigned long lap_find_class(struct Qdisc *sch, u32 classid)
{
	struct lap_qdisc *q = qdisc_priv(sch);

	return (unsigned long)xa_load(&q->classes, TC_H_MIN(classid));
}

/*
 * A user's class may take a DSCP from a built-in class, but two user classes,
 * or two built-in ones, cannot share one. The exception is the DSCP of
 * non-queuing, which any class may take.
 */
static bool lap_dscp_is_taken(struct lap_qdisc *q, u32 classid, u64 dscp)
{
	const u32 last = LAP_BUILTIN_MINOR + LAP_BUILTIN_NQB;
	struct lap_class *cl;
	unsigned long minor;
	u64 shared;

	xa_for_each(&q->classes, minor, cl) {
		shared = minor == last || TC_H_MIN(classid) == last ?
			 lap_builtins[LAP_BUILTIN_NQB].dscp : 0;
		if (cl->dscp & dscp & ~shared && minor != TC_H_MIN(classid) &&
		    lap_is_builtin(minor) == lap_is_builtin(classid))
			return true;
	}
	return false;
}

/* A name must be one word, and unique. */
static int lap_check_name(struct lap_qdisc *q, const struct lap_class *cl, const char *name,
			  struct netlink_ext_ack *extack)
{
	struct lap_class *other;
	unsigned long minor;
	size_t len = 0;

	if (cl && lap_is_builtin(cl->classid) && strcmp(name, cl->name)) {
		NL_SET_ERR_MSG_MOD(extack, "a built-in class's name is fixed");
		return -EINVAL;
	}
	while (name[len] > ' ' && name[len] <= '~')
		len++;
	if (!len || len >= LAP_CLASS_NAME_SIZE || name[len]) {
		NL_SET_ERR_MSG_MOD(extack, "name must be 1 to 31 ASCII characters, with no blank");
		return -EINVAL;
	}
	xa_for_each(&q->classes, minor, other) {
		if (other != cl && !strcasecmp(name, other->name)) {
			NL_SET_ERR_MSG_MOD(extack, "another class has that name");
			return -EEXIST;
		}
	}
	return 0;
}

static int lap_check_new_class(const struct lap_qdisc *q, u32 classid, struct nlattr *const *tb,
			       struct netlink_ext_ack *extack)
{
	if (q->user_classes == LAP_CLASSES_MAX) {
		NL_SET_ERR_MSG_MOD(extack, "there can be at most 1024 classes");
		return -ENOSPC;
	}
	if (!TC_H_MIN(classid) || lap_is_builtin(classid))
		NL_SET_ERR_MSG_MOD(extack, "a new classid must have a minor from 1 to feff");
	else if (!tb[TCA_LAP_CLASS_WEIGHT] || !tb[TCA_LAP_CLASS_DEADLINE])
		NL_SET_ERR_MSG_MOD(extack, "a new class needs a weight and a deadline");
	else
		return 0;
	return -EINVAL;
}

/* @cl is NULL for a class that does not exist yet. */
static int lap_check_class(struct lap_qdisc *q, const struct lap_class *cl, u32 classid,
			   struct nlattr *const *tb, struct netlink_ext_ack *extack)
{
	int err;

	err = lap_check_ranges(tb, lap_class_ranges, ARRAY_SIZE(lap_class_ranges), extack);
	if (!err && tb[TCA_LAP_CLASS_NAME])
		err = lap_check_name(q, cl, nla_data(tb[TCA_LAP_CLASS_NAME]), extack);
	if (err)
		return err;
	if (lap_dscp_is_taken(q, classid, lap_attr_value(tb[TCA_LAP_CLASS_DSCP], 0))) {
		NL_SET_ERR_MSG_MOD(extack, "another class has that dscp: change it first");
		return -EEXIST;
	}
	return cl ? 0 : lap_check_new_class(q, classid, tb, extack);
}

static void lap_set_class(struct lap_class *cl, struct nlattr *const *tb)
{
	cl->weight = lap_attr_value(tb[TCA_LAP_CLASS_WEIGHT], cl->weight);
	cl->budget_ns = lap_attr_value(tb[TCA_LAP_CLASS_DEADLINE], cl->budget_ns);
	cl->dscp = lap_attr_value(tb[TCA_LAP_CLASS_DSCP], cl->dscp);
	cl->elasticity = lap_attr_value(tb[TCA_LAP_CLASS_ELASTIC], cl->elasticity);
	cl->frames = lap_attr_value(tb[TCA_LAP_CLASS_FRAMES], cl->frames);
	cl->ceil = lap_attr_value(tb[TCA_LAP_CLASS_CEIL], cl->ceil);
	if (tb[TCA_LAP_CLASS_NAME])
		strscpy(cl->name, nla_data(tb[TCA_LAP_CLASS_NAME]), sizeof(cl->name));
}

/* The data path can find the class as soon as it is in the xarray, so fill it in first. */
static struct lap_class *lap_new_class(struct lap_qdisc *q, u32 classid, struct nlattr *const *tb)
{
	struct lap_class *cl = kzalloc(sizeof(*cl), GFP_KERNEL_ACCOUNT);

	if (!cl)
		return NULL;
	cl->classid = classid;
	cl->ceil = LAP_CEIL_AUTO;
	gnet_stats_basic_sync_init(&cl->bstats);
	lap_set_class(cl, tb);
	cl->deadline_ns = cl->budget_ns;
	if (xa_insert(&q->classes, TC_H_MIN(classid), cl, GFP_KERNEL)) {
		kfree(cl);
		return NULL;
	}
	q->user_classes++;
	return cl;
}

static int lap_change_class(struct Qdisc *sch, u32 classid, u32 parent, struct nlattr **tca,
			    unsigned long *arg, struct netlink_ext_ack *extack)
{
	struct nlattr *tb[TCA_LAP_CLASS_MAX + 1] = {};
	struct lap_class *cl = (struct lap_class *)*arg;
	struct lap_qdisc *q = qdisc_priv(sch);
	int err;

	if (parent != TC_H_ROOT && TC_H_MIN(parent)) {
		NL_SET_ERR_MSG_MOD(extack, "classes do not nest: the parent must be the qdisc");
		return -EINVAL;
	}
	if (tca[TCA_RATE]) {
		NL_SET_ERR_MSG_MOD(extack, "classes have no estimator: use lapctl watch");
		return -EOPNOTSUPP;
	}
	if (tca[TCA_OPTIONS]) {
		err = nla_parse_nested(tb, TCA_LAP_CLASS_MAX, tca[TCA_OPTIONS], lap_class_policy,
				       extack);
		if (err)
			return err;
	}
	err = lap_check_class(q, cl, classid, tb, extack);
	if (err)
		return err;
	cl = cl ?: lap_new_class(q, classid, tb);
	if (!cl) {
		NL_SET_ERR_MSG_MOD(extack, "no memory for the class");
		return -ENOMEM;
	}

	lap_lock(q);
	lap_set_class(cl, tb);
	lap_resolve_classes(q, &q->sched.cfg);
	lap_unlock(q);
	if (tb[TCA_LAP_CLASS_DEADLINE] && cl->budget_ns < 2 * q->options.slot_ns)
		lap_warn_of_long_slot(q, extack);
	if (lap_attr_value(tb[TCA_LAP_CLASS_FRAMES], 0) && q->options.slot_ns)
		NL_SET_ERR_MSG_MOD(extack, "frames has no effect until the qdisc has a rate");
	if (lap_attr_value(tb[TCA_LAP_CLASS_CEIL], LAP_CEIL_OFF) <= LAP_WHOLE && q->options.slot_ns)
		NL_SET_ERR_MSG_MOD(extack, "ceil has no effect until the qdisc has a rate");
	*arg = (unsigned long)cl;
	return 0;
}

/* The class's waiting packets stay, and still count in the qdisc's totals. */
static int lap_delete_class(struct Qdisc *sch, unsigned long arg, struct netlink_ext_ack *extack)
{
	struct lap_class *cl = (struct lap_class *)arg;
	struct lap_qdisc *q = qdisc_priv(sch);

	if (lap_is_builtin(cl->classid)) {
		NL_SET_ERR_MSG_MOD(extack, "a built-in class cannot be deleted: see 'builtin off'");
		return -EINVAL;
	}
	xa_erase(&q->classes, TC_H_MIN(cl->classid));
	q->user_classes--;

	/* An enqueue that has just found the class holds the lock until its packet is counted. */
	lap_lock(q);
	lap_map_markings(q);
	lap_add_counters(&q->retired, &cl->counters);
	*lap_recent(q, cl->classid) = NULL;
	cl->deleted = true;
	if (!cl->waiting)
		kfree(cl);
	lap_unlock(q);
	return 0;
}

static struct Qdisc *lap_leaf(struct Qdisc *sch, unsigned long arg)
{
	struct lap_qdisc *q = qdisc_priv(sch);

	return (struct lap_class *)arg == lap_default_class(q) ? q->child.qdisc : NULL;
}

static int lap_graft(struct Qdisc *sch, unsigned long arg, struct Qdisc *new, struct Qdisc **old,
		     struct netlink_ext_ack *extack)
{
	struct lap_qdisc *q = qdisc_priv(sch);

	if ((struct lap_class *)arg == lap_default_class(q))
		return lap_child_graft(q, new, old, extack);
	NL_SET_ERR_MSG_MOD(extack, "only the default class, ff00, can have a child qdisc");
	return -EOPNOTSUPP;
}

static int lap_dump_class(struct Qdisc *sch, unsigned long arg, struct sk_buff *skb,
			  struct tcmsg *tcm)
{
	const struct lap_class *cl = (struct lap_class *)arg;
	struct nlattr *nest = nla_nest_start(skb, TCA_OPTIONS);
	const struct Qdisc *child = lap_leaf(sch, arg);

	tcm->tcm_parent = TC_H_ROOT;
	tcm->tcm_handle = cl->classid;
	tcm->tcm_info = child ? child->handle : 0;
	if (!nest)
		return -EMSGSIZE;
	if (nla_put_u32(skb, TCA_LAP_CLASS_WEIGHT, cl->weight) ||
	    nla_put_u64_64bit(skb, TCA_LAP_CLASS_DEADLINE, cl->budget_ns, TCA_LAP_CLASS_PAD) ||
	    nla_put_u64_64bit(skb, TCA_LAP_CLASS_DSCP, cl->dscp, TCA_LAP_CLASS_PAD) ||
	    nla_put_u32(skb, TCA_LAP_CLASS_ELASTIC, cl->elasticity) ||
	    nla_put_u32(skb, TCA_LAP_CLASS_FRAMES, cl->frames) ||
	    nla_put_u32(skb, TCA_LAP_CLASS_CEIL, cl->ceil) ||
	    nla_put_u32(skb, TCA_LAP_CLASS_QDISC, sch->parent) ||
	    (cl->name[0] && nla_put_string(skb, TCA_LAP_CLASS_NAME, cl->name))) {
		nla_nest_cancel(skb, nest);
		return -EMSGSIZE;
	}
	nla_nest_end(skb, nest);
	return 0;
}

static void lap_walk(struct Qdisc *sch, struct qdisc_walker *walker)
{
	struct lap_qdisc *q = qdisc_priv(sch);
	struct lap_class *cl;
	unsigned long minor;

	if (walker->stop)
		return;
	xa_for_each(&q->classes, minor, cl)
		if (!tc_qdisc_stats_dump(sch, (unsigned long)cl, walker))
			break;
}

static struct tcf_block *lap_tcf_block(struct Qdisc *sch, unsigned long arg,
				       struct netlink_ext_ack *extack)
{
	struct lap_qdisc *q = qdisc_priv(sch);

	if (!arg)
		return q->block;
	NL_SET_ERR_MSG_MOD(extack, "a filter's parent must be the qdisc, not a class");
	return NULL;
}

static unsigned long lap_bind_filter(struct Qdisc *sch, unsigned long parent, u32 classid)
{
	return 0;
}

static void lap_unbind_filter(struct Qdisc *sch, unsigned long arg)
{
}

const struct Qdisc_class_ops lap_class_ops = {
	.graft		= lap_graft,
	.leaf		= lap_leaf,
	.find		= lap_find_class,
	.change		= lap_change_class,
	.delete		= lap_delete_class,
	.walk		= lap_walk,
	.tcf_block	= lap_tcf_block,
	.bind_tcf	= lap_bind_filter,
	.unbind_tcf	= lap_unbind_filter,
	.dump		= lap_dump_class,
	.dump_stats	= lap_dump_class_stats,
};
