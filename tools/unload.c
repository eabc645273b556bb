// SPDX-License-Identifier: GPL-2.0
#include "commands.h"
#include "lib/qdisc.h"

int cmd_unload(int argc, char **argv)
{
	struct qdisc_address address = { };
	const struct arg args[] = { ARGS_QDISC(&address), { } };
	struct qdisc q;
	int status;

	if (args_parse(argc, argv,
		       "Remove the prediction, and any that is pending: the fallback takes over.",
		       args) ||
	    qdisc_open(&q, &address))
		return -1;
	status = qdisc_unload(&q);
	qdisc_close(&q);
	return status;
}
