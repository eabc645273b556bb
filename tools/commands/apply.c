// SPDX-License-Identifier: GPL-2.0
/* lapctl apply: set a device up once from its link file. */
#include "base/args.h"
#include "base/fail.h"
#include "commands.h"
#include "link/apply.h"

static const char about[] =
	"Make a device match its file: a lap qdisc at the root, with the file's options,\n"
	"classes and rules, and no others. Waiting packets stay, and so do the counters of\n"
	"classes that keep their names. A wrong file changes nothing.";

static int apply(struct link_file *f, const char *dev)
{
	int changes = link_apply(f, dev);

	if (changes < 0)
		return -1;
	link_report(f, dev, changes);
	if (f->reflectors || f->autopilot)
		notice("%s asks for %s, which only 'lapctl run' starts", f->path,
		       !f->reflectors ? "the autopilot" :
		       f->autopilot ? "autorate and the autopilot" : "autorate");
	return 0;
}

int cmd_apply(int argc, char **argv)
{
	const char *dev = NULL, *path = NULL;
	bool check = false, print = false;
	const struct arg args[] = {
		{ "dev", "IF", arg_text, &dev, "the device", ARG_REQUIRED },
		{ "FILE", NULL, arg_text, &path,
		  "its file (" LINK_FILE_FOLDER "/IF.conf); - for standard input", ARG_OPTIONAL },
		{ "--check", NULL, arg_switch, &check, "only check the file", ARG_OPTIONAL },
		{ "--print", NULL, arg_switch, &print, "only print the same as tc commands",
		  ARG_OPTIONAL },
		{ }
	};
	struct link_file f;
	int err = 0;

	if (args_parse(argc, argv, about, args) || link_file_read(&f, path, dev))
		return -1;
	if (print)
		err = link_print(&f, dev, stdout);
	else if (!check)
		err = apply(&f, dev);
	link_file_free(&f);
	return err;
}
