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

/* A segment starts with a copy of the whole packet's control block. */
static inline void lap_init_segment_cb(struct sk_buff *skb)
{
	qdisc_skb_cb(skb)->pkt_len = skb->len;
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
