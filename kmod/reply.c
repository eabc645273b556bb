// SPDX-License-Identifier: GPL-2.0
/* Helpers for the generic netlink commands: allocating large blocks, and building replies. */
#include "qdisc.h"

/*
 * Returns a block of @bytes, or NULL. A large block must not be allocated under
 * the locks, where others would wait for it. So after NULL the command must
 * return -ENOMEM without having changed anything. lap_doit() then allocates the
 * block outside the locks and, if that succeeds, runs the command again.
 */
void *lap_request_block(struct genl_info *info, size_t bytes)
{
	struct lap_block *block = info->user_ptr[0];
	void *memory = NULL;

	if (block->bytes == bytes)
		swap(memory, block->memory);
	block->wanted = memory ? 0 : bytes;
	return memory;
}

/* Returns a reply to @info with room for @payload bytes of attributes, or NULL. */
struct sk_buff *lap_reply_new(struct genl_info *info, size_t payload)
{
	struct sk_buff *reply = genlmsg_new(payload, GFP_KERNEL);
	struct nlmsghdr *header = NULL;

	if (reply)
		header = nlmsg_put(reply, info->snd_portid, info->snd_seq, info->nlhdr->nlmsg_type,
				   GENL_HDRLEN, 0);
	if (header) {
		*(struct genlmsghdr *)nlmsg_data(header) = (struct genlmsghdr){
			.cmd = info->genlhdr->cmd, .version = LAP_GENL_VERSION,
		};
		return reply;
	}
	nlmsg_free(reply);
	NL_SET_ERR_MSG_MOD(info->extack, "no memory for the answer");
	return NULL;
}

int lap_reply_send(struct sk_buff *reply, struct genl_info *info)
{
	nlmsg_end(reply, nlmsg_hdr(reply));
	return genlmsg_reply(reply, info);
}
