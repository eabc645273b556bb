/* SPDX-License-Identifier: GPL-2.0 */
#ifndef LAP_STRESS_RACE_H
#define LAP_STRESS_RACE_H

#include "stress.h"

/* A process has one role, and runs its operations in random order. */
enum role { SENDER, TUNER, GRAFTER, LOADER, RECORDER, LINK, WRECKER };

struct operation {
	const char *name;
	enum role role;
	int (*run)(void);	/* returns 0 or an errno; EDOM if another got in its way */
};

#define OPERATIONS_MAX	40

/* Ends with one that has no name. Those of the wrecker remove the instance. */
extern const struct operation operations[];

/* Put back the device and the instance, whichever is missing. */
int restore(void);

#endif
