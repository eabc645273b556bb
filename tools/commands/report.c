// SPDX-License-Identifier: GPL-2.0
#include "base/fail.h"
#include "base/output.h"
#include "commands.h"
#include "report/page.h"

static const char about[] =
	"Simulate a trace under every policy, and write one self-contained HTML page:\n"
	"each policy against the optimum, loss by class, when the prediction was trusted,\n"
	"and a sweep of rho. Without --predict, the trace is its own prediction, which\n"
	"shows what perfect knowledge would gain.";

static int run(struct experiment *e, const char *path)
{
	struct study study = { };
	struct output out = { };
	int err;

	if (output_spares(path, e->trace_path) ||
	    (e->prediction_path && output_spares(path, e->prediction_path)) || experiment_open(e))
		return -1;
	if (!e->trace.count)
		return fail("%s has no jobs, so there is nothing to report", e->trace.name);
	/* Opened first, so that a wrong path does not waste the simulations. */
	err = output_open(&out, path) || study_run(&study, e) || page_write(out.file, &study) ||
	      output_commit(&out);
	output_abort(&out);
	study_free(&study);
	return err ? -1 : 0;
}

int cmd_report(int argc, char **argv)
{
	struct experiment e = { .m = MODEL_DEFAULTS };
	const char *path = NULL;
	const struct arg args[] = {
		ARG_TRACE(&e.trace_path),
		ARG_PREDICT(&e.prediction_path),
		ARG_MATCH(&e.options.by_id),
		ARG_REPEAT(&e.options.period),
		ARG_START(&e.start),
		ARG_OUTPUT(&path, "the page to write, or - for standard output", ARG_REQUIRED),
		ARGS_POLICY(&e.m),
		ARGS_LINK(&e.m),
		{ }
	};
	int err = args_parse(argc, argv, about, args) ? -1 : run(&e, path);

	experiment_free(&e);
	return err;
}
