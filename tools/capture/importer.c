// SPDX-License-Identifier: GPL-2.0
/* Turns a capture's packets into jobs: filters and classifies them, and finds their frames. */
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "base/progress.h"
#include "core/headers/builtin.h"
#include "devices.h"
#include "filter.h"
#include "flows.h"
#include "importer.h"
#include "jobs/frame_numbers.h"
#include "segments.h"

#define PROGRESS_PACKETS	65536
/* A card's queues reorder timestamps by far less than this, and setting the clock by more. */
#define STEP_BACK_NS		NS_PER_S
/* As long as Linux waits for the rest of a datagram. */
#define FRAGMENT_SECONDS	30

/* How a packet is classified. A first fragment's verdict is kept for the later fragments. */
union verdict {
	struct {
		u32 second;	/* the low 32 bits of its time in seconds */
		u16 flow;
		u16 rule:13;	/* the matching rule, or the number of rules if none */
		bool taken:1, given:1, call:1;
	};
	u64 value;
};

struct importer {
	struct jobs *jobs;
	struct capture_options *options;
	struct filter only, *rule;
	struct filter_input input;
	struct flows flows;
	struct segmenter segmenter;
	struct devices devices;
	struct recent datagrams;
	struct frame_numbers frame_numbers;
	struct lap_reader reader;
	struct lap_calls calls;

	u64 packets;
	s64 previous_ns;	/* PACKET_TIME_MISSING at first */
	/* For the notices. */
	bool step_noticed;
	u64 timeless, unread_wifi, unknown;
	u32 unknown_link;
};

static int set_time(struct importer *im, struct packet *p)
{
	if (p->time_ns == PACKET_TIME_MISSING) {
		p->time_ns = im->previous_ns;
		im->timeless++;
	}
	if (p->time_ns == PACKET_TIME_MISSING)
		return fail("it has no timestamp, since it was saved as one of pcapng's simple blocks");
	if (p->time_ns == PACKET_TIME_DAMAGED)
		return 0;
	if (im->previous_ns - p->time_ns > STEP_BACK_NS && !im->step_noticed) {
		notice("%s: time goes back by %s at packet %llu; jobs are put in order of time",
		       im->jobs->name, format_time(im->previous_ns - p->time_ns).text, im->packets);
		im->step_noticed = true;
	}
	im->previous_ns = p->time_ns;
	return 0;
}

static struct lap_bytes bytes_of(const struct ip_packet *ip)
{
	return (struct lap_bytes){ .head = ip->data, .have = ip->have, .len = ip->len };
}

static bool is_call(struct importer *im, const struct ip_packet *ip)
{
	const struct frame *f = &im->input.frame;
	const struct lap_bytes bytes = bytes_of(ip);

	return capture_detects_calls(im->options, &im->options->by_marking[f->marking]) &&
	       !lap_is_no_call(&im->calls, bytes.head, bytes.have, 0) &&
	       lap_is_call(&im->calls, &bytes, 1, false, 0, f->packet.time_ns);
}

static int judge(struct importer *im, const struct ip_packet *ip, union verdict *v)
{
	int got = im->options->filter ? filter_matches(&im->only, &im->input) : 1;

	v->taken = got > 0;
	if (!v->taken)
		return got;
	for (v->rule = 0; v->rule < im->options->rules; v->rule++) {
		got = filter_matches(&im->rule[v->rule], &im->input);
		if (got < 0)
			return -1;
		if (got)
			break;
	}
	v->call = v->rule == im->options->rules && ip && is_call(im, ip);
	got = ip ? flows_number(&im->flows, &ip->tuple) : 0;
	v->flow = got;
	return got < 0 ? -1 : 0;
}

/* The key includes the device, since a filter may tell apart a datagram's copies on several. */
static u64 datagram_key(const struct frame *f, const struct ip_packet *ip)
{
	const u32 place[] = { f->packet.interface, f->packet.direction };
	struct five_tuple hosts = ip->tuple;
	u64 key = recent_key(ip->id, place, sizeof(place));

	hosts.source_port = 0;
	hosts.destination_port = 0;
	if (hosts.version == 6)
		hosts.protocol = 0;
	key = recent_key(key, f->wrapper, f->wrappers * sizeof(*f->wrapper));
	return recent_key(key, &hosts, sizeof(hosts));
}

/* Only the first fragment has the ports that filters and flows need, so the others follow it. */
static int judge_fragment(struct importer *im, const struct frame *f, const struct ip_packet *ip,
			  union verdict *v)
{
	u64 key = datagram_key(f, ip);
	union verdict first = { .value = recent_get(&im->datagrams, key) };
	u32 now = f->packet.time_ns / NS_PER_S;

	if (ip->fragment_at && first.given && now + 1 - first.second <= FRAGMENT_SECONDS + 1) {
		*v = first;
		return 0;
	}
	if (judge(im, ip, v))
		return -1;
	v->second = now;
	v->given = true;
	if (!ip->fragment_at)
		recent_put(&im->datagrams, key, v->value);
	return 0;
}

static int add_part(struct importer *im, struct job *job, const struct lap_part *part)
{
	const struct job_detail detail = {
		.frame = frame_number(&im->frame_numbers, part, job->release), .kind = part->kind,
	};
	struct five_tuple tuple = { };
	int flow = job->flow;

	memcpy(tuple.stream, &part->stream, sizeof(tuple.stream));
	if (part->kind != LAP_DATAGRAM)
		flow = frame_stream_flow(&im->frame_numbers, part->stream, job->flow) ?:
		       flows_number(&im->flows, &tuple);
	if (flow < 0)
		return -1;
	job->flow = flow;
	im->jobs->has_frames = true;
	return jobs_add_detailed(im->jobs, job, &detail);
}

static bool find_part(struct importer *im, const struct ip_packet *ip, s64 now,
		      struct capture_frames *frames, struct lap_part *part)
{
	const struct lap_bytes bytes = bytes_of(ip);

	if (!frames || !frames->payload)
		return ip->is_fragment && lap_read_fragment(&bytes, 0, part);
	if (!lap_read_part(&im->reader, &bytes, frames->payload, 0, now, part))
		return false;
	frames->matched += part->kind != LAP_DATAGRAM;
	return true;
}

static int set_class(struct importer *im, struct job *job, const struct frame *f,
		     const struct ip_packet *ip, union verdict v)
{
	struct capture_options *o = im->options;
	const struct capture_class *class = v.call ? &o->call : &o->by_marking[f->marking];

	if (v.rule < o->rules) {
		o->rule[v.rule].matched++;
		class = &o->rule[v.rule].class;
	}
	if (class->pools_tcp && ip && ip->tuple.protocol == IPPROTO_TCP)
		class = &o->pooled_tcp;
	return job_set_class(im->jobs, job, class);
}

static int add_jobs(struct importer *im, const struct frame *f, const struct ip_packet *ip,
		    union verdict v)
{
	struct job job = { .release = f->packet.time_ns, .id = LAP_NIL, .flow = v.flow };
	struct segments segments = { .count = 1, .last_bytes = f->bytes };
	struct capture_options *o = im->options;
	struct capture_frames *frames;
	struct lap_part part;

	if (f->bytes > JOBS_BYTES_MAX)
		return fail("it has %u bytes, and the limit is %d", f->bytes, JOBS_BYTES_MAX);
	if (job.release == PACKET_TIME_DAMAGED)
		return fail("its timestamp is damaged, or not from 1970 to 2115");
	if (set_class(im, &job, f, ip, v))
		return -1;
	job.bytes = f->bytes;
	frames = capture_frames_of(o, im->jobs, &job);
	/* As in the qdisc, a class with frames is timed. */
	job.elastic &= !frames || !frames->payload;
	if (ip && find_part(im, ip, job.release, frames, &part))
		return add_part(im, &job, &part);
	if (ip)
		segmenter_split(&im->segmenter, f, ip, &segments);
	while (segments.count--) {
		job.bytes = segments.count ? segments.bytes : segments.last_bytes;
		if (jobs_add(im->jobs, &job))
			return -1;
	}
	return 0;
}

static void count_unread(struct importer *im, const struct frame *f)
{
	u32 link = f->packet.link;

	if (!f->known && !im->unknown++)
		im->unknown_link = link;
	im->unread_wifi += f->type == FRAME_NO_TYPE && (link == LINK_WIFI || link == LINK_RADIOTAP);
}

static int add_packet(struct importer *im, struct packet *p)
{
	union verdict v = { .value = 0 };
	struct ip_packet decoded, *ip;
	struct frame *f = &im->input.frame;

	if (set_time(im, p))
		return -1;
	frame_decode(f, p);
	im->input.plain_bytes = 0;
	ip = ip_decode(&decoded, f) ? &decoded : NULL;
	if (ip)
		segmenter_watch(&im->segmenter, ip);
	if (ip && ip->is_fragment ? judge_fragment(im, f, ip, &v) : judge(im, ip, &v))
		return -1;
	if (!v.taken)
		return 0;
	devices_count(&im->devices, f, ip);
	count_unread(im, f);
	return add_jobs(im, f, ip, v);
}

static int read_packets(struct importer *im, struct savefile *file,
			int (*next)(struct savefile *s, struct packet *p))
{
	struct packet p;
	int got;

	while (!im->options->count || im->packets < im->options->count) {
		got = next(file, &p);
		if (!got && savefile_is_cut(file))
			notice("%s: the file is cut short; the %llu whole packets before the cut are read",
			       im->jobs->name, im->packets);
		if (!got)
			break;
		if (got < 0 && !file->record_at)
			return -1;
		im->packets++;
		if (got < 0 || add_packet(im, &p)) {
			if (im->packets > 1)
				fail("%s; --count %llu takes those before it", fail_message(),
				     im->packets - 1);
			return fail_context("packet %llu", im->packets);
		}
		if (im->packets % PROGRESS_PACKETS == 0)
			progress_update(im->packets);
	}
	return 0;
}

static void give_notices(const struct importer *im)
{
	const struct capture_options *o = im->options;
	const char *name = im->jobs->name;
	u32 i;

	segmenter_notice(&im->segmenter, name);
	devices_notice(&im->devices, name);
	if (im->unknown)
		notice("%s: no markings can be read from %llu frames of link type %u; only rules can tell them apart",
		       name, im->unknown, im->unknown_link);
	if (im->unread_wifi)
		notice("%s: no markings can be read from %llu 802.11 frames, which are encrypted or carry no packet; --filter 'ip or ip6' leaves them out",
		       name, im->unread_wifi);
	if (im->timeless)
		notice("%s: %llu packets have no timestamp, and get that of the packet before",
		       name, im->timeless);
	if (im->flows.overflowed)
		notice("%s: more than %d flows; the packets of the later ones get flow 0", name,
		       JOBS_FLOWS_MAX);
	if (o->filter && im->packets && !im->jobs->count)
		notice("%s: the filter took no packet of %llu", name, im->packets);
	for (i = 0; i < o->rules; i++)
		if (!o->rule[i].matched)
			notice("rule %u (%s) took no packet", i + 1, o->rule[i].class.name);
	for (i = 0; i < o->frames_count; i++)
		if (o->frames[i].payload && !o->frames[i].matched)
			notice("--frames found no %s in %s%.*s",
			       o->frames[i].payload == LAP_TS ? "MPEG-TS video" : "RTP packet",
			       o->frames[i].class ? "the class " : "any timed class",
			       (int)o->frames[i].length, o->frames[i].class ?: "");
}

static int open_filters(struct importer *im)
{
	const struct capture_options *o = im->options;
	u32 i;

	im->rule = alloc_array(o->rules, sizeof(*im->rule));
	if (!im->rule)
		return -1;
	for (i = 0; i < o->rules; i++)
		if (filter_open(&im->rule[i], o->rule[i].filter))
			return -1;
	return o->filter ? filter_open(&im->only, o->filter) : 0;
}

int import_packets(struct jobs *jobs, struct unpack *in,
		   int (*next)(struct savefile *s, struct packet *p), struct capture_options *o)
{
	struct importer *im = alloc_array(1, sizeof(*im));
	struct savefile file = { .in = in };
	int err;
	u32 i;

	if (!im)
		return -1;
	im->jobs = jobs;
	im->options = o;
	im->segmenter.mtu = o->mtu;
	im->previous_ns = PACKET_TIME_MISSING;
	jobs->has_bytes = true;
	jobs->has_origin = true;
	err = open_filters(im) ? -1 : read_packets(im, &file, next);
	if (!err)
		give_notices(im);
	for (i = 0; im->rule && i < o->rules; i++)
		filter_free(&im->rule[i]);
	filter_free(&im->only);
	flows_free(&im->flows);
	savefile_free(&file);
	free(im->rule);
	free(im);
	return err;
}
