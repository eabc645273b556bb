// SPDX-License-Identifier: GPL-2.0
/* Callers with less privilege, less memory or another namespace. */
#include <sched.h>
#include <unistd.h>

#include "stress.h"

/* Every command fails with @error; but anyone may read an instance of their own namespace. */
void denied(u32 error)
{
	u32 command;
	int err;

	if (!reconnect())
		die("the module is not loaded");
	for (command = LAP_CMD_GET; command < __LAP_CMD_MAX; command++) {
		err = ask(command_with(command, WITH({ LAP_A_COUNT, 1 })));
		if (err != (command == LAP_CMD_GET && error == EPERM ? 0 : (int)error))
			die("command %u ended with error %d, not %u", command, err, error);
	}
}

/* Hold an upload of @picks and a recording of as many bytes, until killed. */
void hoard(u32 picks)
{
	reconnect();
	demand(begin_with(picks, picks));
	demand(command_with(LAP_CMD_RECORD_START,
			    WITH({ LAP_A_COUNT,
				   picks * sizeof(u32) / sizeof(struct lap_record) })));
	puts("holding");
	pause();
}

/* Port numbers repeat from one namespace to the next: close our twin in another one. */
void namesake(u32 unused)
{
	struct sockaddr_nl address = { .nl_family = AF_NETLINK };
	int twin;

	(void)unused;
	reconnect();
	demand(begin_with(1, 1));
	demand(command_with(LAP_CMD_RECORD_START, WITH({ LAP_A_COUNT, 1 })));

	if (unshare(CLONE_NEWNET))
		die("cannot make a namespace: %m");
	address.nl_pid = nl_socket_get_local_port(target.nl.sock);
	twin = socket(AF_NETLINK, SOCK_RAW, NETLINK_GENERIC);
	if (bind(twin, (struct sockaddr *)&address, sizeof(address)) || close(twin))
		die("cannot use port %u again: %m", address.nl_pid);

	demand(chunk_of(0, 1));
	demand(command_with(LAP_CMD_RECORD_READ, NOTHING));
}
