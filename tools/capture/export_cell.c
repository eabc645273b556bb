// SPDX-License-Identifier: GPL-2.0
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/fail.h"
#include "export_cell.h"
#include "jobs/jobs.h"

#define DAY_S	86400LL
#define DAY_NS	(DAY_S * NS_PER_S)
#define DIGITS	"0123456789"

enum { FORM_SECONDS, FORM_TIME_OF_DAY };

static const char *const forms[] = {
	[FORM_TIME_OF_DAY] = "%H:%M:%S",
	"%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S", "%Y/%j %H:%M:%S", "%b %d, %Y %H:%M:%S",
};

/* Returns what follows the number, or NULL. */
static const char *scan_seconds(const char *text, s64 *ns)
{
	struct decimal d;

	text = decimal_scan(text, strchr(text, ',') ? ',' : '.', &d);
	if (text && decimal_scale(&d, 1, 9, ns) == SCALED_TOO_LARGE)
		*ns = TIME_MAX;
	return text;
}

/* Returns what follows it, which can only be a zone; or NULL. */
static const char *scan_date(const char *text, const char *form, s64 *ns)
{
	struct tm tm = { .tm_year = 70, .tm_mday = 1 };
	s64 place = NS_PER_S, seconds;

	text = strptime(text, form, &tm);
	seconds = text ? timegm(&tm) : -1;
	if (seconds < 0 || seconds > PACKET_SECONDS_MAX)
		return NULL;
	*ns = seconds * NS_PER_S;
	if (*text == '.' || *text == ',') {
		for (text++; isdigit((u8)*text); text++) {
			place /= 10;
			*ns += place * (*text - '0');
		}
	}
	return !*text || strchr(" Z+-", *text) ? text : NULL;
}

/* A time of day has passed midnight if that brings it nearer to the one before. */
static s64 add_days(struct export_clock *clock, s64 ns)
{
	if (clock->previous_ns - ns > DAY_NS / 2)
		clock->days++;
	else if (ns - clock->previous_ns > DAY_NS / 2 && clock->days)
		clock->days--;
	clock->previous_ns = ns;
	return ns + clock->days * DAY_NS;
}

int export_time(struct export_clock *clock, const char *text, s64 *ns)
{
	const char *zone = scan_seconds(text, ns);
	u32 form = FORM_SECONDS;

	if (zone && *zone)
		zone = NULL;
	while (!zone && ++form < ARRAY_SIZE(forms))
		zone = scan_date(text, forms[form], ns);
	if (!zone || strlen(zone) >= sizeof(clock->zone))
		return fail("is neither seconds, nor a date with the year first, nor a time of day");
	if (clock->started && (form != clock->form || strcmp(zone, clock->zone)))
		return fail("has another form or zone than the times above it: export seconds");
	if (form == FORM_TIME_OF_DAY)
		*ns = add_days(clock, *ns);
	clock->started = true;
	clock->form = form;
	memcpy(clock->zone, zone, strlen(zone) + 1);
	if (*ns < -DAY_NS || *ns / NS_PER_S > PACKET_SECONDS_MAX)
		return fail("is not from 1970 to 2115");
	return 0;
}

/* A table that has been through floats has "114.0"; but "1.000" may be a thousand. */
static const char *scan_whole(const char *text, u64 *value)
{
	char *end;

	if (!isdigit((u8)*text))
		return NULL;
	*value = strtoull(text, &end, strncasecmp(text, "0x", 2) ? 10 : 16);
	if ((*end == '.' || *end == ',') && strspn(end + 1, DIGITS) != 3 &&
	    !end[1 + strspn(end + 1, "0")])
		end += strlen(end);
	return end;
}

int export_length(const char *text, u32 *bytes)
{
	u64 value;

	text = scan_whole(text, &value);
	if (!text || *text || !value || value > JOBS_BYTES_MAX)
		return fail("is not a whole number from 1 to %d, without thousands separators",
			    JOBS_BYTES_MAX);
	*bytes = value;
	return 0;
}

enum naming { FIXED, SELECTOR, ASSURED, NUMBERED };

static const struct dscp_name {
	const char *prefix;
	enum naming naming;
	u32 dscp;
} dscp_names[] = {
	{ "Default", FIXED, 0 }, { "BE", FIXED, 0 }, { "DF", FIXED, 0 },
	{ "Lower Effort", FIXED, 1 }, { "LE", FIXED, 1 },
	{ "Voice Admit", FIXED, 44 }, { "Voice-Admit", FIXED, 44 },
	{ "Non-Queue-Building", FIXED, 45 }, { "NQB", FIXED, 45 },
	{ "Expedited Forwarding", FIXED, 46 }, { "EF PHB", FIXED, 46 }, { "EF", FIXED, 46 },
	{ "Class Selector ", SELECTOR, 0 }, { "CS", SELECTOR, 0 },
	{ "Assured Forwarding ", ASSURED, 0 }, { "AF", ASSURED, 0 },
	{ "Unknown (", NUMBERED, 0 },
	/* A column does not give the number. No built-in class claims a codepoint without name. */
	{ "Unknown", FIXED, 0 },
};

static const char *scan_dscp_name(const char *text, u64 *dscp)
{
	const struct dscp_name *name = dscp_names;

	while (strncasecmp(text, name->prefix, strlen(name->prefix)))
		if (++name == dscp_names + ARRAY_SIZE(dscp_names))
			return NULL;
	text += strlen(name->prefix);
	*dscp = name->dscp;
	if (name->naming == FIXED)
		return text;
	text = scan_whole(text, dscp);
	if (!text || *dscp > 63)
		return NULL;
	if (name->naming == NUMBERED)
		return text + (*text == ')');
	if (name->naming == ASSURED &&
	    (*dscp < 11 || *dscp > 43 || !(*dscp % 10) || *dscp % 10 > 3))
		return NULL;
	*dscp = name->naming == SELECTOR ? *dscp * 8 : *dscp / 10 * 8 + *dscp % 10 * 2;
	return text;
}

int export_dscp(const char *text, bool whole_byte, u32 *dscp)
{
	u64 value;
	const char *end = scan_whole(text, &value);

	if (!end)
		end = scan_dscp_name(text, &value);
	else if (whole_byte)
		value >>= 2;
	/* A tunnel or an ICMP error has a list, which begins with the outer header's. */
	if (!end || !strchr(",; ", *end) || value > 63)
		return fail("is not a DSCP");
	*dscp = value;
	return 0;
}
