// SPDX-License-Identifier: GPL-2.0
/* lapctl import: turn a packet capture into a job file. */
#include <linux/if_ether.h>
#include <string.h>

#include "base/fail.h"
#include "base/output.h"
#include "capture/capture.h"
#include "commands.h"
#include "link/link_file.h"
#include "link/trial.h"
#include "sim/results.h"

static const char about[] =
	"Turn a packet capture into a job file, with a job for each packet. Classes are\n"
	"the qdisc's built-in ones, except where a rule matches:\n"
	"\n"
	"  --rule 'udp port 5004 -> 50, 20ms, audio'\n"
	"\n"
	"That is a pcap filter, a weight, a delay budget and, if wanted, a class name.\n"
	"With --config, the classes are those of a link's file.";

struct import {
	const char *path, *output, *config;
	struct capture_options options;
	struct link_file file;		/* zeroed if there is no ->config */
	bool json;
};

struct share {
	u64 jobs, bytes;
};

static int arg_rule(const char *text, void *to)
{
	return capture_add_rule(to, text);
}

static int arg_frames(const char *text, void *to)
{
	return capture_add_frames(to, text);
}

static int arg_mtu(const char *text, void *to)
{
	return parse_u32(text, ETH_MIN_MTU, JOBS_BYTES_MAX, to);
}

static s64 duration_of(const struct jobs *jobs)
{
	return jobs->count ? jobs->job[jobs->count - 1].release : 0;
}

static void print_json(const struct jobs *jobs, const struct share *classes, u64 bytes)
{
	struct json j = { .file = stdout };
	u32 i;

	json_object(&j, NULL);
	json_uint(&j, "jobs", jobs->count);
	json_uint(&j, "bytes", bytes);
	json_int(&j, "duration_ns", duration_of(jobs));
	json_array(&j, "classes");
	for (i = 0; i < jobs->class_count; i++) {
		json_object(&j, NULL);
		json_string(&j, "class", jobs->classes[i]);
		json_uint(&j, "jobs", classes[i].jobs);
		json_uint(&j, "bytes", classes[i].bytes);
		json_end(&j);
	}
	json_end(&j);
	json_end(&j);
}

static void print_text(const struct jobs *jobs, const struct share *classes, u64 bytes)
{
	u32 i;

	result_line("jobs", "%zu", jobs->count);
	result_line("bytes", "%llu", bytes);
	if (duration_of(jobs))
		result_line("duration", "%s, at a mean of %s", format_time(duration_of(jobs)).text,
			    format_rate(mul_div(bytes, NS_PER_S, duration_of(jobs))).text);
	if (jobs->class_count)
		printf("\n%10s %14s  %s\n", "jobs", "bytes", "class");
	for (i = 0; i < jobs->class_count; i++)
		printf("%10llu %14llu  %s\n", classes[i].jobs, classes[i].bytes, jobs->classes[i]);
}

static void summarise(const struct jobs *jobs, bool json)
{
	struct share classes[JOBS_CLASSES_MAX] = { };
	u64 bytes = 0;
	size_t i;

	for (i = 0; i < jobs->count; i++) {
		classes[jobs->job[i].class].jobs++;
		classes[jobs->job[i].class].bytes += jobs->job[i].bytes;
		bytes += jobs->job[i].bytes;
	}
	(json ? print_json : print_text)(jobs, classes, bytes);
}

static int read_config(struct import *im)
{
	if (!strcmp(im->config, "-") && !strcmp(im->path, "-"))
		return fail_usage("the capture and --config cannot both be standard input");
	if (output_spares(im->output, im->config) || link_file_read(&im->file, im->config, NULL))
		return -1;
	return trial_set_classes(&im->options, &im->file.setup);
}

static int run(struct import *im)
{
	bool piped = !strcmp(im->path, "-");
	struct jobs jobs;
	FILE *file;
	int err;

	if (output_leaves_stdout(im->output, im->json) || output_spares(im->output, im->path) ||
	    (im->config && read_config(im)))
		return -1;
	file = piped ? stdin : fopen(im->path, "re");
	if (!file)
		return fail_errno("cannot read %s", im->path);
	err = capture_read(&jobs, file, piped ? "standard input" : im->path, &im->options);
	if (!piped)
		fclose(file);
	if (err)
		return -1;
	trial_describe_link(&jobs, &im->file.setup);
	err = jobs_save(&jobs, im->output);
	if (!err && !output_is_stdout(im->output))
		summarise(&jobs, im->json);
	jobs_free(&jobs);
	return err;
}

int cmd_import(int argc, char **argv)
{
	struct import im = { .output = "-" };
	const struct arg args[] = {
		{ "CAPTURE", NULL, arg_text, &im.path,
		  "pcap, pcapng or Wireshark's CSV; - for standard input", ARG_REQUIRED },
		ARG_OUTPUT(&im.output, "the job file to write (standard output)", ARG_OPTIONAL),
		{ "--rule", "RULE", arg_rule, &im.options,
		  "may be repeated; the first to match wins", ARG_REPEATED },
		{ "--config", "FILE", arg_text, &im.config, "a link's file, as for apply",
		  ARG_OPTIONAL },
		{ "--frames", "[CLASS=]KIND", arg_frames, &im.options,
		  "rtp, h264, h265 or ts, in this class or every timed one", ARG_REPEATED },
		{ "--filter", "FILTER", arg_text, &im.options.filter,
		  "take only these packets, such as one direction's", ARG_OPTIONAL },
		{ "--count", "N", arg_count, &im.options.count, "read only the first N packets",
		  ARG_OPTIONAL },
		{ "--mtu", "BYTES", arg_mtu, &im.options.mtu,
		  "split longer TCP packets (by the handshake, or 1500)", ARG_OPTIONAL },
		ARG_JSON(&im.json),
		{ }
	};
	int err;

	capture_options_init(&im.options);
	err = args_parse(argc, argv, about, args) ? -1 : run(&im);
	capture_options_free(&im.options);
	link_file_free(&im.file);
	return err;
}
