/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of the job file reader share. Each calls only those declared above it. */
#ifndef LAPCTL_READER_H
#define LAPCTL_READER_H

#include "columns.h"
#include "csv.h"
#include "jobs.h"

struct header {
	char delimiter;
	u32 columns;
	u32 needed;			/* columns up to the last that is read */
	bool has[ROLE_OTHER];
	const struct unit *unit[TIME_ROLES];	/* NULL if the name has none */
	enum role repeated;		/* ROLE_OTHER if no column is */
	u8 role[CSV_FIELDS_MAX];
};

/* The use of '.' or ',' in the file's numbers. */
struct mark {
	u64 line;		/* where it first appears, or 0 */
	char example[24];
	bool proven;		/* somewhere it cannot be a thousands separator */
};

struct reader {
	struct jobs *jobs;
	struct lines in;
	u64 line;		/* where the current record begins; 0 blames no line */
	bool versioned;		/* the file has said that it is a job file */
	u32 format;
	u64 too_new_line;	/* the first that a later ->format would have read otherwise */
	bool in_body;
	u32 properties;		/* a bit for each one that has been given */
	u64 scale_line;		/* the line that settled ->jobs->timed, or 0 */
	s64 unit_ns[TIME_ROLES];	/* what a bare 1 is worth; 0 if not yet known */
	struct mark point, comma;
	bool code_page_noticed;
	u64 weight_so_far;
	struct header header;
	struct csv csv;
};

/* read_field.c */

/* The value of a field: slots, nanoseconds, thousandths, or a class's position. */
int reader_field(struct reader *r, enum role which, char *text, s64 *value);
/* Every time in a file is in slots, or none is. */
int reader_set_scale(struct reader *r, bool timed);
/* Fails if the file has left it open what its decimal mark is. */
int reader_check_marks(struct reader *r);

/* read_comment.c */

/* Takes note of @comment, the text after '#', if it gives a property. */
int reader_property(struct reader *r, char *comment);
/* For a @line below the header that begins with '#'. */
int reader_comment(struct reader *r, const char *line);

/* read_header.c */

/* 1 with the first row in *@row if that had to be read, 0 without, or -1. */
int reader_find_header(struct reader *r, char **row);
/* Whether the fields in ->csv are the header again, as in joined files. */
bool reader_header_repeats(struct reader *r);

/* read_row.c */

int reader_begin_rows(struct reader *r);
/* Adds the job in @line, if it holds one. */
int reader_row(struct reader *r, char *line);
int reader_end_rows(struct reader *r);

#endif
