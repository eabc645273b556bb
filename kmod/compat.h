/* SPDX-License-Identifier: GPL-2.0 */
/* All that differs between kernels. Vendors backport, so nothing tests a version. */
#ifndef LAP_COMPAT_H
#define LAP_COMPAT_H

#include <linux/ethtool.h>
#include <linux/module.h>
#include <net/pkt_sched.h>

#if __has_include(<net/gso.h>)
#include <net/gso.h>
#endif

#ifndef MODULE_ALIAS_NET_SCH
#define MODULE_ALIAS_NET_SCH(id) MODULE_ALIAS("net-sch-" id)
#endif

/* A segment starts with a copy of the whole packet's control block. */
static inline void lap_init_segment_cb(struct sk_buff *skb)
{
	qdisc_skb_cb(skb)->pkt_len = skb->len;
}

/* Called from a qdisc's init and change, and from a netdevice notifier. */
static inline int lap_get_link_settings(struct net_device *dev,
					struct ethtool_link_ksettings *settings)
{
	return __ethtool_get_link_ksettings(dev, settings);
}

#endif
