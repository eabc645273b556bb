// SPDX-License-Identifier: GPL-2.0
#include "link.h"
#include "base/units.h"
#include "uapi/lap.h"

int arg_slot(const char *text, void *to)
{
	return parse_time(text, LAP_SLOT_MIN, LAP_SLOT_MAX, to);
}

int arg_rate(const char *text, void *to)
{
	return parse_rate(text, to);
}

int arg_quantum(const char *text, void *to)
{
	return parse_u32(text, LAP_QUANTUM_MIN, LAP_QUANTUM_MAX, to);
}

int arg_overhead(const char *text, void *to)
{
	return parse_u32(text, 0, LAP_OVERHEAD_MAX, to);
}
