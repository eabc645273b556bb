// SPDX-License-Identifier: GPL-2.0
/* At boot CLOCK_TAI equals CLOCK_REALTIME, so no test could tell them apart. */
#include <err.h>
#include <sys/timex.h>
#include <unistd.h>

int main(void)
{
	struct timex change = { .modes = ADJ_TAI, .constant = 37 };

	if (access("/vm/settings", F_OK))
		errx(1, "this changes the clock: run it with tests/vm/run");
	if (adjtimex(&change) < 0)
		err(1, "adjtimex");
	return 0;
}
