/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A command lists its arguments once, for the parser and for --help:
 *
 *	const struct arg args[] = {
 *		{ "dev", "IF", arg_text, &dev, "the device", ARG_REQUIRED },
 *		{ "FILE", NULL, arg_text, &path, "a job file", ARG_REQUIRED },
 *		{ "--rho", "R", arg_rho, &rho, "the tolerance", ARG_OPTIONAL },
 *		ARG_JSON(&json),
 *		{ }
 *	};
 *
 *	if (args_parse(argc, argv, "What the command does.", args))
 *		return -1;
 *
 * They may come in any order. "--flag=value" works, and "--" ends the flags
 * and keywords.
 */
#ifndef LAPCTL_ARGS_H
#define LAPCTL_ARGS_H

#include "units.h"

enum arg_need {
	ARG_OPTIONAL,		/* at most once */
	ARG_REQUIRED,
	ARG_REPEATED,		/* parse() is called for each */
};

struct arg {
	/* "--flag" or "-f", a lower-case keyword, or a POSITIONAL in capitals. */
	const char *name;
	/* What --help calls the value; NULL for a switch or a positional. */
	const char *value;
	/* Returns -1 after fail(); the argument's name is added for it. */
	int (*parse)(const char *text, void *to);
	void *to;
	const char *help;
	enum arg_need need;
};

/* On --help or -h, prints @about and the list, and exits. */
int args_parse(int argc, char **argv, const char *about, const struct arg *args);

int arg_switch(const char *text, void *to);	/* bool */
int arg_text(const char *text, void *to);	/* const char * */
int arg_count(const char *text, void *to);	/* u32, at least 1 */
int arg_time(const char *text, void *to);	/* u64 nanoseconds, above 0 */
int arg_duration(const char *text, void *to);	/* struct duration, above 0 */
int arg_weight(const char *text, void *to);	/* u32 thousandths */

#define ARG_JSON(to) \
	{ "--json", NULL, arg_switch, to, "print the results as JSON", ARG_OPTIONAL }
/* "--output" is another name for it. */
#define ARG_OUTPUT(to, help, need) { "-o", "FILE", arg_text, to, help, need }

#endif
