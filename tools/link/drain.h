/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A forecast of how the modem drains. From the moment at which the anchor left it,
 * the modem is taken to drain at the capacity. That guess is carried only as far as
 * the next reply is due, so that when the link stops, lap stops too.
 *
 * The results are values of the qdisc's running count of the bytes that it has sent.
 */
#ifndef LAPCTL_DRAIN_H
#define LAPCTL_DRAIN_H

#include "governor_state.h"

/* Returns the count up to which bytes will have left the modem at @now. */
double drain_gone_by(const struct governor *g, s64 now);

/* Returns the count that keeps the modem's queue at the target until the next reply is due. */
double drain_limit(const struct governor *g);

#endif
