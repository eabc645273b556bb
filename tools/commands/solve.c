// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>

#include "base/fail.h"
#include "base/output.h"
#include "commands.h"
#include "sim/results.h"

static const char about[] =
	"Print the most weight that any schedule could send on time, knowing all jobs\n"
	"in advance. With --rate that is an upper bound, from the link's byte capacity.";

/* The optimum's jobs, each with a window of just the slot that it is sent in. */
static int save_schedule(struct jobs *jobs, const struct model *m, const s64 *slots,
			 const char *path)
{
	s64 origin = model_origin(m, jobs), slot_ns = (s64)m->slot_ns, start;
	struct jobs sent = jobs_view(jobs, 0, 0);
	struct job *job;
	size_t i;

	sent.detail = NULL;
	sent.has_frames = false;
	for (i = 0; i < jobs->count; i++) {
		if (slots[i] == SOLVE_REJECTED)
			continue;
		job = &sent.job[sent.count++];
		*job = jobs->job[i];
		start = slots[i] * slot_ns - origin;
		job->release = jobs->timed ? start : start / slot_ns;
		job->deadline = job->release + (jobs->timed ? slot_ns : 1);
	}
	return jobs_sort(&sent) ? -1 : jobs_save(&sent, path);
}

static void print(const struct jobs *jobs, const struct model *m, const struct optimum *best,
		  bool json)
{
	struct json j = { .file = stdout };

	if (json) {
		json_object(&j, NULL);
		result_json_optimum(&j, jobs, m, best);
		if (!m->rate)
			json_uint(&j, "accepted", best->accepted);
		json_end(&j);
		return;
	}
	result_print_optimum(jobs, m, best);
	if (!m->rate)
		result_line("accepted", "%zu jobs", best->accepted);
}

static int run(struct jobs *jobs, struct model *m, const char *output, bool json)
{
	struct optimum best;
	s64 *slots = NULL;
	int err;

	if (model_resolve(m, jobs, NULL))
		return -1;
	if (output && m->rate)
		return fail_usage("-o needs one packet to a slot: give --slot TIME");
	if (output) {
		slots = alloc_array(jobs->count, sizeof(*slots));
		if (!slots)
			return -1;
	}
	err = solve(jobs, m, &best, slots);
	if (!err && output)
		err = save_schedule(jobs, m, slots, output);
	if (!err && (!output || !output_is_stdout(output)))
		print(jobs, m, &best, json);
	free(slots);
	return err;
}

int cmd_solve(int argc, char **argv)
{
	const char *path = NULL, *output = NULL;
	struct model m = MODEL_DEFAULTS;
	bool json = false;
	const struct arg args[] = {
		{ "FILE", NULL, arg_text, &path, "a job file, or - for standard input",
		  ARG_REQUIRED },
		ARGS_LINK(&m),
		ARG_OUTPUT(&output, "write the jobs that are sent, each in its slot", ARG_OPTIONAL),
		ARG_JSON(&json),
		{ }
	};
	struct jobs jobs;
	int err;

	if (args_parse(argc, argv, about, args))
		return -1;
	if (output && (output_leaves_stdout(output, json) || output_spares(output, path)))
		return -1;
	if (jobs_read(&jobs, path))
		return -1;
	err = run(&jobs, &m, output, json);
	jobs_free(&jobs);
	return err;
}
