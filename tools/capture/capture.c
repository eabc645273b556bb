// SPDX-License-Identifier: GPL-2.0
#include <stdlib.h>
#include <time.h>

#include "base/fail.h"
#include "base/progress.h"
#include "capture.h"
#include "export.h"
#include "importer.h"

/* The largest frame of most switches, and room for the headers on top of an MTU. */
#define JUMBO_BYTES_MAX		9216
#define LINK_HEADERS_MAX	64

static int read_any(struct jobs *jobs, struct unpack *in, struct capture_options *o)
{
	if (pcap_file_begins(in->head))
		return import_packets(jobs, in, pcap_file_next, o);
	if (pcapng_begins(in->head))
		return import_packets(jobs, in, pcapng_next, o);
	return import_export(jobs, in, o);
}

static void count_from_first(struct jobs *jobs)
{
	s64 first = jobs->count ? jobs->job[0].release : 0;
	size_t i;

	jobs->has_origin &= jobs->count && first >= 0;
	if (jobs->has_origin) {
		jobs->origin.value = first;
		jobs->clock = CLOCK_REALTIME;
		jobs->has_clock = true;
	}
	for (i = 0; i < jobs->count; i++) {
		jobs->job[i].release -= first;
		jobs->job[i].deadline -= first;
	}
}

/* Sorting by time may have changed the order in which the flows first appear. */
static int renumber_flows(struct jobs *jobs)
{
	u16 *number = alloc_array(JOBS_FLOWS_MAX + 1, sizeof(*number)), count = 0;
	struct job *job;
	size_t i;

	if (!number)
		return -1;
	for (i = 0; i < jobs->count; i++) {
		job = &jobs->job[i];
		if (job->flow && !number[job->flow])
			number[job->flow] = ++count;
		job->flow = number[job->flow];
	}
	free(number);
	return 0;
}

/* A column that would say nothing is left out, and with it perhaps the need of version 2. */
static void survey(struct jobs *jobs, const struct capture_options *o)
{
	u32 largest = lap_max32(o->mtu, JUMBO_BYTES_MAX) + LINK_HEADERS_MAX;
	size_t i, huge = 0;

	for (i = 0; i < jobs->count; i++) {
		jobs->has_flows |= jobs->job[i].flow != jobs->job->flow;
		jobs->has_elastic |= jobs->job[i].elastic;
		huge += jobs->job[i].bytes > largest;
	}
	for (i = 0; i < jobs->count && !jobs->has_flows; i++)
		jobs->job[i].flow = 0;
	if (huge)
		notice("%s: %zu jobs are larger than any jumbo frame; if that comes of offloads, which only a capture of TCP lets lapctl undo, turn those off",
		       jobs->name, huge);
}

int capture_read(struct jobs *jobs, FILE *file, const char *name, struct capture_options *o)
{
	struct unpack in;
	int err;

	*jobs = (struct jobs){ .name = name, .timed = true };
	progress_begin("reading packets", 0);
	err = unpack_open(&in, file) || read_any(jobs, &in, o) || jobs_sort(jobs) ||
	      renumber_flows(jobs);
	progress_end();
	unpack_close(&in);
	if (err) {
		jobs_free(jobs);
		return fail_context("%s", name);
	}
	count_from_first(jobs);
	survey(jobs, o);
	return 0;
}
