// SPDX-License-Identifier: GPL-2.0
#include "base/fail.h"
#include "base/units.h"
#include "link.h"
#include "uapi/lap.h"

const char *const framing_names[] = { "noatm", "atm", "ptm", NULL };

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
	bool negative = *text == '-';
	u32 bytes;

	if (parse_u32(text + negative, 0, negative ? -LAP_OVERHEAD_MIN : LAP_OVERHEAD_MAX, &bytes))
		return fail("'%s' is not a whole number from %d to %d", text, LAP_OVERHEAD_MIN,
			    LAP_OVERHEAD_MAX);
	*(s32 *)to = negative ? -(s32)bytes : (s32)bytes;
	return 0;
}

int arg_mpu(const char *text, void *to)
{
	return parse_u32(text, 0, LAP_MPU_MAX, to);
}

int arg_framing(const char *text, void *to)
{
	int framing = parse_choice(text, framing_names);

	if (framing < 0)
		return -1;
	*(enum lap_framing *)to = framing;
	return 0;
}
