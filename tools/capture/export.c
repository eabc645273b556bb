// SPDX-License-Identifier: GPL-2.0
/* Imports a list of packets that Wireshark or tshark has exported as CSV. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/fail.h"
#include "base/progress.h"
#include "core/headers/builtin.h"
#include "export.h"
#include "export_cell.h"
#include "jobs/csv.h"

#define PREAMBLE_LINES_MAX	1000
#define PROGRESS_LINES		65536
/* No capture lasts ten years, so a greater time must count from 1970. */
#define EPOCH_NS_MIN		(10LL * 365 * 86400 * NS_PER_S)
#define NO_COLUMN		U32_MAX

/* Of the four fields that can give the DSCP, the first that has a value is used. */
enum field { TIME, LENGTH, DSCP, DSCP6, DS_BYTE, DS_BYTE6, INFO, FIELDS };

/* The better names come first. */
static const char *const *const field_names[FIELDS] = {
	[TIME] = (const char *const[]){
		"frame.time_epoch", "Epoch Time", "Epoch Arrival Time", "frame.time_relative",
		"frame.time_utc", "frame.time", "Time", "_ws.col.Time", "_ws.col.cls_time",
		"UTC Time", "Arrival Time", NULL },
	[LENGTH] = (const char *const[]){
		"frame.len", "Length", "_ws.col.Length", "_ws.col.packet_length", "Frame Length",
		"Frame length on the wire", "Packet length", NULL },
	[DSCP] = (const char *const[]){
		"ip.dsfield.dscp", "DSCP", "_ws.col.DSCP", "Differentiated Services Codepoint",
		"IP DSCP Value", "DSCP Value", "IP DSCP", NULL },
	[DSCP6] = (const char *const[]){ "ipv6.tclass.dscp", NULL },
	[DS_BYTE] = (const char *const[]){
		"ip.dsfield", "ip.tos", "Differentiated Services Field", NULL },
	[DS_BYTE6] = (const char *const[]){ "ipv6.tclass", "Traffic Class", NULL },
	[INFO] = (const char *const[]){ "Info", "_ws.col.Info", NULL },
};

struct layout {
	char delimiter;
	u32 columns, found;
	u32 needed;		/* columns up to the last that is read */
	u32 column[FIELDS];
	bool numbered;		/* the first column counts the packets */
};

struct export {
	struct jobs *jobs;
	const struct capture_options *options;
	struct lines in;
	u64 line;		/* where the current row begins */
	struct layout layout;
	struct export_clock clock;
	size_t steps_back;
	struct csv csv;
};

static u32 find_column(const struct csv *csv, const char *const *name)
{
	u32 i;

	for (; *name; name++)
		for (i = 0; i < csv->filled; i++)
			if (!strcasecmp(csv->field[i], *name))
				return i;
	return NO_COLUMN;
}

static struct layout describe(const struct csv *csv, char delimiter)
{
	struct layout l = { .delimiter = delimiter, .columns = csv->count };
	enum field field;

	l.numbered = !strcasecmp(csv->field[0], "No.") || !strcmp(csv->field[0], "frame.number");
	for (field = 0; field < FIELDS; field++) {
		l.column[field] = find_column(csv, field_names[field]);
		if (l.column[field] == NO_COLUMN || field == INFO)
			continue;
		l.found++;
		l.needed = lap_max32(l.needed, l.column[field] + 1);
	}
	return l;
}

/* A title line may contain "time". A header also has another known name, or one of tshark's. */
static bool is_header(const struct layout *l, const struct csv *csv)
{
	if (l->column[TIME] == NO_COLUMN)
		return false;
	return l->found > 1 || l->column[INFO] != NO_COLUMN || l->numbered ||
	       strchr(csv->field[l->column[TIME]], '.');
}

static int find_header(struct export *e)
{
	const char *delimiter;
	struct layout trial;
	char *line;
	int got = 0;

	while (e->in.number < PREAMBLE_LINES_MAX && (got = lines_next(&e->in, &line)) > 0) {
		for (delimiter = CSV_DELIMITERS; *delimiter; delimiter++) {
			if (csv_split(&e->csv, line, *delimiter, NULL))
				continue;
			trial = describe(&e->csv, *delimiter);
			if (is_header(&trial, &e->csv) && trial.found > e->layout.found)
				e->layout = trial;
		}
		if (e->layout.found)
			return 0;
	}
	return got < 0 ? -1 :
	       fail("no header has Time and Length, or frame.time_epoch (tshark needs -E header=y)");
}

static const char *cell(const struct export *e, enum field field)
{
	return e->layout.column[field] < e->csv.count ? e->csv.field[e->layout.column[field]] : "";
}

static int bad_cell(const struct export *e, enum field which, const char *what)
{
	return fail("%s '%.60s' %s", what, cell(e, which), fail_message());
}

static int add_row(struct export *e)
{
	struct job job = { .id = LAP_NIL };
	u32 marking = LAP_MARKING_OTHER;
	struct jobs *jobs = e->jobs;
	enum field ds = DSCP;

	if (export_time(&e->clock, cell(e, TIME), &job.release))
		return bad_cell(e, TIME, "time");
	if (jobs->has_bytes && export_length(cell(e, LENGTH), &job.bytes))
		return bad_cell(e, LENGTH, "length");
	while (ds < DS_BYTE6 && !*cell(e, ds))
		ds++;
	if (*cell(e, ds) && export_dscp(cell(e, ds), ds >= DS_BYTE, &marking))
		return bad_cell(e, ds, "marking");
	e->steps_back += jobs->count && job.release < jobs->job[jobs->count - 1].release;
	if (!jobs->count)
		jobs->has_origin = !e->clock.form && job.release >= EPOCH_NS_MIN;
	return job_set_class(jobs, &job, &e->options->by_marking[marking]) ?: jobs_add(jobs, &job);
}

/* Returns 1 if @line holds a packet, 0 if it does not, and -1 on failure. */
static int read_row(struct export *e, char *line)
{
	const struct layout *l = &e->layout;
	const struct csv *csv = &e->csv;
	struct layout again;

	if (*csv_skip_blanks(line) == '#')
		return 0;
	if (csv_split(&e->csv, line, l->delimiter, &e->in))
		return -1;
	if (!csv->filled)
		return 0;
	if (csv->count <= l->column[TIME] || csv->filled > l->columns)
		return fail("%u fields where the header has %u%s", csv->count, l->columns,
			    csv->filled > l->columns ? "; tshark quotes them with -E quote=d" : "");
	/* Concatenated files repeat the header. */
	if (!strpbrk(cell(e, TIME), "0123456789")) {
		again = describe(csv, l->delimiter);
		if (!memcmp(again.column, l->column, INFO * sizeof(*l->column)))
			return 0;
	}
	/* A spreadsheet's row of totals would pass for a packet. */
	if (l->numbered && !isdigit((u8)*csv->field[0]))
		return fail("'%.60s' is not a packet's number: remove the row", csv->field[0]);
	return add_row(e) ? -1 : 1;
}

static int read_rows(struct export *e, u32 count)
{
	u64 last_job_at = 0;
	char *line;
	int got;

	/* Info is free text, whose quotes and commas not every version escapes. */
	if (e->layout.column[INFO] != NO_COLUMN && e->layout.column[INFO] >= e->layout.needed)
		e->csv.wanted = e->layout.column[INFO];
	while (!count || e->jobs->count < count) {
		got = lines_next(&e->in, &line);
		e->line = e->in.number;
		if (got <= 0)
			return got;
		got = read_row(e, line);
		if (got < 0)
			return -1;
		if (got)
			last_job_at = e->in.bytes;
		else if (e->in.bytes - last_job_at > GAP_BYTES_MAX)
			return fail("%d MiB without a packet, which is the limit",
				    GAP_BYTES_MAX >> 20);
		if (e->line % PROGRESS_LINES == 0)
			progress_update(e->jobs->count);
	}
	return 0;
}

static void give_notices(const struct export *e)
{
	const struct jobs *jobs = e->jobs;

	if (!jobs->has_bytes)
		notice("%s has no Length or frame.len, so the jobs have no sizes", jobs->name);
	if (e->layout.found == 1U + jobs->has_bytes)
		notice("%s has no DSCP or ip.dsfield.dscp, so every packet is in the default class",
		       jobs->name);
	if (e->steps_back > jobs->count / 4)
		notice("%s: time goes back in %zu rows, and jobs are put in order of time; if it counts from the previous packet, export seconds since the first",
		       jobs->name, e->steps_back);
}

static int read_export(struct export *e, struct unpack *in, const struct capture_options *o)
{
	if (lines_open(&e->in, in) || find_header(e))
		return fail_context("cannot read it as pcap or pcapng, nor as a list of packets");
	if (o->filter || o->rules || o->mtu)
		return fail("--filter, --rule, --mtu and a file's matches need the capture itself, not a list of its packets");
	e->jobs->has_bytes = e->layout.column[LENGTH] != NO_COLUMN;
	if (read_rows(e, o->count))
		return fail_context("line %llu", e->line);
	give_notices(e);
	return 0;
}

int import_export(struct jobs *jobs, struct unpack *in, const struct capture_options *o)
{
	struct export *e = alloc_array(1, sizeof(*e));
	int err;

	if (!e)
		return -1;
	e->jobs = jobs;
	e->options = o;
	err = read_export(e, in, o);
	lines_close(&e->in);
	free(e);
	return err;
}
