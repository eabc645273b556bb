/* SPDX-License-Identifier: GPL-2.0 */
/* Requests over libnl that keep what it throws away: the errno and the kernel's own words. */
#ifndef LAPCTL_NETLINK_H
#define LAPCTL_NETLINK_H

#include <netlink/attr.h>
#include <netlink/msg.h>

struct netlink {
	struct nl_sock *sock;
	int error;		/* the errno with which the kernel refused the last request, or 0 */
};

/* Called for each reply. After one -1 the rest are read and ignored. */
typedef int netlink_reply_fn(struct nlmsghdr *reply, void *context);

int netlink_open(struct netlink *nl, int protocol);
/* Does nothing to one that is closed, or all zero. */
void netlink_close(struct netlink *nl);

/* Send @msg, free it, and wait for the end of the answer. @on_reply may be NULL. */
int netlink_request(struct netlink *nl, struct nl_msg *msg, netlink_reply_fn *on_reply,
		    void *context);

/* Free @msg, which could not be allocated or filled, and fail. */
int netlink_discard(struct nl_msg *msg);

#endif
