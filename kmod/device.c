// SPDX-License-Identifier: GPL-2.0
/* The rate that "auto" stands for. */
#include "qdisc.h"

#define LAP_BYTES_PER_MBIT	125000ULL
#define LAP_UNKNOWN_RATE	(1000 * LAP_BYTES_PER_MBIT)

static int lap_is_tun(struct net_device *dev, struct netdev_nested_priv *priv)
{
	return dev->rtnl_link_ops && !strcmp(dev->rtnl_link_ops->kind, "tun");
}

/* On older kernels tun and tap claim 10 Mbit/s, and devices stacked on them repeat it. */
static bool lap_speed_is_made_up(struct net_device *dev, u32 speed)
{
	struct netdev_nested_priv priv = {};

	return LAP_TUN_CLAIMS_10MBIT && speed == SPEED_10 &&
	       (lap_is_tun(dev, &priv) || netdev_walk_all_lower_dev(dev, lap_is_tun, &priv));
}

u64 lap_device_rate(struct net_device *dev)
{
	struct ethtool_link_ksettings settings;

	if (lap_get_link_settings(dev, &settings) || !settings.base.speed ||
	    settings.base.speed == (u32)SPEED_UNKNOWN ||
	    lap_speed_is_made_up(dev, settings.base.speed))
		return LAP_UNKNOWN_RATE;
	return lap_min(settings.base.speed * LAP_BYTES_PER_MBIT, LAP_RATE_MAX);
}
