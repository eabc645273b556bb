// SPDX-License-Identifier: GPL-2.0
/* At boot CLOCK_TAI equals CLOCK_REALTIME, so no test could tell them apart. */
#include <err.h>
#include <sys/timex.h>

int main(void)
{
	struct timex change = { .modes = ADJ_TAI, .constant = 37 };

	if (adjtimex(&change) < 0)
		err(1, "adjtimex");
	return 0;
}
