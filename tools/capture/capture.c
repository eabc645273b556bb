// SPDX-License-Identifier: GPL-2.0
#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/fail.h"
#include "base/progress.h"
#include "capture.h"
#include "core/builtin.h"
#include "link_layer.h"
#include "uapi/lap.h"

/* Filters see no further into a frame whose tags have been taken out. */
#define UNTAGGED_BYTES		16384
#define PROGRESS_PACKETS	65536
/* Queues of a card reorder stamps by far less; a clock that was set, by more. */
#define STEP_BACK_NS		NS_PER_S

struct filter {
	struct bpf_program program;
	bool sees_tags;
};

struct importer {
	struct jobs *jobs;
	struct capture_options *options;
	pcap_t *pcap;
	struct filter only, rule[CAPTURE_RULES_MAX];
	u64 packets;
	s64 previous_ns;
	bool step_noticed;

	/* The current packet, and the same without its VLAN tags. */
	struct pcap_pkthdr *header, plain_header;
	const u8 *data, *plain;
	u8 untagged[UNTAGGED_BYTES];
};

static int compile(struct importer *im, struct filter *f, const char *text)
{
	if (pcap_compile(im->pcap, &f->program, text, 1, PCAP_NETMASK_UNKNOWN))
		return fail("filter '%.200s': %s", text, pcap_geterr(im->pcap));
	f->sees_tags = strstr(text, "vlan");
	return 0;
}

static int compile_all(struct importer *im)
{
	const struct capture_options *o = im->options;
	u32 i;

	for (i = 0; i < o->rules; i++)
		if (compile(im, &im->rule[i], o->rule[i].filter))
			return -1;
	return o->filter ? compile(im, &im->only, o->filter) : 0;
}

/* BPF's "udp" misses tagged UDP, which whoever writes a rule does not expect. */
static void untag(struct importer *im, const struct frame *f)
{
	struct pcap_pkthdr *h = &im->plain_header;

	*h = *im->header;
	im->plain = im->data;
	if (!f->tag_bytes)
		return;
	h->caplen = lap_min(h->caplen - f->tag_bytes, UNTAGGED_BYTES);
	h->len -= lap_min(h->len, f->tag_bytes);
	memcpy(mempcpy(im->untagged, im->data, f->tag_at), im->data + f->tag_at + f->tag_bytes,
	       h->caplen - f->tag_at);
	im->plain = im->untagged;
}

static bool matches(const struct importer *im, const struct filter *f)
{
	if (f->sees_tags)
		return pcap_offline_filter(&f->program, im->header, im->data);
	return pcap_offline_filter(&f->program, &im->plain_header, im->plain);
}

/* Sets the job's weight and deadline, and returns the name of its class. */
static const char *classify(struct importer *im, const struct frame *f, struct job *job)
{
	const struct lap_builtin *builtin = &lap_builtins[lap_builtin_for(f->marking)];
	struct capture_rule *rule;
	u32 i;

	for (i = 0; i < im->options->rules; i++) {
		if (!matches(im, &im->rule[i]))
			continue;
		rule = &im->options->rule[i];
		rule->matched++;
		job->weight = rule->weight;
		job->deadline = job->release + rule->budget_ns;
		return rule->class;
	}
	job->weight = builtin->weight;
	job->deadline = job->release + (s64)builtin->budget_ns;
	return builtin->name;
}

static int read_time(struct importer *im, s64 *ns)
{
	/* The old format's seconds are unsigned, but libpcap hands them over signed. */
	s64 seconds = im->header->ts.tv_sec, fraction = im->header->ts.tv_usec;

	if (seconds < 0 && seconds >= -(1LL << 31))
		seconds += 1LL << 32;
	if (seconds < 0 || seconds >= (TIME_MAX - (s64)LAP_TIME_MAX) / NS_PER_S - 1 ||
	    fraction < 0 || fraction > NS_PER_S)
		return fail("its timestamp is damaged, or not from 1970 to 2115");
	*ns = seconds * NS_PER_S + fraction;
	if (im->previous_ns - *ns > STEP_BACK_NS && !im->step_noticed) {
		notice("%s: time goes back by %s at packet %llu; jobs are put in order of time",
		       im->jobs->name, format_time(im->previous_ns - *ns).text, im->packets);
		im->step_noticed = true;
	}
	im->previous_ns = *ns;
	return 0;
}

static int add_packet(struct importer *im)
{
	const struct frame f = frame_decode(pcap_datalink(im->pcap), im->data, im->header->caplen,
					    im->header->len);
	struct job job = { .id = LAP_NIL, .bytes = f.bytes };
	int class;

	untag(im, &f);
	if (im->options->filter && !matches(im, &im->only))
		return 0;
	if (f.bytes > JOBS_BYTES_MAX)
		return fail("it has %u bytes, and the limit is %d", f.bytes, JOBS_BYTES_MAX);
	if (read_time(im, &job.release))
		return -1;
	class = jobs_class(im->jobs, classify(im, &f, &job));
	job.class = class;
	return class < 0 ? -1 : jobs_add(im->jobs, &job);
}

static int read_packets(struct importer *im)
{
	int got;

	while (!im->options->count || im->packets < im->options->count) {
		got = pcap_next_ex(im->pcap, &im->header, &im->data);
		if (got == PCAP_ERROR_BREAK)
			break;
		im->packets++;
		if (got != 1)
			fail("%s", pcap_geterr(im->pcap));
		if (got != 1 || add_packet(im)) {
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

static void count_from_first(struct jobs *jobs)
{
	size_t i;

	if (!jobs->count)
		return;
	jobs->origin.value = jobs->job[0].release;
	jobs->has_origin = true;
	jobs->clock = CLOCK_REALTIME;
	jobs->has_clock = true;
	for (i = 0; i < jobs->count; i++) {
		jobs->job[i].release -= jobs->origin.value;
		jobs->job[i].deadline -= jobs->origin.value;
	}
}

static int import(struct importer *im)
{
	int link = pcap_datalink(im->pcap), err;
	u32 i;

	if (!frame_link_known(link))
		notice("%s: no markings can be read from %s frames; only rules can tell them apart",
		       im->jobs->name, pcap_datalink_val_to_description_or_dlt(link));
	progress_begin("reading packets", 0);
	err = compile_all(im) || read_packets(im) || jobs_sort(im->jobs);
	progress_end();
	if (!err)
		count_from_first(im->jobs);
	for (i = 0; i < im->options->rules; i++)
		pcap_freecode(&im->rule[i].program);
	pcap_freecode(&im->only.program);
	return err;
}

int capture_read(struct jobs *jobs, FILE *file, const char *name, struct capture_options *o)
{
	struct importer im = { .jobs = jobs, .options = o };
	char why[PCAP_ERRBUF_SIZE];
	int err;

	*jobs = (struct jobs){ .name = name, .timed = true, .has_bytes = true };
	im.pcap = pcap_fopen_offline_with_tstamp_precision(file, PCAP_TSTAMP_PRECISION_NANO, why);
	if (!im.pcap) {
		if (file != stdin)
			fclose(file);
		return fail("%s: cannot read it as pcap or pcapng: %s", name, why);
	}
	err = import(&im);
	pcap_close(im.pcap);
	if (!err)
		return 0;
	jobs_free(jobs);
	return fail_context("%s", name);
}
