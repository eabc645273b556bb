// SPDX-License-Identifier: GPL-2.0
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "netlink.h"

/* Room for the largest reply, which is one attribute of 64 KiB. */
#define MESSAGE_BYTES	(72 << 10)

int netlink_open(struct netlink *nl, int protocol)
{
	const int on = 1;
	int err;

	*nl = (struct netlink){ .sock = nl_socket_alloc() };
	if (!nl->sock)
		return fail("out of memory");
	err = nl_connect(nl->sock, protocol);
	if (!err)
		err = nl_socket_set_buffer_size(nl->sock, 2 * MESSAGE_BYTES, 2 * MESSAGE_BYTES);
	if (err) {
		netlink_close(nl);
		return fail("cannot open a netlink socket: %s", nl_geterror(err));
	}
	nl_socket_set_msg_buf_size(nl->sock, MESSAGE_BYTES);
	/* Without these a refusal is only less helpful. */
	setsockopt(nl_socket_get_fd(nl->sock), SOL_NETLINK, NETLINK_EXT_ACK, &on, sizeof(on));
	setsockopt(nl_socket_get_fd(nl->sock), SOL_NETLINK, NETLINK_CAP_ACK, &on, sizeof(on));
	return 0;
}

void netlink_close(struct netlink *nl)
{
	nl_socket_free(nl->sock);
	nl->sock = NULL;
}

int netlink_discard(struct nl_msg *msg)
{
	nlmsg_free(msg);
	return fail("out of memory for a netlink message");
}

/* An acknowledgment and the end of a dump both begin with the error number. */
static int finish(struct netlink *nl, struct nlmsghdr *h)
{
	struct nlattr *text = NULL;
	int error = 0;

	if (nlmsg_datalen(h) >= (int)sizeof(error))
		memcpy(&error, nlmsg_data(h), sizeof(error));
	if (h->nlmsg_type == NLMSG_ERROR && h->nlmsg_flags & NLM_F_ACK_TLVS &&
	    h->nlmsg_flags & NLM_F_CAPPED)
		text = nlmsg_find_attr(h, sizeof(struct nlmsgerr), NLMSGERR_ATTR_MSG);

	if (error >= 0) {
		if (text)
			notice("%.*s", nla_len(text), nla_get_string(text));
		return 0;
	}
	nl->error = -error;
	if (text)
		return fail("%.*s", nla_len(text), nla_get_string(text));
	return fail("%s", strerror(-error));
}

int netlink_request(struct netlink *nl, struct nl_msg *msg, netlink_reply_fn *on_reply,
		    void *context)
{
	int left = nl_send_auto(nl->sock, msg), err = 0;
	unsigned int seq = nlmsg_hdr(msg)->nlmsg_seq;
	bool done = false;

	nlmsg_free(msg);
	nl->error = 0;
	if (left < 0)
		return fail("cannot send to the kernel: %s", nl_geterror(left));

	while (!done) {
		struct sockaddr_nl from;
		unsigned char *buffer;
		struct nlmsghdr *h;

		left = nl_recv(nl->sock, &from, &buffer, NULL);
		if (left <= 0)
			return fail("no answer from the kernel: %s", nl_geterror(left));
		for (h = (void *)buffer; !done && nlmsg_ok(h, left); h = nlmsg_next(h, &left)) {
			if (from.nl_pid || h->nlmsg_seq != seq)
				continue;
			done = h->nlmsg_type == NLMSG_ERROR || h->nlmsg_type == NLMSG_DONE;
			if (!err && done)
				err = finish(nl, h);
			else if (!err && on_reply)
				err = on_reply(h, context);
		}
		free(buffer);
	}
	return err;
}
