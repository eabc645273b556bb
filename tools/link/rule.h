/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A rule is a link file's "match", which is written as for tcpdump. This compiles it to a
 * program for cls_bpf, which matches the packets that capture/filter.h would match.
 */
#ifndef LAPCTL_RULE_H
#define LAPCTL_RULE_H

#include <linux/filter.h>

/* The program gives its filter's own classid for a match. The caller frees ->filter. */
int rule_compile(struct sock_fprog *program, const char *text);

#endif
