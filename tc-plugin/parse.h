/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Parses the words after "lap" on tc's command line. It prints nothing and does
 * not depend on tc.
 */
#ifndef LAP_TC_PARSE_H
#define LAP_TC_PARSE_H

#include "fields.h"

enum lap_parsed {
	LAP_PARSED,
	LAP_PARSED_HELP,	/* the user asked for help */
	LAP_PARSED_UNKNOWN,	/* refused, and the help should be printed */
	LAP_PARSED_REFUSED,
};

struct lap_request {
	struct lap_values values;
	char refusal[384];
};

enum lap_parsed lap_parse_qdisc(struct lap_request *r, int argc, char *const *argv);
enum lap_parsed lap_parse_class(struct lap_request *r, int argc, char *const *argv);

#endif
