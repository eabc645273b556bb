// SPDX-License-Identifier: GPL-2.0
/* tc's plugin for the lap qdisc. This is the only file that calls into tc itself. */
#include <string.h>

#include "parse.h"
#include "print.h"
#include "tc.h"
#include "value.h"

/* This is less than the size of tc's request buffer, both for a qdisc and for a class. */
#define REQUEST_MAX 4096

static const char qdisc_help[] =
	"Usage: ... lap [ rho R ] [ fallback mg | greedy | edf | edf-alpha | plan ]\n"
	"               [ alpha A ] [ window TIME | off ] [ guard PERCENT | off | auto ]\n"
	"               [ [ rate RATE | auto ] [ quantum BYTES | auto ] [ overhead BYTES ]\n"
	"                 [ mpu BYTES ] [ atm | ptm | noatm ] [ share PERCENT ]\n"
	"                 [ detect on | off | auto ]\n"
	"                 | slot TIME ] [ burst TIME ]\n"
	"               [ limit PACKETS ] [ memlimit BYTES ] [ horizon TIME ]\n"
	"               [ weight W ] [ deadline TIME ] [ builtin on | off ]\n"
	"               [ markweight MASK | off ] [ markid MASK | off ]\n"
	"               [ hosts src | dst | off | auto ] [ ingress | egress ]\n"
	"See tc-lap(8). Predictions are loaded with lapctl(8).\n";

static const char class_help[] =
	"Usage: ... lap weight W deadline TIME [ name NAME ] [ dscp LIST | none ]\n"
	"               [ elastic on | off | auto ] [ frames off | rtp | h264 | h265 | ts ]\n"
	"               [ ceil PERCENT | off | auto ]\n"
	"LIST is DSCPs with commas between: numbers, ranges and names, as in ef,af41,8-15.\n"
	"A change keeps what it does not name. See tc-lap(8).\n";

static int add_options(struct nlmsghdr *n, const struct lap_field *f, const struct lap_values *v)
{
	struct rtattr *nest = (struct rtattr *)((char *)n + NLMSG_ALIGN(n->nlmsg_len));

	if (addattr_l(n, REQUEST_MAX, TCA_OPTIONS | NLA_F_NESTED, NULL, 0))
		return -1;
	for (; f->name; f++) {
		size_t size = lap_option_size(f);
		__u32 narrow = v->value[f->attr];
		const void *data = &v->value[f->attr];

		if (size == sizeof(narrow))
			data = &narrow;
		if (lap_has(v, f->attr) && addattr_l(n, REQUEST_MAX, f->attr, data, size))
			return -1;
	}
	if (v->name[0] &&
	    addattr_l(n, REQUEST_MAX, TCA_LAP_CLASS_NAME, v->name, (int)strlen(v->name) + 1))
		return -1;
	addattr_nest_end(n, nest);
	return 0;
}

static int explain(enum lap_parsed result, const struct lap_request *r, const char *help)
{
	if (result != LAP_PARSED_HELP)
		fprintf(stderr, "lap: %s\n", r->refusal);
	if (result != LAP_PARSED_REFUSED)
		fputs(help, stderr);
	return -1;
}

static int parse_qdisc(const struct qdisc_util *qu, int argc, char **argv, struct nlmsghdr *n,
		       const char *dev)
{
	struct lap_request r;
	enum lap_parsed result = lap_parse_qdisc(&r, argc, argv);

	if (result != LAP_PARSED)
		return explain(result, &r, qdisc_help);
	return add_options(n, lap_qdisc_fields, &r.values);
}

static int parse_class(const struct qdisc_util *qu, int argc, char **argv, struct nlmsghdr *n,
		       const char *dev)
{
	struct lap_request r;
	enum lap_parsed result = lap_parse_class(&r, argc, argv);

	if (result != LAP_PARSED)
		return explain(result, &r, class_help);
	return add_options(n, lap_class_fields, &r.values);
}

static void json_member(void *writer, const char *key, const char *value)
{
	jsonw_name(writer, key);
	jsonw_printf(writer, "%s", value);
}

static void show_options(FILE *out, const struct lap_field *fields, const struct lap_values *v)
{
	lap_binary_rates = use_iec;
	if (get_json_writer())
		lap_print_json(json_member, get_json_writer(), fields, v);
	else
		lap_print_options(out, fields, v);
}

static int print_qdisc(const struct qdisc_util *qu, FILE *out, struct rtattr *options)
{
	struct lap_values v;

	if (!options)
		return 0;
	lap_decode_options(&v, RTA_DATA(options), RTA_PAYLOAD(options));
	show_options(out, lap_qdisc_fields, &v);
	return 0;
}

static int print_class(const struct qdisc_util *qu, FILE *out, struct rtattr *options)
{
	struct lap_values v;

	if (!options)
		return 0;
	lap_decode_class(&v, RTA_DATA(options), RTA_PAYLOAD(options));
	show_options(out, lap_class_fields, &v);
	return 0;
}

static int print_stats(const struct qdisc_util *qu, FILE *out, struct rtattr *stats)
{
	struct lap_values v;

	if (!stats)
		return 0;
	lap_decode_stats(&v, RTA_DATA(stats), RTA_PAYLOAD(stats));
	lap_binary_rates = use_iec;
	if (get_json_writer())
		lap_print_json(json_member, get_json_writer(), lap_stats_fields, &v);
	else
		lap_print_stats(out, &v, _SL_);
	return 0;
}

__attribute__((__visibility__("default")))
struct qdisc_util lap_qdisc_util = {
	.id		= "lap",
	.parse_qopt	= parse_qdisc,
	.print_qopt	= print_qdisc,
	.print_xstats	= print_stats,
	.parse_copt	= parse_class,
	.print_copt	= print_class,
};
