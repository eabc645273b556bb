/* SPDX-License-Identifier: GPL-2.0 */
/* Parsers for the options of a link, on a command line or at the head of a job file. */
#ifndef LAPCTL_LINK_H
#define LAPCTL_LINK_H

#include "core/base/wire.h"

/* Indexed by enum lap_framing, and ends with NULL. */
extern const char *const framing_names[];

int arg_slot(const char *text, void *to);	/* u64 */
int arg_rate(const char *text, void *to);	/* u64 */
int arg_quantum(const char *text, void *to);	/* u32 */
int arg_overhead(const char *text, void *to);	/* s32 */
int arg_mpu(const char *text, void *to);	/* u32 */
int arg_framing(const char *text, void *to);	/* enum lap_framing */

#endif
