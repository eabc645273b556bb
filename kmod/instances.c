// SPDX-License-Identifier: GPL-2.0
/*
 * The list of all lap qdiscs ("instances"). Netlink requests, device events and
 * closing sockets find their instance through it.
 */
#include "qdisc.h"

DEFINE_MUTEX(lap_mutex);	/* qdisc.h says what it guards */

/* The list changes under RTNL, lap_mutex and its spinlock, so any one of them protects a reader. */
static LIST_HEAD(lap_instances);
static DEFINE_SPINLOCK(lap_instances_lock);

void lap_instance_add(struct lap_qdisc *q)
{
	mutex_lock(&lap_mutex);
	spin_lock(&lap_instances_lock);
	list_add_tail(&q->instance, &lap_instances);
	spin_unlock(&lap_instances_lock);
	mutex_unlock(&lap_mutex);
}

void lap_instance_remove(struct lap_qdisc *q)
{
	mutex_lock(&lap_mutex);
	spin_lock(&lap_instances_lock);
	list_del_init(&q->instance);
	spin_unlock(&lap_instances_lock);
	lap_discard_upload(q);
	lap_stop_recording(q);
	mutex_unlock(&lap_mutex);
}

/* A filter request in flight can keep an instance alive after its removal. */
static bool lap_is_attached(const struct lap_qdisc *q)
{
	return rcu_access_pointer(q->sch->dev_queue->qdisc_sleeping) == q->sch;
}

static bool lap_is_addressed(const struct lap_qdisc *q, struct genl_info *info)
{
	const struct Qdisc *sch = q->sch;

	return net_eq(qdisc_net(q->sch), genl_info_net(info)) &&
	       qdisc_dev(sch)->ifindex == nla_get_u32(info->attrs[LAP_A_IFINDEX]) &&
	       sch->handle == lap_attr_value(info->attrs[LAP_A_HANDLE], sch->handle) &&
	       sch->parent == lap_attr_value(info->attrs[LAP_A_PARENT], sch->parent) &&
	       lap_is_attached(q);
}

/* Returns the instance that a request names, in its socket's namespace. Needs lap_mutex. */
struct lap_qdisc *lap_instance_find(struct genl_info *info)
{
	struct lap_qdisc *q, *found = NULL;

	if (!info->attrs[LAP_A_IFINDEX]) {
		NL_SET_ERR_MSG_MOD(info->extack, "a request needs an ifindex");
		return ERR_PTR(-EINVAL);
	}
	list_for_each_entry(q, &lap_instances, instance) {
		if (!lap_is_addressed(q, info))
			continue;
		if (found) {
			NL_SET_ERR_MSG_MOD(info->extack,
					   "the device has several instances: give a handle or parent");
			return ERR_PTR(-EINVAL);
		}
		found = q;
	}
	if (found)
		return found;
	NL_SET_ERR_MSG_MOD(info->extack, "no such lap qdisc: add one with tc");
	return ERR_PTR(-ENOENT);
}

static int lap_device_event(struct notifier_block *block, unsigned long event, void *ptr)
{
	struct net_device *dev = netdev_notifier_info_to_dev(ptr);
	struct lap_qdisc *q;

	if (event != NETDEV_UP && event != NETDEV_CHANGE && event != NETDEV_CHANGEMTU)
		return NOTIFY_DONE;
	/* A link that is down has no speed, and will most likely come back with its old one. */
	if (!netif_running(dev) || !netif_carrier_ok(dev))
		return NOTIFY_DONE;
	list_for_each_entry(q, &lap_instances, instance)
		if (qdisc_dev(q->sch) == dev && lap_is_attached(q))
			lap_follow_device(q);
	return NOTIFY_DONE;
}

/* This runs for every generic netlink socket that closes, so it must not wait for lap_mutex. */
static bool lap_owns_anything(const struct netlink_notify *closed)
{
	struct lap_qdisc *q;
	bool owns = false;

	spin_lock(&lap_instances_lock);
	list_for_each_entry(q, &lap_instances, instance)
		owns |= READ_ONCE(q->upload_owner) == closed->portid ||
			READ_ONCE(q->recording_owner) == closed->portid ||
			READ_ONCE(q->grant_owner) == closed->portid;
	spin_unlock(&lap_instances_lock);
	return owns;
}

static int lap_socket_event(struct notifier_block *block, unsigned long event, void *ptr)
{
	const struct netlink_notify *closed = ptr;
	struct lap_qdisc *q;

	if (event != NETLINK_URELEASE || closed->protocol != NETLINK_GENERIC ||
	    !lap_owns_anything(closed))
		return NOTIFY_DONE;
	mutex_lock(&lap_mutex);
	list_for_each_entry(q, &lap_instances, instance) {
		if (!net_eq(qdisc_net(q->sch), closed->net))
			continue;
		if (q->upload_owner == closed->portid)
			lap_discard_upload(q);
		if (q->recording_owner == closed->portid)
			lap_stop_recording(q);
		if (q->grant_owner == closed->portid)
			lap_end_grants(q);
	}
	mutex_unlock(&lap_mutex);
	return NOTIFY_DONE;
}

static struct notifier_block lap_device_notifier = { .notifier_call = lap_device_event };
static struct notifier_block lap_socket_notifier = { .notifier_call = lap_socket_event };

int lap_instances_init(void)
{
	int err;

	err = register_netdevice_notifier(&lap_device_notifier);
	if (err)
		return err;
	err = netlink_register_notifier(&lap_socket_notifier);
	if (err)
		unregister_netdevice_notifier(&lap_device_notifier);
	return err;
}

void lap_instances_exit(void)
{
	netlink_unregister_notifier(&lap_socket_notifier);
	unregister_netdevice_notifier(&lap_device_notifier);
}
