/* SPDX-License-Identifier: GPL-2.0 */
/* Job files, which hold traces and predictions alike: see docs/job-file.md. */
#ifndef LAPCTL_JOBS_H
#define LAPCTL_JOBS_H

#include <stdio.h>

#include "base/units.h"
#include "core/headers/parts.h"
#include "core/base/wire.h"

#define JOBS_FORMAT		2	/* the latest version */
#define JOBS_MAX		(1 << 25)
#define JOBS_CLASSES_MAX	4096
#define JOBS_CLASS_NAME_MAX	255
#define JOBS_BYTES_MAX		(1 << 20)
#define JOBS_FLOWS_MAX		65535
#define JOBS_STREAMS_MAX	256
/* A stream's jitter defaults to its period divided by this. */
#define STREAM_JITTER_PART	20

struct job {
	/* Slots, or nanoseconds if ->timed. 0 <= release <= deadline <= TIME_MAX. */
	s64 release, deadline;
	u32 weight;		/* thousandths */
	u32 id;			/* or LAP_NIL */
	u32 bytes;		/* 0 if unknown: the job fills a slot */
	u16 flow;		/* 0 if unknown */
	u16 class:15;		/* a position in ->classes, if there are any */
	u16 elastic:1;
};

/* Fields that few job files have. They are 0 where the file does not give them. */
struct job_detail {
	u32 jitter;		/* in the unit of the release */
	u32 frame;		/* the same for the jobs of one frame of a flow; 0 is none */
	u8 kind;		/* enum lap_part_kind; LAP_LOOSE only without a frame */
};

/* A predicted job that comes again in every period, at a phase that the traffic shows. */
struct job_stream {
	struct job job;
	s64 period, jitter;	/* in the unit of the release; a jitter of -1 is the default */
};

/* A zeroed struct is an empty list, whose times are in slots. */
struct jobs {
	struct job *job;	/* in order of arrival, once read or sorted */
	size_t count, room;
	struct job_detail *detail;	/* NULL, or one for each job */
	struct job_stream *streams;	/* kept apart from the jobs */
	u32 stream_count;
	const char *name;	/* for messages; not owned */
	bool timed, has_ids, has_bytes, has_flows, has_elastic, has_frames;
	char **classes;		/* UTF-8; none without a class column */
	u32 class_count;
	u32 *class_index;
	char size_column[32];	/* an ignored column that may have been meant as "bytes" */

	/* From the lines above the header; 0 or false where the file is silent. */
	struct duration period;	/* the jobs repeat; all are released before it */
	struct duration origin;	/* what the clock reads at the jobs' time 0 */
	bool has_origin, has_clock;
	int clock;		/* CLOCK_MONOTONIC and so on */
	u64 slot_ns;		/* the slot that it was made for */
	u64 rate;		/* or the rate, in bytes/s, with these four */
	u32 quantum, mpu;
	s32 overhead;
	enum lap_framing framing;
};

/* "-" is standard input. After a failure there is nothing to free. */
int jobs_read(struct jobs *jobs, const char *path);
int jobs_read_stream(struct jobs *jobs, FILE *file, const char *name);
void jobs_free(struct jobs *jobs);
/* Tell the user about ->size_column. This is for callers to which sizes matter. */
void jobs_notice_size_column(const struct jobs *jobs);

int jobs_add(struct jobs *jobs, const struct job *job);
int jobs_add_detailed(struct jobs *jobs, const struct job *job, const struct job_detail *detail);
int jobs_add_stream(struct jobs *jobs, const struct job_stream *stream);
/* Returns the position of the class @name, ignoring case, and adds it if it is new; or -1. */
int jobs_class(struct jobs *jobs, const char *name);
/* Like jobs_class(), but never adds. If there is no such class it returns -1, without fail(). */
int jobs_find_class(const struct jobs *jobs, const char *name);
/* Sort the jobs stably by release. The other libraries require that order. */
int jobs_sort(struct jobs *jobs);
/* The number of @jobs that are released before @time. */
size_t jobs_before(const struct jobs *jobs, s64 time);

/*
 * Returns a view of jobs @first to @end - 1. It shares @jobs' memory, so do not
 * change or free it.
 */
static inline struct jobs jobs_view(const struct jobs *jobs, size_t first, size_t end)
{
	struct jobs view = *jobs;

	view.job = first ? jobs->job + first : jobs->job;
	view.detail = jobs->detail ? jobs->detail + first : NULL;
	view.count = end - first;
	return view;
}

/* To write incrementally, write the header and then each job's row. Such rows have no jitter. */
void jobs_write_header(const struct jobs *jobs, FILE *file);
void jobs_write_row(const struct jobs *jobs, size_t i, FILE *file);
void jobs_write(const struct jobs *jobs, FILE *file);
/* The file appears whole or not at all. "-" is standard output. */
int jobs_save(const struct jobs *jobs, const char *path);

#endif
