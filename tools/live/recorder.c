// SPDX-License-Identifier: GPL-2.0
/* Reads the kernel's ring of arrivals, and converts its records to jobs. */
#include <linux/pkt_sched.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/fail.h"
#include "core/headers/builtin.h"
#include "recorder.h"

int recorder_start(struct recorder *r, struct qdisc *q, u32 ring)
{
	struct qdisc_state state;
	struct nl_msg *msg;
	struct model m;

	if (qdisc_get(q, &state))
		return -1;
	m = qdisc_model(&state);
	*r = (struct recorder){ .qdisc = q, .now_ns = state.now_ns % (s64)m.slot_ns };
	r->jobs = (struct jobs){
		.name = q->dev,
		.timed = true,
		.has_bytes = true,
		.has_flows = m.rate,
		.has_elastic = m.rate,
		.has_ids = state.options.value[TCA_LAP_MARKID],
		.has_origin = true,
		.origin.value = state.now_ns - r->now_ns,
		.has_clock = true,
		.clock = CLOCK_MONOTONIC,
	};
	model_describe_link(&m, &r->jobs);

	msg = qdisc_message(q, LAP_CMD_RECORD_START);
	if (!msg || nla_put_u32(msg, LAP_A_COUNT, ring))
		return netlink_discard(msg);
	if (qdisc_request(q, msg, NULL, NULL))
		return -1;
	r->flows = alloc_array(1, sizeof(*r->flows));
	/* Add a class now, so that a header written before the first arrival has that column. */
	if (!r->flows || jobs_class(&r->jobs, lap_builtins[LAP_BUILTIN_DEFAULT].name) < 0) {
		recorder_stop(r);
		return -1;
	}
	return 0;
}

int recorder_keep_frames(struct recorder *r)
{
	if (!r->jobs.rate)
		return 0;
	r->jobs.has_frames = true;
	r->frames = alloc_array(1, sizeof(*r->frames));
	return r->frames ? 0 : -1;
}

static int class_of(struct jobs *jobs, u32 classid)
{
	u32 builtin = TC_H_MIN(classid) - LAP_BUILTIN_MINOR;

	if (builtin < LAP_BUILTINS)
		return jobs_class(jobs, lap_builtins[builtin].name);
	return jobs_class(jobs, format_handle(classid).text);
}

static int add_part(struct recorder *r, struct job *job, const struct lap_record_part *from)
{
	const struct lap_part part = {
		.stream = from->stream, .number = from->number, .first = from->flags & LAP_PART_FIRST,
	};
	const struct job_detail detail = {
		.frame = frame_number(r->frames, &part, job->release),
		/* A later module may know more kinds. */
		.kind = from->kind < LAP_PART_KINDS ? from->kind : LAP_OPAQUE,
	};

	if (detail.kind != LAP_DATAGRAM)
		job->flow = frame_stream_flow(r->frames, part.stream, job->flow) ?:
			    flow_number(r->flows, part.stream);
	return jobs_add_detailed(&r->jobs, job, &detail);
}

static int add_record(struct recorder *r, const struct lap_record *record,
		      const struct lap_detail *detail, const struct lap_record_part *part)
{
	struct jobs *jobs = &r->jobs;
	int class = class_of(jobs, record->classid);
	struct job job = {
		.release = (s64)record->arrival - jobs->origin.value,
		/* A sender may name a deadline that is already past. */
		.deadline = (s64)lap_max(record->deadline, record->arrival) - jobs->origin.value,
		.weight = record->weight,
		.id = record->id,
		.bytes = lap_min(record->bytes, JOBS_BYTES_MAX),
		.flow = jobs->has_flows && detail->flow ? flow_number(r->flows, detail->flow) : 0,
		.class = class,
		.elastic = jobs->has_elastic && detail->flags & LAP_DETAIL_ELASTIC,
	};

	if (class < 0)
		return -1;
	return r->frames && part->kind ? add_part(r, &job, part) : jobs_add(jobs, &job);
}

/* Copy element @i out of @array, which is aligned to four bytes only, and may be NULL. */
static bool take_element(void *to, size_t size, const struct nlattr *array, size_t i)
{
	if (!array || (i + 1) * size > (size_t)nla_len(array))
		return false;
	memcpy(to, (char *)nla_data(array) + i * size, size);
	return true;
}

static int take_records(struct nlmsghdr *reply, void *context)
{
	struct nlattr *a[LAP_A_MAX + 1];
	struct recorder *r = context;
	struct lap_record record;
	size_t i;

	if (qdisc_parse(reply, a))
		return -1;
	r->now_ns = (s64)nla_get_u64(a[LAP_A_NOW]) - r->jobs.origin.value;
	r->missed = nla_get_u64(a[LAP_A_MISSED]);
	for (i = 0; take_element(&record, sizeof(record), a[LAP_A_RECORDS], i); i++) {
		struct lap_record_part part = { };
		struct lap_detail detail = { };

		take_element(&detail, sizeof(detail), a[LAP_A_DETAILS], i);
		take_element(&part, sizeof(part), a[LAP_A_PARTS], i);
		if (add_record(r, &record, &detail, &part))
			return -1;
	}
	return 0;
}

int recorder_read(struct recorder *r)
{
	s64 began = -1;
	size_t before;

	/* Under steady traffic the ring is never empty, so stop at arrivals from after the call. */
	do {
		struct nl_msg *msg = qdisc_message(r->qdisc, LAP_CMD_RECORD_READ);

		before = r->jobs.count;
		if (qdisc_request(r->qdisc, msg, take_records, r))
			return -1;
		if (began < 0)
			began = r->now_ns;
	} while (r->jobs.count > before && r->jobs.job[r->jobs.count - 1].release <= began);
	r->now_ns = began;
	return 0;
}

void recorder_free(struct recorder *r)
{
	jobs_free(&r->jobs);
	free(r->flows);
	free(r->frames);
	r->flows = NULL;
	r->frames = NULL;
}

int recorder_stop(struct recorder *r)
{
	recorder_free(r);
	return qdisc_request(r->qdisc, qdisc_message(r->qdisc, LAP_CMD_RECORD_STOP), NULL, NULL);
}
