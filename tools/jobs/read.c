// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "base/progress.h"
#include "reader.h"

#define PROGRESS_LINES	65536

static int read_rows(struct reader *r)
{
	u64 last_job_at = 0;
	size_t count;
	char *line;
	int got = reader_find_header(r, &line);

	if (got < 0 || reader_begin_rows(r) || (got && reader_row(r, line)))
		return -1;
	for (;;) {
		got = lines_next(&r->in, &line);
		r->line = r->in.number;
		if (got <= 0)
			return got;
		count = r->jobs->count;
		if (reader_row(r, line))
			return -1;
		if (r->jobs->count > count)
			last_job_at = r->in.bytes;
		else if (r->in.bytes - last_job_at > GAP_BYTES_MAX)
			return fail("%d MiB without a job, which is the limit",
				    GAP_BYTES_MAX >> 20);
		if (r->line % PROGRESS_LINES == 0)
			progress_update(r->jobs->count);
	}
}

int jobs_read_stream(struct jobs *jobs, FILE *file, const char *name)
{
	struct reader *r = alloc_array(1, sizeof(*r));
	struct unpack bytes;
	int err = 0;

	*jobs = (struct jobs){ .name = name };
	if (!r)
		return -1;
	r->jobs = jobs;
	r->format = 1;
	progress_begin("reading jobs", 0);
	if (unpack_open(&bytes, file) || lines_open(&r->in, &bytes) || read_rows(r) ||
	    reader_end_rows(r) || jobs_sort(jobs)) {
		err = r->line ? fail_context("%s: line %llu", name, r->line) :
				fail_context("%s", name);
		jobs_free(jobs);
	}
	progress_end();
	lines_close(&r->in);
	unpack_close(&bytes);
	free(r);
	return err;
}

int jobs_read(struct jobs *jobs, const char *path)
{
	static bool stdin_taken;
	FILE *file;
	int err;

	*jobs = (struct jobs){ };
	if (!strcmp(path, "-")) {
		if (stdin_taken)
			return fail_usage("only one file can come from standard input");
		stdin_taken = true;
		return jobs_read_stream(jobs, stdin, "standard input");
	}
	file = fopen(path, "re");
	if (!file)
		return fail_errno("cannot read %s", path);
	err = jobs_read_stream(jobs, file, path);
	fclose(file);
	return err;
}

void jobs_notice_size_column(const struct jobs *jobs)
{
	if (*jobs->size_column)
		notice("%s: the column '%s' is ignored, so each packet fills a slot; if it holds their sizes, name it bytes",
		       jobs->name, jobs->size_column);
}
