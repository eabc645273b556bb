// SPDX-License-Identifier: GPL-2.0
/* Writes job files. */
#include <string.h>

#include "base/output.h"
#include "columns.h"
#include "jobs.h"
#include "link.h"

static bool has_rhythm(const struct jobs *jobs)
{
	size_t i;

	for (i = 0; jobs->detail && i < jobs->count; i++)
		if (jobs->detail[i].jitter)
			return true;
	return jobs->stream_count;
}

/* The earliest version that can hold @jobs, so that most files suit an older lapctl. */
static int format_needed(const struct jobs *jobs)
{
	bool link = jobs->rate && (jobs->overhead < 0 || jobs->mpu || jobs->framing != LAP_PLAIN);

	if (link || jobs->has_flows || jobs->has_elastic || jobs->has_frames || has_rhythm(jobs))
		return 2;
	return 1;
}

static void write_properties(const struct jobs *jobs, FILE *file)
{
	fprintf(file, "# lap-jobs: %d\n", format_needed(jobs));
	if (jobs->period.value)
		fprintf(file, "# period: %s\n", format_duration(jobs->period).text);
	if (jobs->has_origin)
		fprintf(file, "# origin: %s\n", format_duration(jobs->origin).text);
	if (jobs->has_clock)
		fprintf(file, "# clock: %s\n", clock_name(jobs->clock));
	if (jobs->rate) {
		fprintf(file, "# rate: %s\n", format_rate(jobs->rate).text);
		if (jobs->quantum)
			fprintf(file, "# quantum: %u\n", jobs->quantum);
		if (jobs->overhead)
			fprintf(file, "# overhead: %d\n", jobs->overhead);
		if (jobs->mpu)
			fprintf(file, "# mpu: %u\n", jobs->mpu);
		if (jobs->framing != LAP_PLAIN)
			fprintf(file, "# framing: %s\n", framing_names[jobs->framing]);
	} else if (jobs->slot_ns) {
		fprintf(file, "# slot: %s\n", format_time((s64)jobs->slot_ns).text);
	}
}

void jobs_write_header(const struct jobs *jobs, FILE *file)
{
	write_properties(jobs, file);
	fprintf(file, "%s,weight%s%s%s%s%s%s%s\n",
		jobs->timed ? "release_ns,deadline_ns" : "release,deadline",
		jobs->has_ids ? ",id" : "", jobs->class_count ? ",class" : "",
		jobs->has_bytes ? ",bytes" : "", jobs->has_flows ? ",flow" : "",
		jobs->has_elastic ? ",elastic" : "", jobs->has_frames ? ",frame,kind" : "",
		!has_rhythm(jobs) ? "" : jobs->timed ? ",period_ns,jitter_ns" : ",period,jitter");
}

static void write_text(const char *text, FILE *file)
{
	/* A leading blank keeps a spreadsheet from seeing a formula. The reader drops it again. */
	bool formula = *text && strchr("=+-@", *text);

	if (!formula && !strpbrk(text, ",;\t\"\r\n ")) {
		fputs(text, file);
		return;
	}
	fputs(formula ? "\" " : "\"", file);
	for (; *text; text++) {
		if (*text == '"')
			putc('"', file);
		putc(*text, file);
	}
	putc('"', file);
}

static void write_number(u32 number, u32 unknown, FILE *file)
{
	putc(',', file);
	if (number != unknown)
		fprintf(file, "%u", number);
}

static void write_job(const struct jobs *jobs, const struct job *job,
		      const struct job_detail *detail, FILE *file)
{
	fprintf(file, "%lld,%lld,%s", job->release, job->deadline,
		format_thousandths(job->weight).text);
	if (jobs->has_ids)
		write_number(job->id, LAP_NIL, file);
	if (jobs->class_count) {
		putc(',', file);
		write_text(jobs->classes[job->class], file);
	}
	if (jobs->has_bytes)
		write_number(job->bytes, 0, file);
	if (jobs->has_flows)
		fprintf(file, ",%u", job->flow);
	if (jobs->has_elastic)
		fputs(job->elastic ? ",1" : ",0", file);
	if (jobs->has_frames && detail && detail->frame)
		fprintf(file, ",%u,%s", detail->frame, job_columns[ROLE_KIND].words[detail->kind]);
	else if (jobs->has_frames)
		fputs(",0,none", file);
}

void jobs_write_row(const struct jobs *jobs, size_t i, FILE *file)
{
	write_job(jobs, &jobs->job[i], jobs->detail ? &jobs->detail[i] : NULL, file);
	putc('\n', file);
}

static void write_stream(const struct jobs *jobs, const struct job_stream *stream, FILE *file)
{
	write_job(jobs, &stream->job, NULL, file);
	fprintf(file, ",%lld,", stream->period);
	if (stream->jitter >= 0)
		fprintf(file, "%lld", stream->jitter);
	putc('\n', file);
}

void jobs_write(const struct jobs *jobs, FILE *file)
{
	bool rhythm = has_rhythm(jobs);
	size_t i;

	jobs_write_header(jobs, file);
	for (i = 0; i < jobs->stream_count; i++)
		write_stream(jobs, &jobs->streams[i], file);
	for (i = 0; i < jobs->count; i++) {
		write_job(jobs, &jobs->job[i], jobs->detail ? &jobs->detail[i] : NULL, file);
		if (rhythm) {
			putc(',', file);
			write_number(jobs->detail ? jobs->detail[i].jitter : 0, 0, file);
		}
		putc('\n', file);
	}
}

int jobs_save(const struct jobs *jobs, const char *path)
{
	struct output out;

	if (output_open(&out, path))
		return -1;
	jobs_write(jobs, out.file);
	return output_commit(&out);
}
