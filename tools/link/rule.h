/* SPDX-License-Identifier: GPL-2.0 */
/* A capture filter as a program for cls_bpf, which matches what capture/filter.h would. */
#ifndef LAPCTL_RULE_H
#define LAPCTL_RULE_H

#include <linux/filter.h>

/* The program gives its filter's own classid for a match. The caller frees ->filter. */
int rule_compile(struct sock_fprog *program, const char *text);

#endif
