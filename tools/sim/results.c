// SPDX-License-Identifier: GPL-2.0
#include <stdarg.h>

#include "results.h"

void result_line(const char *name, const char *fmt, ...)
{
	va_list args;

	printf("%-10s", name);
	va_start(args, fmt);
	vprintf(fmt, args);
	va_end(args);
	putchar('\n');
}

void result_print_optimum(const struct jobs *jobs, const struct model *m,
			  const struct optimum *best)
{
	result_line("jobs", "%zu", jobs->count);
	result_line("offered", "%s", format_thousandths(best->offered).text);
	if (!m->rate) {
		result_line("optimum", "%s", format_thousandths(best->weight).text);
		return;
	}
	result_line("optimum", "%s at most, by the bytes that %s can carry",
		    format_thousandths(best->weight).text, format_rate(m->rate).text);
	result_line("slotted", "%s with one packet in each slot of %s",
		    format_thousandths(best->slotted).text, format_time((s64)m->slot_ns).text);
}

void result_json_optimum(struct json *j, const struct jobs *jobs, const struct model *m,
			 const struct optimum *best)
{
	json_uint(j, "jobs", jobs->count);
	json_thousandths(j, "offered", best->offered);
	json_thousandths(j, "optimum", best->weight);
	json_string(j, "optimum_kind", m->rate ? "capacity_bound" : "exact");
	json_thousandths(j, "slotted_optimum", best->slotted);
	if (m->nominal)
		json_null(j, "slot_ns");
	else
		json_uint(j, "slot_ns", m->slot_ns);
}
