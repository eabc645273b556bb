/* SPDX-License-Identifier: GPL-2.0 */
/* A trace, a link and perhaps a prediction, as a command line names them. */
#ifndef LAPCTL_INPUTS_H
#define LAPCTL_INPUTS_H

#include "schedule.h"

struct start {
	struct duration after;
	bool given;
};

struct experiment {
	struct model m;
	struct schedule_options options;
	struct start start;
	const char *trace_path, *prediction_path;

	/* Set by experiment_open(); the last two only with a prediction. */
	struct jobs trace, prediction;
	struct schedule schedule;
};

/* Read the files, settle the link and plan the picks. Free @e even after a failure. */
int experiment_open(struct experiment *e);
void experiment_free(struct experiment *e);

int arg_start(const char *text, void *to);	/* struct start */

#define ARG_TRACE(to) \
	{ "TRACE", NULL, arg_text, to, "a job file, or - for standard input", ARG_REQUIRED }
#define ARG_PREDICT(to) \
	{ "--predict", "FILE", arg_text, to, "the predicted jobs", ARG_OPTIONAL }
#define ARG_START(to) \
	{ "--start", "N|TIME", arg_start, to, \
	  "where in the trace the prediction's time 0 falls", ARG_OPTIONAL }

#endif
