/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Everything that differs between kernel versions. Vendors backport features,
 * so Kbuild searches the kernel's headers for each name x, and defines
 * LAP_HAVE_x if it is there.
 */
#ifndef LAP_COMPAT_H
#define LAP_COMPAT_H

#include <linux/ethtool.h>
#include <linux/module.h>
#include <linux/version.h>
#include <net/pkt_sched.h>

/* Older kernels declare skb_gso_segment() in netdevice.h. */
#ifdef LAP_HAVE_skb_gso_segment
#include <net/gso.h>
#endif

#ifndef MODULE_ALIAS_NET_SCH
#define MODULE_ALIAS_NET_SCH(id) MODULE_ALIAS("net-sch-" id)
#endif

#ifndef LAP_HAVE_qdisc_qlen_inc
#define qdisc_qlen_inc(sch)	((sch)->q.qlen++)
#define qdisc_qlen_dec(sch)	((sch)->q.qlen--)
#endif

/*
 * These kernels' tun reports 10 Mbit/s, which no header reveals. If the fix has
 * been backported, the only effect is that a speed of 10 set by hand is
 * ignored.
 */
#define LAP_TUN_CLAIMS_10MBIT	(LINUX_VERSION_MAJOR == 6 && LINUX_VERSION_PATCHLEVEL < 2)

/* Each drop reason maps to the nearest one that the kernel has. */
#if defined(LAP_HAVE_QDISC_DROP_OVERLIMIT)
#define LAP_DROP_OVERLIMIT	((enum skb_drop_reason)QDISC_DROP_OVERLIMIT)
#define LAP_DROP_CONGESTED	((enum skb_drop_reason)QDISC_DROP_CONGESTED)
#define LAP_DROP_OTHER		((enum skb_drop_reason)QDISC_DROP_GENERIC)
#elif defined(LAP_HAVE_SKB_DROP_REASON_QDISC_CONGESTED)
#define LAP_DROP_OVERLIMIT	SKB_DROP_REASON_QDISC_OVERLIMIT
#define LAP_DROP_CONGESTED	SKB_DROP_REASON_QDISC_CONGESTED
#define LAP_DROP_OTHER		SKB_DROP_REASON_QDISC_DROP
#else
#define LAP_DROP_OVERLIMIT	SKB_DROP_REASON_QDISC_DROP
#define LAP_DROP_CONGESTED	SKB_DROP_REASON_QDISC_DROP
#define LAP_DROP_OTHER		SKB_DROP_REASON_QDISC_DROP
#endif

#ifdef LAP_HAVE_SKB_DROP_REASON_QUEUE_PURGE
#define LAP_DROP_PURGE		SKB_DROP_REASON_QUEUE_PURGE
#else
#define LAP_DROP_PURGE		LAP_DROP_OTHER
#endif

/* On kernels whose packets cannot carry a reason, all of a qdisc's drops get the same one. */
static inline void lap_set_drop_reason(struct sk_buff *skb, enum skb_drop_reason reason)
{
#ifdef LAP_HAVE_tcf_set_drop_reason
	tcf_set_drop_reason(skb, reason);
#endif
}

static inline enum skb_drop_reason lap_get_drop_reason(const struct sk_buff *skb)
{
#ifdef LAP_HAVE_tcf_set_drop_reason
	return tcf_get_drop_reason(skb);
#else
	return LAP_DROP_OTHER;
#endif
}

/*
 * Free a list of packets in the way that the kernel frees those that an enqueue
 * drops, each with its own reason. Kernels that have separate reasons for
 * qdiscs report them at a separate tracepoint.
 */
static inline void lap_free_dropped(struct Qdisc *sch, struct sk_buff *dropped)
{
#ifdef LAP_HAVE___tcf_kfree_skb_list
	tcf_kfree_skb_list(dropped, sch, sch->dev_queue, qdisc_dev(sch));
#else
	struct sk_buff *skb, *next;

	skb_list_walk_safe(dropped, skb, next) {
		skb_mark_not_on_list(skb);
		kfree_skb_reason(skb, lap_get_drop_reason(skb));
	}
#endif
}

/*
 * A segment starts with a copy of the whole packet's control block. From Linux
 * 6.19 on, segmentation overwrites the drop reason there. A child may drop the
 * segment without setting a reason, so set a valid one.
 */
static inline void lap_init_segment_cb(struct sk_buff *skb)
{
	qdisc_skb_cb(skb)->pkt_len = skb->len;
	lap_set_drop_reason(skb, LAP_DROP_OTHER);
#ifdef LAP_HAVE_pkt_segs
	qdisc_skb_cb(skb)->pkt_segs = 1;
#endif
}

/*
 * This is called from a qdisc's init and change, and from a netdevice notifier,
 * which all hold the device's lock. On kernels that have
 * netif_get_link_ksettings(), the older function would take that lock again.
 */
static inline int lap_get_link_settings(struct net_device *dev,
					struct ethtool_link_ksettings *settings)
{
#ifdef LAP_HAVE_netif_get_link_ksettings
	return netif_get_link_ksettings(dev, settings);
#else
	return __ethtool_get_link_ksettings(dev, settings);
#endif
}

#endif
