/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the plugin uses of tc. iproute2 installs no headers for plugins, so
 * this keeps to the few symbols whose ABI has not changed between releases.
 */
#ifndef LAP_TC_TC_H
#define LAP_TC_TC_H

#include <linux/rtnetlink.h>
#include <stdbool.h>
#include <stdio.h>

struct qdisc_util {
	struct qdisc_util *next;
	const char *id;
	int (*parse_qopt)(const struct qdisc_util *qu, int argc, char **argv,
			  struct nlmsghdr *n, const char *dev);
	int (*print_qopt)(const struct qdisc_util *qu, FILE *out, struct rtattr *options);
	int (*print_xstats)(const struct qdisc_util *qu, FILE *out, struct rtattr *stats);
	int (*parse_copt)(const struct qdisc_util *qu, int argc, char **argv,
			  struct nlmsghdr *n, const char *dev);
	int (*print_copt)(const struct qdisc_util *qu, FILE *out, struct rtattr *options);
	int (*has_block)(const struct qdisc_util *qu, struct rtattr *options, __u32 block,
			 bool *has);
};

/* tc finds this by name and links it into a list, so it cannot be const. */
extern struct qdisc_util lap_qdisc_util;

/* The line separator: a backslash under -oneline. */
extern const char *_SL_;

/* Set by -iec. */
extern int use_iec;

int addattr_l(struct nlmsghdr *n, int maxlen, int type, const void *data, int size);
int addattr_nest_end(struct nlmsghdr *n, struct rtattr *nest);

struct json_writer;

/* NULL unless this output is JSON. */
struct json_writer *get_json_writer(void);
void jsonw_name(struct json_writer *writer, const char *name);
void jsonw_printf(struct json_writer *writer, const char *format, ...);

#endif
