/* SPDX-License-Identifier: GPL-2.0 */
/*
 * When to probe, and which reflector. Data is metered on the links that need a
 * governor, so probes are paid for with credit, which the data earns.
 */
#ifndef LAPCTL_PROBER_H
#define LAPCTL_PROBER_H

#include "governor_state.h"

/* Count what has been sent between the governor's last reading and this new one. */
void prober_count(struct governor *g, const struct link_reading *reading);

/* Returns whether the credit pays for the probes around a pause, with one to spare. */
bool prober_affords_pause(const struct governor *g);

/* Returns the probe to send now, or NULL. It sets ->wake. */
struct probe *prober_next(struct governor *g, s64 now);

#endif
