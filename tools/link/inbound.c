// SPDX-License-Identifier: GPL-2.0
#include <fcntl.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "inbound.h"

static u64 read_counter(const struct inbound *in)
{
	char text[24] = "";

	if (!in->ifindex || pread(in->fd, text, sizeof(text) - 1, 0) <= 0)
		return in->last;
	return strtoull(text, NULL, 10);
}

void inbound_watch(struct inbound *in, u32 ifindex)
{
	char name[IF_NAMESIZE], path[64];

	if (ifindex == in->ifindex)
		return;
	if (in->ifindex && in->fd >= 0)
		close(in->fd);
	in->ifindex = ifindex;
	in->fd = -1;
	if (!ifindex || !if_indextoname(ifindex, name))
		return;
	snprintf(path, sizeof(path), "/sys/class/net/%s/statistics/rx_bytes", name);
	in->fd = open(path, O_RDONLY | O_CLOEXEC);
	in->last = read_counter(in);
}

/* Some drivers start again from 0 when their link comes up. */
u64 inbound_bytes(struct inbound *in)
{
	u64 count = read_counter(in);

	in->total += count - lap_min(count, in->last);
	in->last = count;
	return in->total;
}
