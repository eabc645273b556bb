// SPDX-License-Identifier: GPL-2.0
/* The columns of a job file, and how a header's names are matched to them. */
#include <ctype.h>
#include <string.h>

#include "columns.h"
#include "csv.h"
#include "jobs.h"

#define NAME_BYTES_MAX	64

static const char *const truth[] = {
	"0", "1", "false", "true", "no", "yes", "off", "on", NULL
};

/* Indexed by enum lap_part_kind. */
static const char *const kinds[] = {
	"none", "datagram", "rtp", "disposable", "leading", "reference", "key", "key+sets",
	"reference+sets", "retransmission", NULL
};

const struct column job_columns[ROLE_OTHER] = {
	[ROLE_RELEASE]	= { "release",	1, .cell = CELL_TIME },
	[ROLE_DEADLINE]	= { "deadline",	1, .cell = CELL_TIME },
	[ROLE_BUDGET]	= { "budget",	1, .cell = CELL_TIME },
	[ROLE_PERIOD]	= { "period",	2, .cell = CELL_TIME },
	[ROLE_JITTER]	= { "jitter",	2, .cell = CELL_TIME },
	[ROLE_WEIGHT]	= { "weight",	1, .cell = CELL_WEIGHT },
	[ROLE_ID]	= { "id",	1, .cell = CELL_WHOLE, .max = LAP_NIL - 1 },
	[ROLE_BYTES]	= { "bytes",	1, .cell = CELL_WHOLE, .min = 1, .max = JOBS_BYTES_MAX },
	[ROLE_CLASS]	= { "class",	1, .cell = CELL_CLASS },
	[ROLE_FLOW]	= { "flow",	2, .cell = CELL_WHOLE, .max = JOBS_FLOWS_MAX },
	[ROLE_ELASTIC]	= { "elastic",	2, .cell = CELL_WORD, .max = 1, .words = truth },
	[ROLE_FRAME]	= { "frame",	2, .cell = CELL_WHOLE, .max = U32_MAX },
	[ROLE_KIND]	= { "kind",	2, .cell = CELL_WORD, .max = LAP_PART_KINDS - 1,
			    .words = kinds },
};

/* Whether @rest may follow the name of a column of times. */
static bool names_scale(const char *rest, const struct unit **unit)
{
	if (!strncmp(rest, "time", 4))
		rest += 4;
	if (!*rest || !strcmp(rest, "slot") || !strcmp(rest, "slots"))
		return true;
	*unit = time_unit(rest);
	return *unit;
}

/* Copy @name in lower case and without punctuation. The copy is empty if @name is too long. */
static void reduce(const char *name, char letters[NAME_BYTES_MAX])
{
	if (strlen(name) < NAME_BYTES_MAX)
		for (; *name; name++)
			if (!strchr(" _-.()[]/'\n", *name))
				*letters++ = (char)tolower((u8)*name);
	*letters = '\0';
}

static const char *skip_any(const char *text, const char *const *words)
{
	for (; *words; words++)
		if (!strncmp(text, *words, strlen(*words)))
			return text + strlen(*words);
	return text;
}

bool column_may_be_size(const char *name)
{
	static const char *const owners[] = {
		"packet", "pkt", "frame", "wire", "ip", "total", "payload", "num", NULL
	};
	static const char *const sizes[] = {
		"length", "len", "size", "bytes", "byte", "octets", NULL
	};
	const char *size, *rest;
	char letters[NAME_BYTES_MAX];

	reduce(name, letters);
	size = skip_any(letters, owners);
	rest = skip_any(size, sizes);
	return rest > size && (!*skip_any(rest, sizes) || !strcmp(rest, "b"));
}

enum role column_role(const char *name, u32 format, const struct unit **unit)
{
	char letters[NAME_BYTES_MAX], *rest;
	const struct column *c;
	enum role role;

	*unit = NULL;
	reduce(name, letters);
	for (role = 0; role < ROLE_OTHER; role++) {
		c = &job_columns[role];
		if (c->format > format || strncmp(letters, c->name, strlen(c->name)))
			continue;
		rest = csv_skip_blanks(letters + strlen(c->name));
		if (c->cell == CELL_TIME ? names_scale(rest, unit) : !*rest)
			break;
	}
	return role;
}
