/* SPDX-License-Identifier: GPL-2.0 */
/* Times and markings as Wireshark and tshark print them. */
#ifndef LAPCTL_EXPORT_CELL_H
#define LAPCTL_EXPORT_CELL_H

#include "packet.h"

/* What the times so far have been like. All zero before the first. */
struct export_clock {
	bool started;
	u32 form;		/* 0 for seconds, above that a date or a time of day */
	char zone[48];
	s64 previous_ns, days;
};

/* From a day before 0 up to PACKET_SECONDS_MAX. A date counts as if it were in UTC. */
int export_time(struct export_clock *clock, const char *text, s64 *ns);
int export_length(const char *text, u32 *bytes);
/* With @whole_byte, @text has the two bits of ECN too. */
int export_dscp(const char *text, bool whole_byte, u32 *dscp);

#endif
