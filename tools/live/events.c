// SPDX-License-Identifier: GPL-2.0
/* Reads rtnetlink's notifications of links and qdiscs. See events.h. */
#include <errno.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <sys/socket.h>
#include <unistd.h>

#include "base/fail.h"
#include "events.h"

int events_open(void)
{
	const struct sockaddr_nl groups = {
		.nl_family = AF_NETLINK, .nl_groups = RTMGRP_LINK | RTMGRP_TC,
	};
	int fd = socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_ROUTE);

	if (fd >= 0 && !bind(fd, (const struct sockaddr *)&groups, sizeof(groups)))
		return fd;
	fail_errno("cannot listen for the kernel's news of devices");
	if (fd >= 0)
		close(fd);
	return -1;
}

/* The start of a notification. When a qdisc is replaced, the old one's deletion comes first. */
struct news {
	struct nlmsghdr header;
	union {
		struct ifinfomsg link;
		struct tcmsg tc;
	};
};

static bool ends_root(const struct news *n, int ifindex)
{
	if (n->header.nlmsg_type == RTM_DELLINK)
		return n->link.ifi_index == ifindex;
	return n->header.nlmsg_type == RTM_DELQDISC && n->tc.tcm_ifindex == ifindex &&
	       n->tc.tcm_parent == TC_H_ROOT;
}

bool events_read(int fd, u32 ifindex)
{
	bool ended = false;
	struct news n;
	ssize_t got;

	while ((got = recv(fd, &n, sizeof(n), 0)) >= 0 || errno == ENOBUFS)
		ended |= got < 0 || (got == sizeof(n) && ends_root(&n, (int)ifindex));
	return ended;
}
