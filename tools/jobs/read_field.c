// SPDX-License-Identifier: GPL-2.0
/* One field of a job file, however its number is spelled. */
#include <ctype.h>
#include <string.h>

#include "base/fail.h"
#include "reader.h"
#include "uapi/lap.h"

/* A value printed from a float may be off by so many parts of its last unit. */
#define NOISE_DIGITS	4
#define NOISE		10000

static bool could_group_thousands(const char *text, const char *mark)
{
	static const char digits[] = "0123456789";
	long lead = (long)strspn(text, digits);

	return lead == mark - text && lead >= 1 && lead <= 3 && *text != '0' &&
	       strspn(mark + 1, digits) == 3 && mark[4] != 'e' && mark[4] != 'E';
}

static int note_mark(struct reader *r, const char *text, const char *at)
{
	struct mark *mark = *at == '.' ? &r->point : &r->comma;
	const struct mark *other = *at == '.' ? &r->comma : &r->point;

	if (other->line)
		return fail("has another decimal mark than '%s' in line %llu: use one of them, and no thousands separators",
			    other->example, other->line);
	if (!mark->line) {
		mark->line = r->line;
		snprintf(mark->example, sizeof(mark->example), "%s", text);
	}
	mark->proven |= !could_group_thousands(text + (*text == '+'), at);
	return 0;
}

int reader_check_marks(struct reader *r)
{
	/* Semicolons are what spreadsheets use where the decimal mark is a comma. */
	const struct mark *unusual = r->header.delimiter == ';' ? &r->point : &r->comma;

	if (!unusual->line || unusual->proven)
		return 0;
	r->line = unusual->line;
	return fail("'%s' may have a decimal mark or a thousands separator: write %s",
		    unusual->example, unusual == &r->point ? "1,5 or 1500" : "1.5 or 1500");
}

static int scan(struct reader *r, char *text, struct decimal *d, const char **suffix)
{
	const char *mark = strpbrk(text, ".,");
	const char *end = decimal_scan(text, mark ? *mark : '.', d);
	char *rest;

	if (!end && time_unit(text))
		return fail("is not a number: a unit belongs in the column's name, as in release_ms");
	if (!end)
		return fail("is not a number%s", *text & 0x80 ? " in ASCII digits" : "");
	rest = csv_skip_blanks(text + (end - text));
	*suffix = rest;
	rest += *rest && strchr(".,'_", *rest);
	if (*rest >= '0' && *rest <= '9')
		return fail("is not a plain number: write it without thousands separators");
	if (d->negative && d->digits)
		return fail("is negative");
	return mark && mark < end ? note_mark(r, text, mark) : 0;
}

/* @d * 10^@shift, if that is a whole number but for a float's noise. */
static enum scaled scale_whole(const struct decimal *d, int shift, s64 *to)
{
	enum scaled scaled = decimal_scale(d, 1, shift, to);
	s64 fine;

	if (scaled == SCALED_ROUNDED &&
	    decimal_scale(d, 1, shift + NOISE_DIGITS, &fine) != SCALED_TOO_LARGE &&
	    fine == *to * NOISE && (fine || !d->digits))
		return SCALED_EXACT;
	return scaled;
}

int reader_set_scale(struct reader *r, bool timed)
{
	if (r->scale_line && r->jobs->timed != timed)
		return fail("%s, but line %llu has %s: give every time a unit, or none",
			    timed ? "has a unit" : "has no unit", r->scale_line,
			    timed ? "slots" : "times with units");
	if (!r->scale_line)
		r->scale_line = r->line;
	r->jobs->timed = timed;
	return 0;
}

static int read_time(struct reader *r, enum role which, const struct decimal *d,
		     const char *suffix, s64 *value)
{
	const struct unit *unit = *suffix ? time_unit(suffix) : r->header.unit[which];
	enum scaled scaled;

	if (*suffix && !unit)
		return fail("has an unknown unit: use ns, us, ms, s, min or h");
	scaled = unit ? decimal_scale(d, unit->factor, unit->shift, value) :
			scale_whole(d, 0, value);
	if (scaled == SCALED_TOO_LARGE)
		return fail("is above the limit of 2^62 %s", unit ? "ns (146 years)" : "slots");
	if (!unit && scaled == SCALED_ROUNDED)
		return fail("is not a whole number of slots: a time needs a unit (1.5ms), and no number may have thousands separators");
	/* Zero is the same in any unit. */
	if (!unit && !*value)
		return 0;
	if (reader_set_scale(r, unit))
		return -1;
	if (!unit)
		r->unit_ns[which] = 1;
	return 0;
}

static int read_class(struct reader *r, char *text, s64 *value)
{
	char *c;

	for (c = text; *c; c++)
		if ((u8)*c < ' ' || *c == 0x7f)
			*c = ' ';
	*value = jobs_class(r->jobs, csv_trim(text));
	return *value < 0 ? -1 : 0;
}

static int read_number(struct reader *r, enum role which, char *text, s64 *value)
{
	const struct column *c = &job_columns[which];
	const char *suffix;
	struct decimal d;

	if (scan(r, text, &d, &suffix))
		return -1;
	if (c->cell == CELL_TIME)
		return read_time(r, which, &d, suffix, value);
	if (*suffix)
		return fail("is not a number");
	if (c->cell == CELL_WEIGHT) {
		if (scale_whole(&d, 3, value) != SCALED_EXACT || *value > LAP_WEIGHT_MAX)
			return fail("is not from 0 to %d with at most three decimals",
				    LAP_WEIGHT_MAX / LAP_SCALE);
	} else if (scale_whole(&d, 0, value) != SCALED_EXACT || *value < c->min || *value > c->max) {
		return fail("is not a whole number from %u to %u%s", c->min, c->max,
			    strpbrk(text, ".,") ? ", without thousands separators" : "");
	}
	return 0;
}

static int read_word(const struct column *c, const char *text, s64 *value)
{
	/* A column of 0 and 1 may have been through floating point. */
	size_t len = isdigit((u8)*text) && !strcmp(text + 1, ".0") ? 1 : strlen(text);
	u32 i;

	for (i = 0; c->words[i]; i++) {
		*value = i % (c->max + 1);
		if (!strncasecmp(text, c->words[i], len) && !c->words[i][len])
			return 0;
	}
	fail("is not %s", c->words[0]);
	for (i = 1; i <= c->max; i++)
		fail("%s%s%s", fail_message(), i < c->max ? ", " : " or ", c->words[i]);
	return -1;
}

int reader_field(struct reader *r, enum role which, char *text, s64 *value)
{
	const struct column *c = &job_columns[which];

	if (c->cell == CELL_CLASS)
		return read_class(r, text, value);
	if (!*text && which > ROLE_BUDGET && which != ROLE_WEIGHT)
		return 0;
	if (!*text)
		return fail("the %s is empty", c->name);
	if (c->cell == CELL_WORD ? read_word(c, text, value) : read_number(r, which, text, value))
		return fail("%s '%.40s' %s", c->name, text, fail_message());
	return 0;
}
