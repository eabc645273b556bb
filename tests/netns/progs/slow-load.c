// SPDX-License-Identifier: GPL-2.0
/*
 * A loader that stops halfway: it uploads several chunks of picks, prints
 * "uploaded", and commits on SIGTERM. With --spoil its last pick is out of
 * order, and it commits although that chunk was refused.
 */
#include "base/clock.h"
#include "base/fail.h"
#include "live/qdisc.h"

#define PICKS 10000

int main(int argc, char **argv)
{
	static struct lap_pick picks[PICKS];
	const struct schedule s = { .picks = picks, .count = PICKS, .span = PICKS };
	struct qdisc_address address = { };
	bool spoil = false;
	const struct arg args[] = {
		ARGS_QDISC(&address),
		{ "--spoil", NULL, arg_switch, &spoil, "send a bad pick", ARG_OPTIONAL },
		{ }
	};
	struct qdisc_state state;
	struct qdisc q;
	u32 i;

	if (args_parse(argc, argv, "Load in two steps.", args) || qdisc_open(&q, &address) ||
	    qdisc_get(&q, &state))
		return fail_report();
	for (i = 0; i < PICKS - (u32)spoil; i++)
		picks[i].slot = i;

	clock_catch_signals();
	if (qdisc_upload(&q, &s, qdisc_model(&state).slot_ns)) {
		fail_report();
	} else {
		puts("uploaded");
		fflush(stdout);
		clock_wait(clock_now(CLOCK_MONOTONIC) + 3600 * NS_PER_S);
	}
	return qdisc_commit(&q, &s, &(struct qdisc_timing){ }, NULL) ? fail_report() : 0;
}
