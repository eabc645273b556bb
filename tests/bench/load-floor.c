// SPDX-License-Identifier: GPL-2.0
/*
 * usage: load-floor DEVICE WEIGHT
 *
 * Gives every slot the same floor. In rate mode lapctl would load no picks
 * where they gain nothing, and that would spare the qdisc some of its work.
 */
#include <err.h>
#include <stdlib.h>

#include "base/fail.h"
#include "live/qdisc.h"

int main(int argc, char **argv)
{
	struct lap_pick pick = { };
	struct schedule s = { .picks = &pick, .count = 1, .span = 1 };
	struct qdisc_address address = { };
	struct qdisc_state state;
	struct qdisc q;

	if (argc != 3)
		errx(2, "usage: load-floor DEVICE WEIGHT");
	pick.value = strtoul(argv[2], NULL, 10) * LAP_SCALE;
	address.dev = argv[1];
	if (qdisc_open(&q, &address) || qdisc_get(&q, &state))
		return fail_report();
	s.period_ns = qdisc_model(&state).slot_ns;
	if (qdisc_upload(&q, &s, s.period_ns) ||
	    qdisc_commit(&q, &s, &(struct qdisc_timing){ }, NULL))
		return fail_report();
	qdisc_close(&q);
	return 0;
}
