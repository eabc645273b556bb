// SPDX-License-Identifier: GPL-2.0
#include <linux/if_arp.h>
#include <linux/if_ether.h>
#include <pcap/dlt.h>

#include "core/builtin.h"
#include "link_layer.h"

#define NO_TYPE		U32_MAX
#define TAG_BYTES	4

static const struct link {
	int id;
	u32 header;		/* its length */
	u32 type_at;		/* where the ethertype is; else the IP version tells */
	u32 device_at;		/* where a cooked header has the device's ARPHRD_ type */
} links[] = {
	{ DLT_EN10MB, ETH_HLEN, 12, NO_TYPE },
	{ DLT_LINUX_SLL, 16, 14, 2 },
	{ DLT_LINUX_SLL2, 20, 0, 8 },
	{ DLT_RAW, 0, NO_TYPE, NO_TYPE },
	{ DLT_IPV4, 0, NO_TYPE, NO_TYPE },
	{ DLT_IPV6, 0, NO_TYPE, NO_TYPE },
	{ DLT_NULL, 4, NO_TYPE, NO_TYPE },
	{ DLT_LOOP, 4, NO_TYPE, NO_TYPE },
};

static const struct link *find_link(int id)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(links); i++)
		if (links[i].id == id)
			return &links[i];
	return NULL;
}

bool frame_link_known(int link)
{
	return find_link(link);
}

static u16 be16_at(const u8 *p)
{
	return p[0] << 8 | p[1];
}

static bool is_tag(u16 type)
{
	return type == ETH_P_8021Q || type == ETH_P_8021AD || type == ETH_P_QINQ1;
}

/* A capture's own header stands where the device had an Ethernet header, or none. */
static u32 device_header(const struct link *l, const u8 *data)
{
	u16 device;

	if (l->device_at == NO_TYPE)
		return l->id == DLT_EN10MB ? ETH_HLEN : 0;
	device = be16_at(data + l->device_at);
	return device == ARPHRD_ETHER || device == ARPHRD_LOOPBACK ? ETH_HLEN : 0;
}

struct frame frame_decode(int link, const u8 *data, u32 have, u32 len)
{
	struct frame f = { .marking = LAP_MARKING_OTHER, .bytes = lap_max(len, 1) };
	const struct link *l = find_link(link);
	u16 type = 0;
	u32 at;

	if (!l || have < l->header || len < l->header)
		return f;
	at = l->header;
	f.bytes = lap_max(len - at + device_header(l, data), 1);
	if (l->type_at != NO_TYPE)
		type = be16_at(data + l->type_at);
	else if (at < have && (data[at] >> 4 == 4 || data[at] >> 4 == 6))
		type = data[at] >> 4 == 4 ? ETH_P_IP : ETH_P_IPV6;
	for (; is_tag(type) && have - at >= TAG_BYTES; at += TAG_BYTES)
		type = be16_at(data + at + 2);
	if (l->type_at + 2 == l->header) {
		f.tag_at = l->type_at;
		f.tag_bytes = at - l->header;
	}
	f.marking = lap_marking(type, data + at, have - at);
	return f;
}
