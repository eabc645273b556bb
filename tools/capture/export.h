/* SPDX-License-Identifier: GPL-2.0 */
/* A list of packets with a header: the CSV of Wireshark, or the fields of tshark. */
#ifndef LAPCTL_EXPORT_H
#define LAPCTL_EXPORT_H

#include "jobs/unpack.h"
#include "options.h"

/* Adds the jobs in the file's order, and sets ->has_origin if their times are since 1970. */
int import_export(struct jobs *jobs, struct unpack *in, const struct capture_options *o);

#endif
