/* SPDX-License-Identifier: GPL-2.0 */
/*
 * All that differs between kernels. Vendors backport, so Kbuild defines
 * LAP_HAVE_x where it finds x in the kernel's headers.
 */
#ifndef LAP_COMPAT_H
#define LAP_COMPAT_H

#include <linux/ethtool.h>
#include <linux/module.h>
#include <linux/version.h>
#include <net/pkt_sched.h>

/* Older kernels have it in netdevice.h. */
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

/* No header shows this. Where the cure is backported, only a 10 set by hand is doubted. */
#define LAP_TUN_CLAIMS_10MBIT	(LINUX_VERSION_MAJOR == 6 && LINUX_VERSION_PATCHLEVEL < 2)

/* Each reason for a drop is the nearest that the kernel has. */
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

/* Where a packet cannot carry a reason, the kernel too gives all of a qdisc's drops the same. */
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
 * Free a list of packets as the kernel frees those that an enqueue drops: each with its own
 * reason. Where qdiscs have their own reasons, those go to a tracepoint of their own.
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
 * A segment starts with a copy of the whole packet's control block. From Linux 6.19 on,
 * segmentation overwrites the drop reason in that, and a child may drop without giving one.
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
 * Called from a qdisc's init and change, and from a netdevice notifier. They hold
 * the device's lock, which the older call takes where there is a newer one.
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
