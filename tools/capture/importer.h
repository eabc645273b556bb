/* SPDX-License-Identifier: GPL-2.0 */
/* From the packets of a pcap or pcapng file to jobs. */
#ifndef LAPCTL_IMPORTER_H
#define LAPCTL_IMPORTER_H

#include "options.h"
#include "savefile.h"

/* Adds the jobs in the file's order, with times since 1970. @next is its format's reader. */
int import_packets(struct jobs *jobs, struct unpack *in,
		   int (*next)(struct savefile *s, struct packet *p), struct capture_options *o);

#endif
