// SPDX-License-Identifier: GPL-2.0
#include "commands.h"
#include "live/qdisc.h"

static const char about[] =
	"Remove the prediction, and any that is pending: the fallback takes over.";

int cmd_unload(int argc, char **argv)
{
	struct qdisc_address address = { };
	const struct arg args[] = { ARGS_QDISC(&address), { } };
	struct qdisc q;
	int err;

	if (args_parse(argc, argv, about, args) || qdisc_open(&q, &address))
		return -1;
	err = qdisc_unload(&q);
	qdisc_close(&q);
	return err;
}
