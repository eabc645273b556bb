/* SPDX-License-Identifier: GPL-2.0 */
/* The columns of a job file, and what their cells may hold. */
#ifndef LAPCTL_COLUMNS_H
#define LAPCTL_COLUMNS_H

#include "base/units.h"

/* Times come first. Cells may be empty but for the first three and the weight. */
enum role {
	ROLE_RELEASE,
	ROLE_DEADLINE,
	ROLE_BUDGET,
	ROLE_PERIOD,
	ROLE_JITTER,
	ROLE_WEIGHT,
	ROLE_ID,
	ROLE_BYTES,
	ROLE_CLASS,
	ROLE_FLOW,
	ROLE_ELASTIC,
	ROLE_FRAME,
	ROLE_KIND,
	ROLE_OTHER,
};

#define TIME_ROLES	ROLE_WEIGHT

enum cell { CELL_TIME, CELL_WEIGHT, CELL_WHOLE, CELL_CLASS, CELL_WORD };

struct column {
	const char *name;
	u32 format;		/* the first version in which the name counts */
	enum cell cell;
	/* A whole number's range. A word stands for its position in ->words, modulo ->max + 1. */
	u32 min, max;
	const char *const *words;
};

extern const struct column job_columns[ROLE_OTHER];

/*
 * What a column called @name holds in version @format. "Release time (ms)",
 * "release_us" and "releaseMs" all name the release, and give a *@unit.
 */
enum role column_role(const char *name, u32 format, const struct unit **unit);
/* Whether @name is like "Length", "frame.len" or "Packet size (bytes)". */
bool column_may_be_size(const char *name);

#endif
