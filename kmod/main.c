// SPDX-License-Identifier: GPL-2.0
/*
 * sch_lap: a qdisc that sends as much weight as it can before the packets'
 * deadlines.
 *
 * Enqueue gives a packet a class, and with it a weight and a deadline, and
 * hands it to the scheduler in core/. Such packets are "timed". "Elastic"
 * traffic, such as TCP, waits in a pool of flow queues instead, which the
 * scheduler sees as one source. Dequeue shapes to a rate, or to one packet per
 * time slot, and drops the packets that can no longer leave in time.
 *
 * A prediction, loaded over generic netlink, names a packet for each slot: its
 * "pick". The pick is sent while the local test of Liang, Stein and Wei shows
 * that the weight sent stays within a factor rho of the best possible.
 * Otherwise, and without a prediction, an online rule called the "fallback"
 * chooses.
 *
 * docs/how-it-works.md explains the algorithm. This file has the life cycle of
 * the qdisc and of the module.
 */
#include <linux/memcontrol.h>

#include "flow_hash.h"

/*
 * Most classful qdiscs cannot cope with a child that drops in dequeue, or that
 * holds packets back. So an instance is always the root of its transmit queue,
 * and the lock that the data path holds is its own.
 */
static bool lap_place_is_safe(const struct Qdisc *sch)
{
	const struct Qdisc *root = rtnl_dereference(qdisc_dev(sch)->qdisc);

	/* Only the default qdisc has no handle, and the kernel puts it only in safe places. */
	if (sch->parent == TC_H_ROOT || !sch->handle)
		return true;
	return TC_H_MAJ(sch->parent) == root->handle &&
	       (!strcmp(root->ops->id, "mq") || !strcmp(root->ops->id, "mqprio"));
}

static int lap_init(struct Qdisc *sch, struct nlattr *opt, struct netlink_ext_ack *extack)
{
	struct lap_qdisc *q = qdisc_priv(sch);
	int err;

	/* Reset and destroy also run after a failed init, so set up what they need first. */
	q->sch = sch;
	q->wake = LAP_NEVER;
	q->seed = get_random_u32();
	q->memcg = get_mem_cgroup_from_mm(current->mm);
	qdisc_watchdog_init(&q->watchdog, sch);
	INIT_LIST_HEAD(&q->instance);
	xa_init_flags(&q->classes, XA_FLAGS_ACCOUNT);

	if (!lap_place_is_safe(sch)) {
		NL_SET_ERR_MSG_MOD(extack,
				   "lap must be the root qdisc, or a child of mq or mqprio");
		return -EOPNOTSUPP;
	}
	q->pool = lap_pool_create();
	if (!q->pool) {
		NL_SET_ERR_MSG_MOD(extack, "no memory for the pool");
		return -ENOMEM;
	}
	q->calls = lap_alloc(sizeof(*q->calls));
	q->hashes = lap_alloc(sizeof(*q->hashes));
	if (!q->calls || !q->hashes) {
		NL_SET_ERR_MSG_MOD(extack, "no memory for the tables of flows");
		return -ENOMEM;
	}
	memset(q->hashes, 0, sizeof(*q->hashes));
	lap_calls_clear(q->calls);
	err = lap_classes_init(q, extack);
	if (err)
		return err;
	err = tcf_block_get(&q->block, &q->filters, sch, extack);
	if (err)
		return err;
	err = lap_change(sch, opt, extack);
	if (err)
		return err;
	lap_instance_add(q);
	return 0;
}

static void lap_reset(struct Qdisc *sch)
{
	struct lap_qdisc *q = qdisc_priv(sch);

	if (q->child.qdisc) {
		lap_child_count_losses(q, LAP_EVICTED);
		qdisc_reset(q->child.qdisc);
		lap_child_count_losses(q, LAP_FLUSHED);
	}
	if (q->memory) {
		lap_pool_flush(q);
		lap_sched_flush(&q->sched);
	}
	lap_free_dropped(sch, lap_take_dropped(q));
	q->last_txq = NULL;
	lap_meter_ran_dry(&q->meter);
	qdisc_watchdog_cancel(&q->watchdog);
	q->wake = LAP_NEVER;
}

/* The buffer is empty: a reset came first, unless init failed. */
static void lap_destroy(struct Qdisc *sch)
{
	struct lap_qdisc *q = qdisc_priv(sch);
	struct lap_reclaimed reclaimed;

	lap_instance_remove(q);
	qdisc_watchdog_cancel(&q->watchdog);
	tcf_block_put(q->block);
	if (q->child.qdisc)
		qdisc_put(q->child.qdisc);
	lap_reclaim(q, true, &reclaimed);
	lap_free_reclaimed(&reclaimed);
	lap_classes_destroy(q);
	vfree(q->memory);
	vfree(q->pool);
	vfree(q->calls);
	vfree(q->hashes);
	mem_cgroup_put(q->memcg);
}

static int lap_dump(struct Qdisc *sch, struct sk_buff *skb)
{
	return lap_put_options(qdisc_priv(sch), skb, TCA_OPTIONS);
}

static struct Qdisc_ops lap_qdisc_ops __read_mostly = {
	.id		= "lap",
	.cl_ops		= &lap_class_ops,
	.priv_size	= sizeof(struct lap_qdisc),
	.enqueue	= lap_enqueue,
	.dequeue	= lap_dequeue,
	.peek		= qdisc_peek_dequeued,
	.init		= lap_init,
	.reset		= lap_reset,
	.destroy	= lap_destroy,
	.change		= lap_change,
	.dump		= lap_dump,
	.dump_stats	= lap_dump_stats,
	.owner		= THIS_MODULE,
};

static int __init lap_module_init(void)
{
	int err;

	err = lap_instances_init();
	if (err)
		return err;
	err = genl_register_family(&lap_family);
	if (err)
		goto undo_instances;
	err = register_qdisc(&lap_qdisc_ops);
	if (err)
		goto undo_family;
	return 0;

undo_family:
	genl_unregister_family(&lap_family);
undo_instances:
	lap_instances_exit();
	return err;
}

static void __exit lap_module_exit(void)
{
	unregister_qdisc(&lap_qdisc_ops);
	genl_unregister_family(&lap_family);
	lap_instances_exit();
}

module_init(lap_module_init);
module_exit(lap_module_exit);
MODULE_DESCRIPTION("Learning-augmented scheduler for packets with deadlines and weights");
MODULE_LICENSE("GPL");
MODULE_VERSION(LAP_VERSION);
MODULE_ALIAS_NET_SCH("lap");
MODULE_ALIAS_GENL_FAMILY(LAP_GENL_NAME);
