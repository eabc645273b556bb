// SPDX-License-Identifier: GPL-2.0
/*
 * usage: stress COMMAND DEVICE [NUMBER [SEED]]
 *
 * The loops of the robustness tests, for a dummy device in the guest. Each
 * command prints its counts as "# " lines, and fails at the first broken rule.
 */
#include <net/if.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

#include "stress/stress.h"

static const struct {
	const char *name;
	void (*run)(u32 number);
} commands[] = {
	{ "race", race },		/* NUMBER of rounds */
	{ "upheaval", upheaval },	/* NUMBER of rounds */
	{ "inject", inject },
	{ "traffic", traffic },		/* NUMBER of packets */
	{ "bursts", bursts },		/* NUMBER of GSO packets */
	{ "garble", garble },		/* NUMBER of messages */
	{ "ranges", ranges },
	{ "denied", denied },		/* NUMBER is the errno to expect */
	{ "hoard", hoard },		/* NUMBER of picks */
	{ "namesake", namesake },
	{ "claim", claim },		/* NUMBER is a mark, and a class's minor */
	{ "crowd", crowd },		/* NUMBER is the pattern */
};

void die(const char *fmt, ...)
{
	va_list args;

	va_start(args, fmt);
	fputs("# stress: ", stderr);
	vfprintf(stderr, fmt, args);
	fputc('\n', stderr);
	va_end(args);
	exit(EXIT_FAILURE);
}

int main(int argc, char **argv)
{
	size_t i;

	if (access("/vm/settings", F_OK))
		die("this changes the network and the clock: run it with tests/vm/run");
	setlinebuf(stdout);
	for (i = 0; argc >= 3 && i < ARRAY_SIZE(commands); i++) {
		if (strcmp(argv[1], commands[i].name))
			continue;
		target.dev = argv[2];
		target.ifindex = if_nametoindex(argv[2]) ?: strtoul(argv[2], NULL, 10);
		target.handle = HANDLE;
		srandom(argc > 4 ? strtoul(argv[4], NULL, 10) : 1);
		commands[i].run(argc > 3 ? strtoul(argv[3], NULL, 10) : 0);
		return EXIT_SUCCESS;
	}
	die("usage: stress COMMAND DEVICE [NUMBER [SEED]]");
}
