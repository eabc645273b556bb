// SPDX-License-Identifier: GPL-2.0
/* lapctl's entry point, which dispatches to the subcommands in commands/. */
#include <stdio.h>
#include <string.h>

#include "base/fail.h"
#include "commands/commands.h"

static const struct command {
	const char *name;
	int (*run)(int argc, char **argv);
	const char *summary;
} commands[] = {
	{ "apply", cmd_apply, "make a device match its file" },
	{ "run", cmd_run, "keep it so, with autorate and the autopilot" },
	{ "metrics", cmd_metrics, "print every qdisc's statistics for Prometheus" },
	{ "load", cmd_load, "give a qdisc a prediction" },
	{ "unload", cmd_unload, "remove a qdisc's prediction" },
	{ "show", cmd_show, "print a qdisc's options, prediction and statistics" },
	{ "watch", cmd_watch, "the same, live" },
	{ "record", cmd_record, "write a qdisc's arrivals as a job file" },
	{ "replay", cmd_replay, "send a trace through a qdisc, and count what leaves on time" },
	{ "solve", cmd_solve, "print the optimum of a job file" },
	{ "sim", cmd_sim, "simulate a trace, with or without a prediction" },
	{ "report", cmd_report, "compare every policy on a trace, as an HTML page" },
	{ "import", cmd_import, "turn a packet capture into a job file" },
	{ "learn", cmd_learn, "find the periodic streams in a trace, and predict them" },
	{ "autopilot", cmd_autopilot, "record, learn and load in a loop" },
	{ "autorate", cmd_autorate, "follow a link whose modem is beyond the device" },
	{ }
};

static void usage(FILE *to)
{
	const struct command *c;

	fputs("Usage: lapctl COMMAND [ARGUMENTS]\n\n"
	      "Setup, measurements and predictions for the lap queueing discipline.\n\n", to);
	for (c = commands; c->name; c++)
		fprintf(to, "  %-11s%s\n", c->name, c->summary);
	fputs("\n'lapctl help COMMAND' lists a command's arguments.\n"
	      "'lapctl --version' prints the version.\n", to);
}

static int dispatch(int argc, char **argv)
{
	const struct command *c;

	for (c = commands; c->name; c++) {
		if (!strcmp(c->name, argv[0])) {
			fail_set_command(c->name);
			return c->run(argc, argv);
		}
	}
	return fail_usage("unknown command '%s'", argv[0]);
}

static int run(int argc, char **argv)
{
	if (!strcmp(argv[0], "--version") || !strcmp(argv[0], "-V")) {
		puts("lapctl " LAP_VERSION);
		return 0;
	}
	if (strcmp(argv[0], "help") && strcmp(argv[0], "--help") && strcmp(argv[0], "-h"))
		return dispatch(argc, argv);
	if (argc > 1)
		return dispatch(2, (char *[]){ argv[1], "--help", NULL });
	usage(stdout);
	return 0;
}

int main(int argc, char **argv)
{
	int status;

	if (argc < 2) {
		usage(stderr);
		return EXIT_USAGE;
	}
	status = run(argc - 1, argv + 1);
	if (!status && (fflush(stdout) || ferror(stdout)))
		status = fail_errno("cannot write to standard output");
	return status < 0 ? fail_report() : status;
}
