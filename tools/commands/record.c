// SPDX-License-Identifier: GPL-2.0
/* lapctl record: write a qdisc's arrivals as a job file. */
#include "base/clock.h"
#include "base/fail.h"
#include "base/json.h"
#include "base/output.h"
#include "base/progress.h"
#include "commands.h"
#include "live/recorder.h"

static const char about[] =
	"Write the qdisc's arrivals, dropped ones too, as a job file, until interrupted.";

struct record {
	const char *path;
	u64 duration_ns;
	u32 count, ring;
	bool json;

	struct recorder recorder;
	s64 began_ns;
	u64 written;
};

static int arg_ring(const char *text, void *to)
{
	u64 ring;

	if (parse_count(text, 1, LAP_RECORDS_MAX, &ring))
		return -1;
	*(u32 *)to = ring;
	return 0;
}

/* Write the jobs read so far, and forget them. Returns true once the recording is complete. */
static bool write_rows(struct record *r, FILE *file)
{
	s64 end = r->duration_ns ? r->began_ns + (s64)r->duration_ns : S64_MAX;
	struct jobs *jobs = &r->recorder.jobs;
	size_t i;

	for (i = 0; i < jobs->count && jobs->job[i].release < end && r->written < r->count; i++) {
		jobs_write_row(jobs, i, file);
		r->written++;
	}
	jobs->count = 0;
	progress_update(r->written);
	return fflush(file) || r->written == r->count || r->recorder.now_ns >= end;
}

static int follow(struct record *r, FILE *file)
{
	bool go_on, complete;
	int err;

	r->began_ns = r->recorder.now_ns;
	jobs_write_header(&r->recorder.jobs, file);
	fflush(file);
	progress_begin("packets recorded", 0);
	do {
		go_on = clock_wait(clock_now(CLOCK_MONOTONIC) + RECORDER_POLL_NS);
		err = recorder_read(&r->recorder);
		complete = write_rows(r, file);
	} while (go_on && !complete && !err);
	progress_end();
	return err;
}

static void print_summary(const struct record *r)
{
	s64 ns = r->recorder.now_ns - r->began_ns;
	struct json j = { .file = stdout };

	if (r->duration_ns)
		ns = (s64)lap_min(ns, r->duration_ns);
	if (r->written == JOBS_MAX)
		notice("stopped, since a job file holds no more");
	if (!r->json) {
		notice("recorded %llu packets in %s, and missed %llu%s", r->written,
		       format_time(ns - ns % NS_PER_MS).text, r->recorder.missed,
		       r->recorder.missed ? " (raise --buffer)" : "");
		return;
	}
	json_object(&j, NULL);
	json_uint(&j, "jobs", r->written);
	json_uint(&j, "missed", r->recorder.missed);
	json_int(&j, "duration_ns", ns);
	json_end(&j);
}

/* The recording is kept even if the qdisc goes away, since it cannot be repeated. */
static int record(struct record *r, struct qdisc *q)
{
	struct output out;
	int err;

	if (recorder_start(&r->recorder, q, r->ring))
		return -1;
	err = recorder_keep_frames(&r->recorder) || output_open(&out, r->path) ? -1 : 0;
	if (!err) {
		clock_catch_signals();
		err = follow(r, out.file);
		if (output_commit(&out))
			err = -1;
		else
			print_summary(r);
	}
	recorder_free(&r->recorder);
	return err;
}

int cmd_record(int argc, char **argv)
{
	struct record r = { .path = "-", .count = JOBS_MAX, .ring = RECORDER_RING };
	struct qdisc_address address = { };
	const struct arg args[] = {
		ARGS_QDISC(&address),
		ARG_OUTPUT(&r.path, "the job file to write (standard output)", ARG_OPTIONAL),
		{ "--duration", "TIME", arg_time, &r.duration_ns, "stop after this long",
		  ARG_OPTIONAL },
		{ "--count", "N", arg_count, &r.count, "or after so many packets", ARG_OPTIONAL },
		{ "--buffer", "N", arg_ring, &r.ring,
		  "arrivals that the kernel keeps between reads (65536)", ARG_OPTIONAL },
		ARG_JSON(&r.json),
		{ }
	};
	struct qdisc q;
	int err;

	if (args_parse(argc, argv, about, args) || output_leaves_stdout(r.path, r.json))
		return -1;
	r.count = lap_min(r.count, JOBS_MAX);
	if (qdisc_open(&q, &address))
		return -1;
	err = record(&r, &q);
	qdisc_close(&q);
	return err;
}
